"""The stability of one run: its metrics, and every equilibrium that can be found as rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lamprey.analysis.equilibria.dynamics import Dynamics, dynamics_of
from lamprey.analysis.equilibria.invasion import invasion_rates
from lamprey.analysis.equilibria.newton import are_same
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.search import search
from lamprey.analysis.equilibria.spectrum import Spectrum, local_metrics
from lamprey.analysis.stability.course import Courses
from lamprey.analysis.stability.fate import Fates, fates_of
from lamprey.analysis.stability.long_runs import without_chance
from lamprey.analysis.stability.metrics import STABILITY_METRICS, metrics_of, stability_metrics
from lamprey.config.study.metric_names import COMMUNITY
from lamprey.engine.runs import Runs, setting_of
from lamprey.engine.system import System
from lamprey.tables.stability import (
    NONE_FOUND,
    NONE_JUDGED,
    SEARCH_NARROWED,
    Equilibrium,
    EquilibriumRow,
    Property,
)

NAMES_IN_A_NOTE = 10


class Stability(NamedTuple):
    metrics: dict[str, np.ndarray]  # each with one value
    equilibria: list[EquilibriumRow]  # a row for each number


def stability_of_run(runs: Runs, scenario: str, arm: str) -> Stability:
    """The batch holds a single run."""
    system, parameters = setting_of(runs)
    dynamics = dynamics_of(system)
    if dynamics.depends_on_time or not dynamics.states:
        row = EquilibriumRow(scenario, arm, None, None, _why_none(system, dynamics), NONE_FOUND)
        return Stability(stability_metrics(runs, STABILITY_METRICS), [row])
    history, (status,) = without_chance(dynamics, runs, np.arange(1))
    courses = Courses.of(history, parameters)
    fates = fates_of(dynamics, runs.time, courses)
    if status == "ok":
        metrics = metrics_of(dynamics, runs.time, courses, fates, STABILITY_METRICS)
    else:
        metrics = {name: np.full(1, np.nan) for name in STABILITY_METRICS}
    return Stability(metrics, list(_rows(scenario, arm, fates, history[0])))


def _why_none(system: System, dynamics: Dynamics) -> str:
    if dynamics.has_timed_events or (
        not dynamics.states and system.events and system.events.is_timed
    ):
        return "none: events change the states at given times, so the equations depend on time"
    if dynamics.states:
        return "none: the rates depend on time"
    if system.depends_on_time:
        return "none found: the rates depend on time, and no rate depends on a state"
    return "none found: no rate depends on a state"


def _rows(scenario: str, arm: str, fates: Fates, history: np.ndarray) -> Iterator[EquilibriumRow]:
    guesses = np.vstack(
        [fates.equilibria.states, history[len(history) // 2 :].mean(axis=0), history[0]]
    )
    searched = search(fates.equilibria, guesses[None])
    found, ending = _equilibria(fates, searched.points), fates.endings[0].value
    if all(point.missing.any() for point in found):
        note = "none found with every species of this arm" if found else "none found"
        yield EquilibriumRow(scenario, arm, None, None, note, NONE_FOUND)
    if not fates.is_judged[0]:
        yield EquilibriumRow(scenario, arm, None, None, f"none is judged: {ending}", NONE_JUDGED)
    if searched.is_narrowed:
        tries = searched.tries
        note = (
            f"others may be missed: with {history.shape[1]:,} states, the search has {tries} starts"
        )
        yield EquilibriumRow(scenario, arm, None, None, note, SEARCH_NARROWED)
    for index, point in enumerate(found):
        spectrum = fates.spectrum if point is fates.equilibria else Spectrum(point)
        equilibrium = Equilibrium(
            equilibrium=index,
            missing=", ".join(point.dynamics.names_of(~point.present[0])),
            stable=bool(spectrum.is_stable[0]),
            judged=point is fates.equilibria,
        )
        notes = list(_notes(point, spectrum))
        if equilibrium.judged:
            notes.append(ending)
        for number in _numbers(point, spectrum):
            yield EquilibriumRow(scenario, arm, equilibrium, number, "; ".join(notes))


def _equilibria(fates: Fates, points: Points) -> list[Points]:
    """The judged one is among them, and stands for its line if it is on one."""
    judged = fates.equilibria
    found = [points[index : index + 1] for index in range(len(points))]
    if not fates.is_judged[0]:
        return found
    is_on_line = not fates.spectrum.isolated[0]
    for number, point in enumerate(found):
        shares_line = is_on_line and not Spectrum(point).isolated[0]
        is_same = shares_line or are_same(point.states, judged.states, point.sizes)[0]
        if is_same and (point.present == judged.present).all():
            return [*found[:number], judged, *found[number + 1 :]]
    return [judged, *found]


def _notes(point: Points, spectrum: Spectrum) -> Iterator[str]:
    dynamics, totals = point.dynamics, spectrum.totals[0]
    if not spectrum.isolated[0]:
        yield "not isolated: an eigenvalue is neutral, as on a line of equilibria"
    if totals:
        yield f"within {totals} conserved total{'s' if totals > 1 else ''}"
    if dynamics.tallies:
        names, others = dynamics.tallies[:NAMES_IN_A_NOTE], dynamics.tallies[NAMES_IN_A_NOTE:]
        listed = ", ".join(names) + (f" and {len(others):,} more" if others else "")
        yield f"no rate reads the tallies, which need not be at rest: {listed}"
    if dynamics.has_draws:
        yield "every random draw is taken at its mean"
    if point.longest_delay[0] > 0 and not np.isnan(spectrum.leading[0]):
        yield "with a delay, the eigenvalues are characteristic roots, and there is no reactivity"
    if dynamics.conditions(point.states, point.parameters).any():
        yield "an event's condition holds here, so it may fire on the way"
    if dynamics.threshold and point.missing.any():
        yield "what the extinction threshold has removed cannot invade"
    if np.isinf(spectrum.leading[0]):
        yield "no resilience: a perturbation is gone in a few steps"
    elif np.isnan(spectrum.leading[0]) and np.count_nonzero(point.rows) > totals:
        is_smooth = point.slopes().among(np.flatnonzero(point.rows)).are_finite[0]
        if is_smooth or np.isnan(point.longest_delay[0]):
            yield "no eigenvalues: the delays are too long, too many or not valid"
        else:
            yield "no eigenvalues: a rate has no finite slope here"
    elif np.isnan(spectrum.leading[0]):
        yield "no eigenvalues: nothing is left that could return"


def _numbers(point: Points, spectrum: Spectrum) -> Iterator[Property]:
    dynamics, absent = point.dynamics, ~point.present
    for name, value in zip(dynamics.states, point.states[0], strict=True):
        yield Property("state", name, float(value))
    eigenvalues = spectrum.eigenvalues[0, ~np.isnan(spectrum.eigenvalues[0])]
    for part, values in (("real", eigenvalues.real), ("imaginary", eigenvalues.imag)):
        for number, value in enumerate(values, 1):
            yield Property(f"eigenvalue_{part}", str(number), float(value))
    rates = invasion_rates(point, absent)[absent]
    for name, rate in zip(dynamics.names_of(absent[0]), rates, strict=True):
        yield Property("invasion_rate", name, float(rate))
    for metric, values in local_metrics(spectrum).items():
        yield Property(metric, COMMUNITY, float(values[0]))
