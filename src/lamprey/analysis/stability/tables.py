"""The stability of one run: its metrics, and every equilibrium that can be found as rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lamprey.analysis.attractors.starts import Starts, ends_from, with_own_start
from lamprey.analysis.ends.end import Ends, Verdict
from lamprey.analysis.ends.tolerances import CALM, FOR_A_SCENARIO
from lamprey.analysis.equilibria.dynamics import Dynamics, dynamics_of
from lamprey.analysis.equilibria.invasion import invasion_rates
from lamprey.analysis.equilibria.newton import are_same, distinct, solve
from lamprey.analysis.equilibria.points import Points
from lamprey.analysis.equilibria.search import Found, search
from lamprey.analysis.equilibria.spectrum import Spectrum, local_metrics
from lamprey.analysis.stability.metrics import STABILITY_METRICS, metrics_of, stability_metrics
from lamprey.config.study.metric_names import COMMUNITY
from lamprey.engine.batch import Batch
from lamprey.engine.runs import Runs, starts_of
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
SPARE_STEPS = 1000  # of a run that only gives a guess


class Stability(NamedTuple):
    metrics: dict[str, np.ndarray]  # each with one value
    equilibria: list[EquilibriumRow]  # a row for each number


def stability_of_run(
    runs: Runs, scenario: str, arm: str, others: Starts | None = None
) -> Stability:
    """The batch holds a single run. `others` are the starts from which attractors are sought."""
    start, span = starts_of(runs)[0], float(runs.time[-1])
    dynamics = dynamics_of(start.system)
    if not (dynamics.states and dynamics.becomes_autonomous(span, start.parameters)[0]):
        note = _why_none(start.system, dynamics)
        row = EquilibriumRow(scenario, arm, None, None, note, NONE_FOUND)
        return Stability(stability_metrics(runs, STABILITY_METRICS), [row])
    ends = ends_from(start, span, FOR_A_SCENARIO)
    if runs.status[0] == "ok":
        metrics = metrics_of(ends, STABILITY_METRICS)
    else:
        metrics = {name: np.full(1, np.nan) for name in STABILITY_METRICS}
    setting = ends.equilibria if ends.is_judged[0] else _setting(ends)
    guesses = np.vstack([ends.guesses[0], _destinations(start, setting, others or {})])
    return Stability(metrics, list(_rows(scenario, arm, ends, search(setting, guesses[None]))))


@np.errstate(all="ignore")
def _destinations(start: Batch, setting: Points, others: Starts) -> np.ndarray:
    """[point, state]: the equilibria that other runs head for, however far away they lie."""
    system, dynamics = start.system, dynamics_of(start.system)
    values = dict(
        zip(
            [*system.parameters, *system.states],
            [*start.parameters[0], *start.state[0]],
            strict=True,
        )
    )
    states = dynamics.states_in(with_own_start(system, values, 1, others))[1:]
    if dynamics.is_large or not len(states):
        return states[:0]
    batch = Batch.at(dynamics.system, states, start.parameters.repeat(len(states), axis=0), CALM)
    batch.spare_steps = SPARE_STEPS
    batch.advance(np.array([setting.span]))
    states = np.tile(batch.state[np.isfinite(batch.state).all(axis=1)], (2, 1))
    totals, rates = map(
        dynamics.totals, (states, dynamics.smooth.drift(states, start.parameters[0]))
    )
    # Each is tried with all of its species, and without those that still fall.
    falls = (rates * setting.span < -0.1 * totals) & (2 * np.arange(len(states)) < len(states))[
        :, None
    ]
    tried = setting[np.zeros(len(states), int)].replace(
        states=states, present=(totals > 0) & ~falls
    )
    solved, found = solve(tried.replace(sizes=np.maximum(tried.sizes, np.abs(states))))
    return distinct(solved.states[found], setting.sizes)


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


def _rows(scenario: str, arm: str, ends: Ends, searched: Found) -> Iterator[EquilibriumRow]:
    (found, judged), ending = _with_judged(ends, searched.points), _ending(ends)
    if found.missing.any(axis=1).all():
        note = "none found with every species of this arm" if len(found) else "none found"
        yield EquilibriumRow(scenario, arm, None, None, note, NONE_FOUND)
    if not ends.is_judged[0]:
        yield EquilibriumRow(scenario, arm, None, None, f"none is judged: {ending}", NONE_JUDGED)
    if searched.is_narrowed:
        size, tries = len(ends.dynamics.states), searched.tries
        note = f"others may be missed: with {size:,} states, the search has {tries:,} starts"
        if not ends.dynamics.is_large:
            note = f"others may be missed: new ones were still found after {tries:,} starts"
        yield EquilibriumRow(scenario, arm, None, None, note, SEARCH_NARROWED)
    spectrum = Spectrum(found)
    is_stable, isolated, metrics = spectrum.is_stable, spectrum.isolated, local_metrics(spectrum)
    removed = invasion_rates(found, ~found.available)
    rates = np.where(found.available, spectrum.invasion, removed)
    for index in range(len(found)):
        point = found[index : index + 1]
        equilibrium = Equilibrium(
            equilibrium=index,
            missing=", ".join(point.dynamics.names_of(~point.present[0])),
            stable=bool(is_stable[index]),
            judged=index == judged,
        )
        notes = list(_notes(point, spectrum.totals[index], spectrum.leading[index]))
        if not isolated[index]:
            notes.insert(0, "not isolated: an eigenvalue is neutral, as on a line of equilibria")
        note = "; ".join([*notes, ending] if equilibrium.judged else notes)
        numbers = [*_numbers(point, spectrum.eigenvalues[index], rates[index])]
        numbers += [Property(name, COMMUNITY, float(metrics[name][index])) for name in metrics]
        for number in numbers:
            yield EquilibriumRow(scenario, arm, equilibrium, number, note)


def _setting(ends: Ends) -> Points:
    """Of a run that has no equilibrium. One that has soared or failed is no guide but its start."""
    is_lost = ends.have(Verdict.GROWS, Verdict.BLOWS_UP, Verdict.FAILS)[0]
    setting = ends.points(np.arange(1), ends.starts.states if is_lost else ends.last)
    return setting.replace(anchors=ends.starts.states) if ends.dynamics.has_delays else setting


def _ending(ends: Ends) -> str:
    verdict, growth = ends.verdicts[0], ends.centre_growth[0]
    if ends.is_judged[0]:
        if verdict is Verdict.RESTS:
            return "the run comes to rest here"
        return "the run swings about it, and does not come to rest"
    if ends.fires[0]:
        return "events keep firing, so the run does not come to rest"
    if verdict is Verdict.RESTS:
        return "the run stands still where the rates are not 0, as on a switch"
    if verdict in (Verdict.REPEATS, Verdict.WANDERS):
        if growth < 0:
            return "the run keeps swinging, and does not approach the stable equilibrium"
        return "the run keeps swinging, about no equilibrium that was found"
    if verdict is Verdict.OPEN and growth < 0:
        return "the run's swings die down too slowly to tell where it ends"
    return verdict.value


def _with_judged(ends: Ends, found: Points) -> tuple[Points, int | None]:
    """With its place among them. It stands for its line, if it is on one."""
    if not ends.is_judged[0]:
        return found, None
    judged = ends.equilibria
    is_same = are_same(found.states, judged.states, found.sizes)
    is_alike = (found.present == judged.present).all(axis=1)
    if not ends.spectrum.isolated[0]:
        is_same[is_alike] |= ~Spectrum(found[is_alike]).isolated
    if not (is_same := is_same & is_alike).any():
        return Points.joined([judged, found]), 0
    place = int(is_same.argmax())
    return Points.joined([found[:place], judged, found[place + 1 :]]), place


def _notes(point: Points, totals: int, leading: float) -> Iterator[str]:
    dynamics = point.dynamics
    if totals:
        yield f"within {totals} conserved total{'s' if totals > 1 else ''}"
    if dynamics.tallies:
        names, others = dynamics.tallies[:NAMES_IN_A_NOTE], dynamics.tallies[NAMES_IN_A_NOTE:]
        listed = ", ".join(names) + (f" and {len(others):,} more" if others else "")
        yield f"no rate reads the tallies, which need not be at rest: {listed}"
    if dynamics.has_draws:
        yield "every random draw is taken at its mean"
    if point.longest_delay[0] > 0 and not np.isnan(leading):
        yield "with a delay, the eigenvalues are characteristic roots, and there is no reactivity"
    if dynamics.conditions(point.states, point.parameters).any():
        yield "an event's condition holds here, so it may fire on the way"
    if dynamics.threshold and point.missing.any():
        yield "what the extinction threshold has removed cannot invade"
    if np.isinf(leading):
        yield "no resilience: a perturbation is gone in a few steps"
    elif np.isnan(leading) and np.count_nonzero(point.rows) > totals:
        is_smooth = point.slopes().among(np.flatnonzero(point.rows)).are_finite[0]
        if is_smooth or np.isnan(point.longest_delay[0]):
            yield "no eigenvalues: the delays are too long, too many or not valid"
        else:
            yield "no eigenvalues: a rate has no finite slope here"
    elif np.isnan(leading):
        yield "no eigenvalues: nothing is left that could return"


def _numbers(point: Points, eigenvalues: np.ndarray, rates: np.ndarray) -> Iterator[Property]:
    dynamics, absent = point.dynamics, ~point.present[0]
    for name, value in zip(dynamics.states, point.states[0], strict=True):
        yield Property("state", name, float(value))
    eigenvalues = eigenvalues[~np.isnan(eigenvalues)]
    for part, values in (("real", eigenvalues.real), ("imaginary", eigenvalues.imag)):
        for number, value in enumerate(values, 1):
            yield Property(f"eigenvalue_{part}", str(number), float(value))
    for name, rate in zip(dynamics.names_of(absent), rates[absent], strict=True):
        yield Property("invasion_rate", name, float(rate))
