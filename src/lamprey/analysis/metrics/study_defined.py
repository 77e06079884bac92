"""The measures that a study defines for itself."""

import numpy as np

from lamprey.analysis.metrics.calculus import moving_mean, rate_of_change
from lamprey.analysis.metrics.remnants import times_of_loss, without_remnants
from lamprey.analysis.metrics.series import SAMPLES_OF_A_TEST, describe
from lamprey.analysis.metrics.subjects import follow
from lamprey.config.study.measures import Measure, Measuring
from lamprey.engine.course import Course
from lamprey.engine.curves import Curve, Pieces, on_common_pieces, within
from lamprey.solver_error import beyond_solver_error, is_solver_error


def defined_measure(
    measure: Measure, course: Course, has_remnant: np.ndarray, measuring: Measuring
) -> np.ndarray:
    """`has_remnant` is [run]: whether a species is lost there, without having reached 0."""
    nothing = np.full(len(has_remnant), np.nan)
    if not len(course.pieces):
        return nothing
    texts = measure.expressions if measure.is_paired else {"of": measure.of}
    trees = [measuring.shapes.written_out(text) for text in texts.values()]
    followed = follow(course, trees, measuring.species, measuring.outside_community)
    curves = dict(zip(texts, map(_significant, followed.curves, followed.terms), strict=True))
    if has_remnant.any():
        losses = {
            key: np.where(has_remnant, times_of_loss(_without_gaps(curves[key])), np.nan)
            for key in texts.keys() - {"when"}
        }
        curves = without_remnants(curves, dict(sorted(losses.items())))
    window = measure.window or measuring.window
    curves = within(curves, window)
    if measure.smooth:
        curves |= {key: moving_mean(curves[key], measure.smooth) for key in texts if key != "when"}
    y = curves["of"]
    if not len(y.pieces):
        return nothing
    if measure.is_paired:
        return _of_a_pair(measure, curves["against"], y, curves["when"], course.grain)
    if measure.statistic in ("first", "last"):
        return y.first if measure.statistic == "first" else y.last
    terms = within({"of": Curve(followed.curves[0].pieces, followed.terms[0][:, None])}, window)[
        "of"
    ]
    found = describe(
        y, [measure.statistic], course.grain, terms.pieces.reduced(np.fmax, terms.values)
    )
    if measure.statistic == "mean":  # swings about 0 may cancel
        return beyond_solver_error(found["mean"], y.pieces.reduced(np.minimum, y.values))
    return found[measure.statistic]


def _without_gaps(curve: Curve) -> Curve:
    is_known = np.isfinite(curve.values)
    return curve if is_known.all() else Curve(curve.pieces, np.where(is_known, curve.values, 0))


def _significant(curve: Curve, terms: np.ndarray) -> Curve:
    """With 0 in each piece that holds only what is left of terms that cancel."""
    is_error = is_solver_error(curve.values[:, 0], terms) & (terms > 0)
    is_error[is_error] = is_solver_error(curve.values[is_error], terms[is_error, None]).all(axis=1)
    return (
        Curve(curve.pieces, np.where(is_error[:, None], 0.0, curve.values))
        if is_error.any()
        else curve
    )


def _of_a_pair(measure: Measure, x: Curve, y: Curve, when: Curve, grain: float) -> np.ndarray:
    start, stop, pieces = y.pieces.start.min(), y.pieces.stop, y.pieces
    if start + measure.lag >= stop:
        return np.full(pieces.count, np.nan)
    if measure.change and grain == np.inf and not measure.smooth:  # whole animals only jump
        samples = Pieces.of_samples(
            pieces.is_known, np.linspace(start, stop, SAMPLES_OF_A_TEST + 1)
        )
        x, y = x.on(samples), y.on(samples)
    if measure.change in (True, "against"):
        x = rate_of_change(x)
    if measure.change in (True, "of"):
        y = rate_of_change(y)
    if measure.lag:
        x = x.shifted(measure.lag * (1 - 1e-12))
        (y,) = within({"of": y}, (start + measure.lag, stop)).values()
    y, x, when = on_common_pieces([y, x, when])
    is_kept = when.values[:, when.values.shape[1] // 2] != 0
    pieces = y.pieces.where(is_kept)
    return paired_statistic(
        measure.statistic, Curve(pieces, x.values[is_kept]), Curve(pieces, y.values[is_kept])
    )


@np.errstate(all="ignore")
def paired_statistic(name: str, x: Curve, y: Curve) -> np.ndarray:
    """[run]: a statistic of y against x, which have the same pieces."""
    pieces, extreme = y.pieces, f"time_of_{name.removeprefix('at_')}"
    of_x, of_y = describe(x, []), describe(y, [extreme])
    x_size, y_size = (pieces.reduced(np.maximum, np.abs(curve.values)) for curve in (x, y))
    x_varies = np.isfinite(of_x["sd"]) & ~is_solver_error(of_x["sd"], x_size)
    y_varies = np.isfinite(of_y["sd"]) & ~is_solver_error(of_y["sd"], y_size)
    if extreme in of_y:
        return np.where(y_varies, x.at(of_y[extreme][:, None])[:, 0], np.nan)
    dx, dy = x.values - of_x["mean"][pieces.runs, None], y.values - of_y["mean"][pieces.runs, None]
    covariance = beyond_solver_error(
        describe(Curve(pieces, dx * dy), [])["mean"], of_x["sd"] * y_size
    )
    if name == "slope":
        return np.where(x_varies, covariance / of_x["sd"] ** 2, np.nan)
    return np.where(x_varies & y_varies, covariance / (of_x["sd"] * of_y["sd"]), np.nan)
