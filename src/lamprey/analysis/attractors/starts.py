"""Run one arm from many starts."""

from collections.abc import Mapping

import numpy as np

from lamprey.analysis.ends.end import Ends
from lamprey.analysis.ends.loop import ends_of
from lamprey.analysis.ends.tolerances import Patience
from lamprey.analysis.ensembles.designs import draw, quantile
from lamprey.analysis.equilibria.dynamics import LARGE, dynamics_of, is_started_by_arm
from lamprey.config.model.file import Model
from lamprey.config.model.indices import whole_of
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.experiment import Design
from lamprey.engine.batch import Batch
from lamprey.engine.leg import Values
from lamprey.engine.runs import Runs, setting_of
from lamprey.engine.system import System

EDGE = 0.001  # of a distribution: its very end is often an equilibrium, such as a share of 0
MOST_PROBED = 8  # species and other states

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
    spread = system.model.shapes.spread(starts)
    return {name: values for name, values in spread.items() if not is_started_by_arm(system, name)}


def with_own_start(system: System, values: Values, count: int, starts: Starts) -> Batch:
    """For each of so many sets of values, the run from its own start and one from each of these."""
    each, own = 1 + max(map(len, starts.values()), default=0), start_batch(system, values, count)
    given = {name: np.repeat(one, each) if np.ndim(one) else one for name, one in values.items()}
    for name, column in free_in(system, starts).items():
        first = own.state[:, system.states.index(name)]
        given[name] = np.column_stack([first, np.tile(column, (count, 1))]).ravel()
    return start_batch(system, given, count * each)


def start_batch(system: System, values: Values, count: int) -> Batch:
    """A value is one number, or one for each run."""
    return Batch.start(system, values, np.zeros(count, int))


def ends_from(start: Batch, span: float, patience: Patience) -> Ends:
    dynamics = dynamics_of(start.system)
    return ends_of(dynamics, span, dynamics.states_in(start), start.parameters, patience)
