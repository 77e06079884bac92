"""Ordinary differential equations: the compiled driver first, a stiff solver where it gives up."""

from collections.abc import Callable, Iterator
from functools import partial
from threading import Event

import numpy as np

from lamprey.engine.batch import Leg, Status
from lamprey.engine.jumps import find_jumps
from lamprey.engine.kinds.ode.chatter import Chatter
from lamprey.engine.kinds.ode.dop853 import MAX_STEPS, integrate
from lamprey.engine.kinds.ode.shares import Share, begin_leg, hybrid_shares
from lamprey.engine.kinds.ode.workspace import LANES, Problem, Workspace
from lamprey.engine.system import System
from lamprey.engine.threads import in_threads

RTOL = 1e-9
# An error is relative however small the state gets: so units do not matter, and a population's
# low point, which sets its next outbreak, is right.
ATOL = 1e-100
TANGENT_ATOL = 1e-12  # a tangent vector has length 1 in any model
MOST_STEPS_IN_A_TURN, WORK_IN_A_TURN = 4096, 2_000_000  # the work is steps times operations


class Solver:
    """Takes the legs of one batch in order."""

    def __init__(self, system: System) -> None:
        self.system, self.chatter = system, Chatter(system)
        self.last_rows: dict[int, np.ndarray] = {}  # of each failed run, as in `Problem.last`
        self._shares: list[Share] = []

    def advance(self, leg: Leg) -> None:
        system, running = self.system, leg.running
        if not len(running):
            return
        problem = _problem(system, leg)
        if system.written.past or system.events:
            if leg.out.shape[1] != len(system.rows) or len(system.species) != len(system.states):
                raise ValueError("lags and events need the system's rows, and no tangent")
            self._shares = self._shares or hybrid_shares(system, leg, _split(running, leg.threads))
            self._advance_hybrid(problem, leg)
        else:
            parts = _split(running, leg.threads)
            self._in_threads(problem, [partial(integrate, problem, runs) for runs in parts], leg)
            for run in np.flatnonzero(leg.status == Status.STIFF).tolist():
                from lamprey.engine.kinds.ode import stiff  # SciPy's solvers are slow to import

                stiff.solve_stiff(partial(stiff.Course, system, problem, run), self.chatter)
        for run in running[leg.status[running] != Status.OK].tolist():
            self.last_rows[run] = problem.last[run].copy()
        leg.state = leg.out[:, : len(system.species), -1].copy()

    def _advance_hybrid(self, problem: Problem, leg: Leg) -> None:
        begin_leg(self.system, self._shares, leg)
        self._in_threads(problem, [partial(s.integrate, problem) for s in self._shares], leg)
        for share in self._shares:
            for run in share.runs[leg.status[share.runs] == Status.STIFF].tolist():
                from lamprey.engine.kinds.ode.stiff_hybrid import go_on_stiffly

                go_on_stiffly(share, problem, run, self.chatter)
        if leg.times[-1] == leg.stop:
            self._shares = []  # the result keeps this object, but has no use for the history

    def _in_threads(
        self, problem: Problem, tasks: list[Callable[[], Iterator[Workspace]]], leg: Leg
    ) -> None:
        def solve(task: Callable[[], Iterator[Workspace]], stop: Event) -> None:
            for work in task():
                if stop.is_set():
                    return
                self.chatter.review(problem, work)

        in_threads(solve, tasks, leg.threads)


def _split(runs: np.ndarray, threads: int) -> list[np.ndarray]:
    if threads == 1 or len(runs) <= LANES:
        return [runs]
    return np.array_split(runs, min(4 * threads, len(runs) // LANES))


def _problem(system: System, leg: Leg) -> Problem:
    atol = np.full(len(system.species), leg.atol or ATOL)
    atol[len(system.states) :] = TANGENT_ATOL
    other_rows = len(system.written.past) + (system.events.count if system.events else 0)
    operations = system.rates.size + 10 * (len(atol) + other_rows)
    jumps, most_steps = find_jumps(system, leg.parameters, leg.times), MAX_STEPS
    if leg.spare_steps is not None:  # each output time and jump may take a few of its own
        most_steps = min(leg.spare_steps + 5 * (len(leg.times) + jumps.shape[1]), MAX_STEPS)
    return Problem(
        kernel=system.rates.address,
        # A state that may have any sign may be nothing but the rounding error of a difference.
        rate_terms=system.rate_terms.address if (system.species < 0).any() else 0,
        times=leg.times,
        start=np.ascontiguousarray(leg.state),
        parameters=leg.parameters,
        jumps=jumps,
        species=system.species,
        threshold=float(system.model.extinction_threshold),
        rtol=float(leg.rtol or RTOL),
        atol=atol,
        uses_time=int(system.depends_on_time),
        max_step=leg.max_step,
        most_steps=most_steps,
        steps_in_a_turn=min(1 + WORK_IN_A_TURN // operations, MOST_STEPS_IN_A_TURN),
        out=leg.out,
        status=leg.status,
        failed_at=leg.failed_at,
        sizes=np.zeros(leg.state.shape),
        last=np.zeros((len(leg.state), len(atol) + other_rows)),
    )
