"""Find the events whose conditions hold from the very start, where `at_start` decides."""

import numpy as np

from lamprey.config.model.expression import Tree
from lamprey.engine.arrays import evaluate_tree
from lamprey.engine.kinds import kind_of
from lamprey.engine.leg import Values
from lamprey.engine.system import System


def true_at_start(system: System, values: Values, count: int) -> list[str]:
    """The events whose `when` holds for the initial values of some run. Draws are their means."""
    written = system.written.undelayed(system.written.past).at_means()
    given = dict.fromkeys(system.parameters, np.nan) | {**system.complete(values)}  # held: unknown
    start = dict(zip(system.states, kind_of(system).initial_state(given, count).T, strict=True))
    names = System(system.model, system.arm, written=written).with_formulas(
        given | start | {"t": 0.0}
    )

    def holds(condition: Tree) -> bool:
        return bool(np.nan_to_num(evaluate_tree(condition, names)).any())

    return [
        name
        for name, triggers in written.events.items()
        if any(trigger.when and holds(trigger.when.tree) for trigger in triggers)
    ]
