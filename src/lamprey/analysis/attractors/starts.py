"""Run one arm from many starts."""

from collections.abc import Mapping

import numpy as np

from lamprey.analysis.attractors.ends import End, ends_of, failure, undecided
from lamprey.analysis.ensembles.designs import draw, quantile
from lamprey.analysis.equilibria.dynamics import LARGE, dynamics_of
from lamprey.analysis.stability.course import SAMPLES
from lamprey.analysis.stability.long_runs import without_chance
from lamprey.config.model.expression import names_of
from lamprey.config.model.file import Model
from lamprey.config.model.indices import whole_of
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.experiment import Design
from lamprey.engine.leg import Values
from lamprey.engine.runs import Runs, setting_of
from lamprey.engine.simulation import Simulator
from lamprey.engine.system import System

VALUES_IN_A_BLOCK = 16_000_000  # of the runs that are followed together
EDGE = 0.001  # of a distribution: its very end is often an equilibrium, such as a share of 0
MOST_PROBED = 8  # species and other states
MOST_SWINGS = 5000  # a run that has made so many is not carried on again
ONLY_TALLIES = "no rate depends on a state, so nothing draws the runs to an end"

Starts = Mapping[str, np.ndarray]  # for each state of the box, [start]


def from_box(model: Model, box: Design) -> Starts:
    """The drawn starts, and then some at its edges."""
    if not box.vary:
        return {}
    drawn, probes = draw(box).values, _probes(model, box.vary)
    return {name: np.append(drawn[name], probes[name]) for name in drawn}


def held_values(central: Runs, values: Values) -> Values:
    """A held definition stays at its mean in the scenario, so that all starts share one system."""
    system, (parameters,) = setting_of(central)
    with_held = dict(zip(system.parameters, parameters, strict=True))
    return system.model.shapes.spread(values) | with_held


def _probes(model: Model, box: Mapping[str, Distribution]) -> Starts:
    """The middle of the box, with all of it at one edge, and then with each species alone there.

    Drawn starts seldom have every age and patch of a species scarce at once.
    """
    owners = np.array([model.states[whole_of(name)].species or whole_of(name) for name in box])
    moved = [np.ones(len(box), bool)]
    if len(set(owners)) > 1 and len(model.state_names) <= LARGE:
        moved += [owners == owner for owner in np.unique(owners)[:MOST_PROBED]]
    shares = np.array([np.where(rows, edge, 0.5) for rows in moved for edge in (EDGE, 1 - EDGE)])
    shares += EDGE / 2 * np.arange(1, 1 + len(box)) / len(box)  # off every line of symmetry
    return {name: quantile(box[name], shares[:, column]) for column, name in enumerate(box)}


def free_in(system: System, starts: Starts) -> Starts:
    """By element, without the starts that the arm sets through a parameter."""
    states, by_arm = system.written.states, system.set_by_arm
    return {
        name: values
        for name, values in system.model.shapes.spread(starts).items()
        if names_of(states[name].initial.tree).isdisjoint(by_arm)
    }


def ends_from(
    simulator: Simulator, arm: str, values: Values, count: int, effort: float = 1
) -> list[End]:
    """One for each run. A value is one number, or one for each run."""
    system, swings = simulator.system(arm), effort * MOST_SWINGS
    size = max(1, VALUES_IN_A_BLOCK // (len(system.rows) * max(len(simulator.times), 4 * SAMPLES)))
    ends: list[End] = []
    for block in np.split(np.arange(count), range(size, count, size)):
        ends += _ends_of_block(simulator, arm, values, block, swings)
    return ends


def _ends_of_block(
    simulator: Simulator, arm: str, values: Values, block: np.ndarray, most_swings: float
) -> list[End]:
    dynamics = dynamics_of(simulator.system(arm))
    given = {name: value[block] if np.ndim(value) else value for name, value in values.items()}
    runs = simulator.run_arm(arm, given, np.zeros(len(block), int))
    if not dynamics.states:
        return [undecided(ONLY_TALLIES) if word == "ok" else failure(word) for word in runs.status]
    history, status = without_chance(dynamics, runs, np.arange(len(block)))
    ends, whole = [failure(word) for word in status], np.flatnonzero(status == "ok")
    if len(whole):
        parameters = setting_of(runs)[1][whole]
        found = ends_of(dynamics, runs.time, history[whole], parameters, most_swings)
        for run, end in zip(whole, found, strict=True):
            ends[run] = end
    return ends
