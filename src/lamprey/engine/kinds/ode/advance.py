"""Ordinary differential equations: the compiled driver first, a stiff solver where it gives up."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np

from lamprey.engine.batch import Leg, Status
from lamprey.engine.jumps import find_jumps
from lamprey.engine.kinds.ode.dop853 import integrate
from lamprey.engine.kinds.ode.workspace import LANES, Problem
from lamprey.engine.system import System

RTOL = 1e-9
# An error is relative however small the state gets: so units do not matter, and a population's
# low point, which sets its next outbreak, is right.
ATOL = 1e-100
TANGENT_ATOL = 1e-12  # a tangent vector has length 1 in any model


def advance(system: System, leg: Leg) -> None:
    atol = np.full(len(system.species), leg.atol or ATOL)
    atol[len(system.states) :] = TANGENT_ATOL
    problem = Problem(
        kernel=system.rates.address,
        # A state that may have any sign may be nothing but the rounding error of a difference.
        rate_terms=system.rate_terms.address if (system.species < 0).any() else 0,
        times=leg.times,
        start=np.ascontiguousarray(leg.state),
        parameters=leg.parameters,
        jumps=find_jumps(system, leg.parameters, leg.times),
        species=system.species,
        threshold=float(system.model.extinction_threshold),
        rtol=float(leg.rtol or RTOL),
        atol=atol,
        uses_time=int(system.depends_on_time),
        max_step=leg.max_step,
        out=leg.out,
        status=leg.status,
        failed_at=leg.failed_at,
        sizes=np.zeros(leg.state.shape),
    )
    _solve_in_threads(problem, leg.running, leg.threads)
    for run in np.flatnonzero(leg.status == Status.STIFF).tolist():
        from lamprey.engine.kinds.ode.stiff import solve_stiff  # SciPy's solvers are slow to import

        leg.status[run], leg.failed_at[run] = solve_stiff(system, problem, run)
    leg.state = leg.out[:, :, -1].copy()


def _solve_in_threads(problem: Problem, runs: np.ndarray, threads: int) -> None:
    stop = Event()

    def solve(share: np.ndarray) -> None:
        for _ in integrate(problem, share):
            if stop.is_set():
                return

    if threads == 1 or len(runs) <= LANES:
        solve(runs)
        return
    with ThreadPoolExecutor(threads) as pool:
        try:
            list(pool.map(solve, np.array_split(runs, min(4 * threads, len(runs) // LANES))))
        finally:
            stop.set()  # Ctrl-C reaches only this thread, and the pool waits for the others
