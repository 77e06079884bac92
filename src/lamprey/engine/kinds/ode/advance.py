"""Ordinary differential equations: the explicit stepper first, and the stiff one if it pays."""

from collections.abc import Callable, Iterator
from copy import copy
from threading import Event
from weakref import WeakKeyDictionary

import numpy as np

from lamprey.engine.features import StepCheck
from lamprey.engine.jumps import find_jumps
from lamprey.engine.kinds.ode.chatter import Chatter
from lamprey.engine.kinds.ode.course_log import CourseLog, CourseLogger
from lamprey.engine.kinds.ode.driver import MAX_STEPS, integrate
from lamprey.engine.kinds.ode.handover import first_patience
from lamprey.engine.kinds.ode.shares import Share, begin_leg, hybrid_shares, taken_shares
from lamprey.engine.kinds.ode.steppers import ExplicitStepper, Stepper
from lamprey.engine.kinds.ode.stiff.stepper import StiffStepper, linearisation_of
from lamprey.engine.kinds.ode.switches import step_check
from lamprey.engine.kinds.ode.workspace import LANE, LANES, Problem, Workspace
from lamprey.engine.leg import Leg, Status
from lamprey.engine.system import System
from lamprey.engine.threads import in_threads

RTOL = 1e-9
# An error is relative however small the state gets: so units do not matter, and a population's
# low point, which sets its next outbreak, is right.
ATOL = 1e-100
TANGENT_ATOL = 1e-12  # a tangent vector has length 1 in any model
MOST_STEPS_IN_A_TURN, WORK_IN_A_TURN = 4096, 2_000_000  # the work is steps times operations

Driver = Callable[[Problem, np.ndarray, Stepper, Callable[[], CourseLog]], Iterator[Workspace]]

_checks: WeakKeyDictionary[System, StepCheck | None] = WeakKeyDictionary()


class Solver:
    """Takes the legs of one batch in order."""

    def __init__(self, system: System) -> None:
        self.system, self.chatter = system, Chatter(system)
        self.last_rows: dict[int, np.ndarray] = {}  # of each failed run, as in `Problem.last`
        self._steps = np.zeros(0)  # as in `Problem`
        self._shares: list[Share] = []
        self._threads = 1

    def take(self, runs: np.ndarray) -> "Solver":
        taken = copy(self)
        places = enumerate(runs.tolist()) if self.last_rows else ()
        taken.last_rows = {new: self.last_rows[old] for new, old in places if old in self.last_rows}
        if len(self._steps):
            taken._steps = self._steps[runs]
        if self._shares:
            parts = _split(np.arange(len(runs)), self._threads)
            taken._shares = taken_shares(self.system, self._shares, runs, parts)
        return taken

    def advance(self, leg: Leg) -> None:
        system, running = self.system, leg.running
        if not len(running):
            return
        if not len(self._steps):
            self._steps, self._threads = np.zeros(len(leg.state)), leg.threads
        if system.written.past or system.events:
            self._shares = self._shares or hybrid_shares(system, leg, _split(running, leg.threads))
            begin_leg(system, self._shares, leg)
        elif len(leg.times) == 1:
            leg.out[:, :, 0] = leg.state
            return
        problem = _problem(system, leg, self._steps)
        self._take_pass(problem, ExplicitStepper, running, leg)
        while len(stiff := np.flatnonzero(leg.status == Status.HANDED_OVER)):
            self._take_pass(_as_stiff(system, problem), StiffStepper, stiff, leg)
            if len(mild := np.flatnonzero(leg.status == Status.HANDED_OVER)):
                self._take_pass(problem, ExplicitStepper, mild, leg)
        if leg.times[-1] == leg.stop:
            self._shares = []  # the result keeps this object, but has no use for the history
        size, is_ok = len(system.species), leg.status[running] == Status.OK
        leg.state[running[is_ok]] = leg.out[running[is_ok], :size, -1]
        for run in running[~is_ok].tolist():
            self.last_rows[run], leg.state[run] = problem.last[run].copy(), problem.last[run, :size]

    def _take_pass(
        self, problem: Problem, stepper: Callable[[System], Stepper], runs: np.ndarray, leg: Leg
    ) -> None:
        """Until each of the runs is at the leg's end, has failed, or is handed over."""
        tasks: list[tuple[Driver, np.ndarray]]
        if self._shares:
            tasks = [(share.integrate, np.intersect1d(share.runs, runs)) for share in self._shares]
        else:
            tasks = [(integrate, part) for part in _split(runs, leg.threads)]

        def solve(task: tuple[Driver, np.ndarray], stop: Event) -> None:
            drive, part = task
            with CourseLogger(leg.recorder, leg.out.shape[1], len(part)) as logger:
                for work in drive(problem, part, stepper(self.system), logger.log_with_room):
                    if stop.is_set():
                        return
                    self.chatter.review(problem, work)

        in_threads(solve, [(drive, part) for drive, part in tasks if len(part)], leg.threads)


def _split(runs: np.ndarray, threads: int) -> list[np.ndarray]:
    if threads == 1 or len(runs) <= LANES:
        return [runs]
    return np.array_split(runs, min(4 * threads, len(runs) // LANES))


def _as_stiff(system: System, problem: Problem) -> Problem:
    cost = linearisation_of(system).cost
    return problem._replace(
        stiff_cost=cost,
        steps_in_a_turn=1 + int(problem.steps_in_a_turn / cost),
        rate_terms=system.rate_terms.address,  # a fast population too may follow a difference
    )


def _problem(system: System, leg: Leg, steps: np.ndarray) -> Problem:
    if system not in _checks:
        _checks[system] = step_check(system)
    check = _checks[system]
    atol = np.full(len(system.species), leg.atol or ATOL)
    atol[system.unit_rows] = TANGENT_ATOL
    other_rows = len(system.written.past) + (system.events.count if system.events else 0)
    operations = system.rates.size + 10 * (len(atol) + other_rows)
    jumps, most_steps = find_jumps(system, leg.parameters, leg.times[0], leg.times[-1]), MAX_STEPS
    if leg.spare_steps is not None:  # each output time and jump may take a few of its own
        most_steps = min(leg.spare_steps + 5 * (len(leg.times) + jumps.most), MAX_STEPS)
    return Problem(
        kernel=system.rates.address,
        # A state that may have any sign may be nothing but the rounding error of a difference.
        rate_terms=system.rate_terms.address if (system.species < 0).any() else 0,
        step_check=check.kernel.address if check else 0,
        checked_rows=check.rows if check else np.zeros(0, int),
        times=leg.times,
        start=np.ascontiguousarray(leg.state),
        parameters=leg.parameters,
        jumps=jumps.times,
        first_jumps=jumps.first,
        species=system.species,
        threshold=float(system.model.extinction_threshold),
        rtol=float(leg.rtol or RTOL),
        atol=atol,
        uses_time=int(system.depends_on_time),
        steps=steps,
        most_steps=most_steps,
        steps_in_a_turn=min(1 + WORK_IN_A_TURN // operations, MOST_STEPS_IN_A_TURN),
        first_patience=first_patience(operations),
        stiff_cost=0.0,
        out=leg.out,
        status=leg.status,
        failed_at=leg.failed_at,
        last=np.zeros((len(leg.state), len(atol) + other_rows)),
        peaks=np.zeros(leg.state.shape),
        calmness=np.zeros(leg.state.shape),
        lanes=np.zeros(len(leg.state), LANE),
    )
