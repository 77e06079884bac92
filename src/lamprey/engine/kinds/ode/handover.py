"""When a run changes from the explicit stepper to the stiff one, and back.

A run is handed over once stability has limited its steps for a while. It then has some credit,
counted in explicit steps. A stiff step costs several of them, and earns those that it has saved. If
the credit runs out, the run goes back and waits longer for its next try. So a wrong guess costs
little, and all of this depends on the run alone.
"""

from typing import Any

from lamprey.engine.compiler.jit import helper
from lamprey.engine.kinds.ode.step_control import TINY_STEP
from lamprey.engine.kinds.ode.workspace import Problem

MORE_PATIENCE = 4  # from one try to the next
LEAST_CREDIT, MOST_CREDIT = 500, 5000
FEWEST_STEPS_AHEAD = 500  # explicit ones, for a handover to be worth it
SETTLED = 5000  # steps. Before then, a run may be slow only because it has just begun


def first_patience(operations: int) -> float:
    """The steps at the limit of stability before a first try. A large Jacobian is slow to build."""
    return min(15.0 + operations / 100, LEAST_CREDIT)


@helper
def keep_account(problem: Problem, lane: Any, step: float, was_limited: bool) -> None:
    """After a step that was good."""
    if problem.stiff_cost:
        # The explicit step was measured at the handover, and the stiffness may have gone since.
        saved = min(step / lane.explicit_step, 1 + lane.pace / 2)
        lane.credit = min(lane.credit + saved, max(MOST_CREDIT, lane.patience))
        return
    # Rounding can hide the signs of stiffness, so a run that would never end gets a try as well.
    ahead = problem.times[-1] - lane.time
    if was_limited or (lane.steps > SETTLED and ahead > problem.most_steps * step):
        lane.stiff_steps += 1
    elif lane.stiff_steps:
        lane.stiff_steps = max(lane.stiff_steps - 0.25, 0)


@helper
def should_hand_over(problem: Problem, lane: Any, was_limited: bool) -> bool:
    """After each step that was tried. If so, it prepares the lane for the other stepper."""
    if problem.stiff_cost:
        lane.credit -= problem.stiff_cost
        lane.surcharge += problem.stiff_cost - 1
        if lane.credit >= 0:
            return False
        lane.patience = max(MORE_PATIENCE * lane.patience, LEAST_CREDIT, problem.stiff_cost)
        lane.stiff_steps = 0
        return True
    if not (was_limited or lane.stiff_steps):
        return False
    steps_ahead = (problem.times[-1] - lane.time) / lane.step
    is_far = steps_ahead > max(FEWEST_STEPS_AHEAD, MORE_PATIENCE * lane.patience)
    # Steps so tiny are about to be let off their errors, and an unstable one would then pass.
    is_urgent = was_limited and lane.step < 1e-3 * TINY_STEP * lane.time
    is_due = is_urgent or (lane.stiff_steps > lane.patience and is_far)
    if is_due:
        lane.credit, lane.explicit_step = max(LEAST_CREDIT, lane.patience), lane.step
        return True
    return False


@helper
def hand_over_stuck(problem: Problem, lane: Any) -> None:
    """The explicit stepper is stuck, and its step is no guide."""
    lane.credit, lane.explicit_step = MOST_CREDIT, 0.0
    lane.step = 1e-9 * problem.times[-1]
