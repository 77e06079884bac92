"""The usual metrics, on an attractor itself."""

from dataclasses import replace

import numpy as np

from lamprey.analysis.ends.end import End, Verdict
from lamprey.analysis.ends.lyapunov import tangent_growth
from lamprey.analysis.ends.orbits import Orbit, orbits_on, windows
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.metrics.abundance import abundance_metrics
from lamprey.analysis.metrics.series import describe
from lamprey.analysis.metrics.subjects import species_totals, with_community
from lamprey.config.model.file import Model
from lamprey.config.study.metric_names import COMMUNITY, COMMUNITY_METRICS, LYAPUNOV, REPEAT_TIME
from lamprey.engine.course import Course
from lamprey.engine.curves import Curve
from lamprey.engine.simulation import block_size

METRICS = ("mean", "cv", "minimum", "maximum", "period", REPEAT_TIME)
REPEATS = 4  # of a cycle whose metrics are taken, so that it shows several peaks
MOST_SWINGS, FEWEST_SWINGS = 512, 32  # in the window of an irregular run
FEWEST_STEPS = 1024  # in that of a map
NODES_IN_A_SWING = 200  # about
MEAN_IS_ZERO = 1e4  # a state that swings about 0 has a mean that is only error, and so no CV
SWINGS_IN_A_SPAN = 100  # the exponent is taken over ten spans


def with_long_repeat(end: End, dynamics: Dynamics) -> End:
    """Swings that seem irregular may repeat after more of them than a usual window holds."""
    if end.verdict is not Verdict.WANDERS or end.orbit is None:
        return end
    (orbit,) = orbits_on(_course_on(end, dynamics), dynamics, end.orbit.size[None] == 0)
    return replace(end, verdict=Verdict.REPEATS if orbit.repeats else end.verdict, orbit=orbit)


def metrics_on(end: End, model: Model, dynamics: Dynamics) -> dict[tuple[str, str], float]:
    """By subject and metric. A species with a tally among its states has none."""
    species, outside = dict(sorted(model.species.items())), model.outside_community
    curves = _curves_on(end, dynamics)
    subjects = with_community(species_totals(curves, species), outside)
    wanted = {f"{subject}.{metric}" for subject in subjects for metric in METRICS}
    named = abundance_metrics(subjects, wanted, outside)
    found = {(s, metric): named[f"{s}.{metric}"][0] for s in subjects for metric in METRICS}
    shared = [metric for metric in COMMUNITY_METRICS if f"{COMMUNITY}.{metric}" in named]
    found |= {(COMMUNITY, metric): named[f"{COMMUNITY}.{metric}"][0] for metric in shared}

    alone = [states[0] for states in species.values() if len(states) == 1]
    is_shown = dynamics.ordinary | (not dynamics.is_large)
    is_shown &= ~np.isin(dynamics.states, [*subjects, *alone])
    for state in np.array(dynamics.states)[is_shown].tolist():
        described = describe(curves[state], METRICS)
        found |= {(state, metric): described[metric][0] for metric in METRICS}
    repeat_time = end.orbit.repeat_time if end.orbit else np.nan
    for (subject, metric), value in found.items():
        if metric == REPEAT_TIME and np.isnan(repeat_time):
            found[subject, metric] = np.nan
        elif metric in ("period", REPEAT_TIME) and repeat_time > 0:
            if np.isnan(value):  # its peaks are too uneven for a period, or too faint
                low, high = found[subject, "minimum"], found[subject, "maximum"]
                value = repeat_time if high - low > 1e-6 * abs(low) else np.nan
            # A repeat holds a whole number of peaks, which is surer than the time of each.
            found[subject, metric] = repeat_time / np.maximum(1, np.round(repeat_time / value))
        elif metric == "cv" and value > MEAN_IS_ZERO and found[subject, "minimum"] < 0:
            found[subject, metric] = np.nan
    if end.verdict is Verdict.WANDERS:
        found[COMMUNITY, LYAPUNOV] = _exponent(end, dynamics)
    return found or {(COMMUNITY, "mean"): np.nan}


def _course_on(end: End, dynamics: Dynamics) -> Course:
    """Over whole repeats, if there are any."""
    assert end.orbit is not None
    assert end.going_on is not None
    orbit, (batch, place) = end.orbit, end.going_on
    swings = np.clip(
        block_size(len(dynamics.states) * NODES_IN_A_SWING), FEWEST_SWINGS, MOST_SWINGS
    )
    length = max(swings * orbit.swing_time, FEWEST_STEPS * dynamics.is_map)
    if orbit.repeats:  # the last step of a map would be the first again
        length = REPEATS * orbit.repeat_time - dynamics.is_map
    length = min(length, dynamics.autonomy.forcings_end - batch.time)
    ((_, course),) = windows(batch, np.array([place]), length)
    return course


def _curves_on(end: End, dynamics: Dynamics) -> dict[str, Curve]:
    """Of every state. Those of the tallies are NaN."""
    orbit = end.orbit or Orbit.at(np.full(len(dynamics.states), np.nan))
    if end.going_on is None:
        pieces = Curve.of_samples(np.arange(2.0), np.zeros((1, 2))).pieces
        values = np.tile(orbit.mean[:, None, None], (1, 2, 1))
    else:
        course = _course_on(end, dynamics)
        pieces, values = course.pieces, course.values[: len(dynamics.states)]
        values = np.where(orbit.size[:, None, None] == 0, 0, values)
    curves = dict.fromkeys(dynamics.tallies, Curve(pieces, np.full(values.shape[1:], np.nan)))
    return curves | {name: Curve(pieces, values[row]) for row, name in enumerate(dynamics.states)}


def _exponent(end: End, dynamics: Dynamics) -> float:
    """It tells chaos from swings that only never fall into step."""
    if dynamics.is_large or end.orbit is None or end.going_on is None:
        return np.nan
    orbit, (batch, place) = end.orbit, end.going_on
    span = SWINGS_IN_A_SPAN * orbit.swing_time
    span = np.ceil(span) if dynamics.is_map else span
    if dynamics.has_delays or dynamics.depends_on_time:  # a state alone holds no past and no season
        states = end.start
    else:
        states = np.where(orbit.size > 0, dynamics.states_in(batch)[place], 0)
    peaks, parameters = np.maximum(orbit.size, np.abs(states)), batch.parameters[[place]]
    return tangent_growth(Points.of(dynamics, span, states[None], parameters, peaks[None]))[0]
