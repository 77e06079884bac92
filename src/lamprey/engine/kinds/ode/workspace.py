"""What the ODE driver is asked, and the memory in which it works.

The last axis of most arrays here is the lane. A lane holds one run, with its time and its step.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lamprey.engine.alignment import aligned
from lamprey.engine.compiler.codegen import WIDTH
from lamprey.engine.compiler.jit import BLOCK, block_at, helper, set_block
from lamprey.engine.kinds.ode.step_control import SLABS, Settings, Slabs, Verdict, step_control
from lamprey.engine.kinds.ode.tableau import POWERS

LANES = 32
IDLE = -1  # in place of a lane's run
Turn = Callable[[], None]


class Problem(NamedTuple):
    kernel: int
    rate_terms: int  # the address of a kernel, or 0
    step_check: int  # likewise, as `StepCheck` describes it
    checked_rows: np.ndarray
    times: np.ndarray  # [time]
    start: np.ndarray  # [run, state]
    parameters: np.ndarray  # [run, parameter]
    jumps: np.ndarray  # as in `Jumps`, and so is the next
    first_jumps: np.ndarray
    species: np.ndarray  # [state], -1 where it is not a population
    threshold: float
    rtol: float
    atol: np.ndarray  # [state]
    uses_time: int
    steps: np.ndarray  # [run]: the step to try first, and afterwards the next. 0 if none is known
    most_steps: int
    steps_in_a_turn: int  # some milliseconds' worth, after which Python can see a signal
    first_patience: float  # see handover.py
    stiff_cost: float  # of a step of the stiff stepper, in explicit ones; 0 in an explicit pass
    out: np.ndarray  # [run, row, time]
    status: np.ndarray  # [run]
    failed_at: np.ndarray  # [run]
    # Of a run that was given up or handed over:
    last: np.ndarray  # [run, row]: where it was. The rows end with one for each trigger
    peaks: np.ndarray  # [run, state], as in `Slabs`, and so is the next
    calmness: np.ndarray
    lanes: np.ndarray  # [run] of LANE


LANE = np.dtype(
    [
        ("time", float),
        ("step", float),  # the next to try, unless it must end sooner
        ("until", float),  # where it must: at a jump of the rates, or at `limit`
        ("limit", float),  # a feature or a floor lies ahead, and the next step must end here
        ("run", np.int64),
        ("jump", np.int64),
        ("written", np.int64),  # output times
        ("steps", np.int64),
        ("review", np.int64),  # from so many steps on, Python may look whether it chatters
        ("needs_rates", np.int64),  # whether the first stage's rates are out of date
        # See handover.py.
        ("stiff_steps", float),  # at the limit of stability, less a share of the others
        ("surcharge", float),  # what its stiff steps have cost beyond as many explicit ones
        ("patience", float),
        ("credit", float),
        ("explicit_step", float),
        ("pace", float),  # the last stiff step, times the sum of the rates at which states relax
        # The stiff stepper's guess comes from the polynomial of the last step that it solved.
        ("solved_from", float),
        ("solved_step", float),  # 0 if there is none
    ]
)


class Workspace(NamedTuple):
    judge: int  # the address of the step control
    loaded: np.ndarray  # [1]: how many of the waiting runs the lanes have taken
    lanes: np.ndarray  # [lane] of LANE
    at: np.ndarray  # [lane]: the time of a stage
    is_good: np.ndarray  # [lane]: 1 if the step that was tried is to be accepted, or else 0
    parameters: np.ndarray  # [parameter, lane]
    h: np.ndarray  # [state, lane]: the step, the same for every state
    powers: np.ndarray  # [power, state, lane]: the states within the step, as polynomials
    spare_times: np.ndarray  # [BLOCK]: for a last, partial block of output
    spare_values: np.ndarray  # [BLOCK]
    ends: np.ndarray  # [2, 2, row, lane]: the input of the step's check
    room: np.ndarray  # [lane]: its output
    totals: np.ndarray  # [2, species]: room to add up one lane's species
    # The step control takes each of these whole, and the driver reads their rows by name.
    all_slabs: np.ndarray
    slabs: Slabs
    all_settings: np.ndarray
    settings: Settings
    whole_verdict: np.ndarray
    verdict: Verdict


def in_turns(
    problem: Problem, runs: np.ndarray, most_lanes: int, turn_in: Callable[[Workspace], Turn]
) -> Iterator[Workspace]:
    """Take turns until no run is left, in fewer lanes as they end."""
    work = empty_workspace(problem, min(lanes_for(len(runs)), most_lanes))
    take_turn = turn_in(work)
    while True:
        take_turn()
        left = len(runs) - work.loaded[0] + np.count_nonzero(work.lanes["run"] != IDLE)
        if not left:
            return
        if work.loaded[0] == len(runs) and lanes_for(left) < len(work.lanes):
            work = _narrowed(problem, work)
            take_turn = turn_in(work)
        yield work


def lanes_for(runs: int) -> int:
    """An idle lane costs as much as a busy one, so as few as the kernels allow."""
    return math.ceil(runs / WIDTH) * WIDTH


def empty_workspace(problem: Problem, width: int) -> Workspace:
    size = len(problem.species)
    slabs = aligned(SLABS, size, width)
    settings = aligned(len(Settings._fields), width)
    verdict = aligned(len(Verdict._fields), width)
    work = Workspace(
        judge=step_control(tuple(problem.species >= 0)),
        loaded=np.zeros(1, np.int64),
        lanes=np.zeros(width, LANE),
        at=aligned(width),
        is_good=aligned(width),
        parameters=aligned(problem.parameters.shape[1], width),
        h=aligned(size, width),
        powers=aligned(POWERS, size, width),
        spare_times=np.zeros(BLOCK),
        spare_values=np.zeros(BLOCK),
        ends=aligned(2, 2, 1 + len(problem.checked_rows), width),
        room=aligned(width),
        totals=np.zeros((2, problem.species.max() + 1)),
        all_slabs=slabs,
        slabs=Slabs.of(slabs),
        all_settings=settings,
        settings=Settings(*settings),
        whole_verdict=verdict,
        verdict=Verdict(*verdict),
    )
    work.lanes["run"], work.room[:] = IDLE, np.inf
    work.slabs.atol[:] = problem.atol[:, None]
    work.settings.rtol[:] = problem.rtol
    return work


def _narrowed(problem: Problem, work: Workspace) -> Workspace:
    """The runs that are under way, in fewer lanes."""
    busy = work.lanes["run"] != IDLE
    count = np.count_nonzero(busy)
    narrow = empty_workspace(problem, lanes_for(int(count)))
    narrow.lanes[:count] = work.lanes[busy]
    narrow.parameters[:, :count] = work.parameters[:, busy]
    narrow.all_slabs[:, :, :count] = work.all_slabs[:, :, busy]
    return narrow._replace(loaded=work.loaded)


@helper
def set_stage_times(work: Workspace, share: float) -> None:
    for index in range(len(work.lanes)):
        # The rates at a jump belong to the next piece: stay at the float before it.
        time = work.lanes[index].time + share * work.h[0, index]
        work.at[index] = min(time, work.lanes[index].until * (1 - 2.0**-53))


@helper
def spread_first_row(slab: np.ndarray) -> None:
    """Give all the states of a [state, lane] array the numbers of the first."""
    blocks = slab.shape[1] // BLOCK
    for place in range(blocks, blocks * len(slab)):
        set_block(slab, place, block_at(slab, place - blocks))
