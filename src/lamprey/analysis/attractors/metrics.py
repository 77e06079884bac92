"""The usual metrics, on an attractor itself."""

from dataclasses import replace

import numpy as np

from lamprey.analysis.attractors.ends import End
from lamprey.analysis.attractors.orbits import Orbit, read_orbit
from lamprey.analysis.attractors.windows import Resumption, series_on
from lamprey.analysis.equilibria.dynamics import Dynamics
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.metrics.built_in import abundance_metrics
from lamprey.analysis.metrics.series import describe
from lamprey.analysis.metrics.subjects import species_totals, with_community
from lamprey.analysis.stability.lyapunov import tangent_growth
from lamprey.config.model.file import Model
from lamprey.config.study.metric_names import COMMUNITY, COMMUNITY_METRICS, LYAPUNOV, REPEAT_TIME
from lamprey.engine.curves import Curve, trapezoid_weights
from lamprey.tables.attractors import CYCLE, IRREGULAR

METRICS = ("mean", "cv", "minimum", "maximum", "period", REPEAT_TIME)
LONG = 16  # times the samples of a usual window
MEAN_IS_ZERO = 1e4  # a state that swings about 0 has a mean that is only error, and so no CV
SWINGS_IN_A_SPAN = 200  # the exponent is taken over ten spans


def with_long_repeat(end: End) -> End:
    """Swings that seem irregular may repeat after more of them than a usual window holds."""
    if end.kind != IRREGULAR or end.orbit is None or end.resumption is None:
        return end
    dynamics, (times, series) = end.resumption.dynamics, series_on(end.orbit, end.resumption, LONG)
    orbit = read_orbit(series, times[1], ~dynamics.ordinary, dynamics.is_map)
    return replace(end, kind=CYCLE if orbit.repeats else IRREGULAR, orbit=orbit)


def metrics_on(end: End, model: Model, dynamics: Dynamics) -> dict[tuple[str, str], float]:
    """By subject and metric. A species with a tally among its states has none."""
    species = dict(sorted(model.species.items()))
    nowhere = Orbit.at(np.full(len(dynamics.states), np.nan))
    times, values = series_on(end.orbit or nowhere, end.resumption, LONG)
    series = dict.fromkeys(dynamics.tallies, np.full((1, len(times)), np.nan))
    series |= dict(zip(dynamics.states, values[:, None], strict=True))
    outside = model.outside_community
    weights = None if dynamics.is_map else trapezoid_weights(times)
    curves = {name: Curve.of_samples(times, runs, weights) for name, runs in series.items()}
    pooled = with_community(species_totals(curves, species), outside)
    wanted = {f"{subject}.{metric}" for subject in pooled for metric in METRICS}
    named = abundance_metrics(pooled, wanted, outside)
    found = {(s, metric): named[f"{s}.{metric}"][0] for s in pooled for metric in METRICS}
    if pooled:
        shared = [metric for metric in COMMUNITY_METRICS if f"{COMMUNITY}.{metric}" in named]
        found |= {(COMMUNITY, metric): named[f"{COMMUNITY}.{metric}"][0] for metric in shared}

    alone = [states[0] for states in species.values() if len(states) == 1]
    is_shown = dynamics.ordinary | (not dynamics.is_large)
    is_shown &= ~np.isin(dynamics.states, [*pooled, *alone])
    described = describe(Curve.of_samples(times, values[is_shown], weights), METRICS)
    for row, state in enumerate(np.array(dynamics.states)[is_shown].tolist()):
        found |= {(state, metric): described[metric][row] for metric in METRICS}
    for (subject, metric), value in found.items():
        if metric == REPEAT_TIME and end.kind != CYCLE:
            found[subject, metric] = np.nan
        elif metric in ("period", REPEAT_TIME) and end.kind == CYCLE and np.isnan(value):
            assert end.orbit is not None  # its peaks are too uneven for the usual reading
            swings = found[subject, "maximum"] > found[subject, "minimum"] * (1 + 1e-6)
            found[subject, metric] = end.orbit.repeat_time if swings else np.nan
        elif metric == "period" and end.kind == CYCLE and end.orbit:
            # A repeat holds a whole number of peaks, which is surer than the time of each.
            peaks = max(1, round(end.orbit.repeat_time / value))
            found[subject, metric] = end.orbit.repeat_time / peaks
        elif metric == "cv" and value > MEAN_IS_ZERO and found[subject, "minimum"] < 0:
            found[subject, metric] = np.nan
    if end.kind == IRREGULAR and end.orbit and end.resumption:
        found[COMMUNITY, LYAPUNOV] = _exponent(end.orbit, end.resumption)
    return found or {(COMMUNITY, "mean"): np.nan}


def _exponent(orbit: Orbit, going_on: Resumption) -> float:
    """It tells chaos from swings that only never fall into step."""
    dynamics = going_on.dynamics
    if dynamics.is_large:
        return np.nan
    span = np.nan_to_num(SWINGS_IN_A_SPAN * orbit.swing_time, nan=going_on.output_step)
    span = np.ceil(span) if dynamics.is_map else span
    states = going_on.states if going_on.wait else np.where(orbit.size > 0, going_on.states, 0)
    peaks = np.maximum(orbit.size, np.abs(states))
    start = Points.of(dynamics, span, states, going_on.parameters, peaks)
    return tangent_growth(start)[0]
