"""The stability of runs: the equilibrium that each moves about, and its Lyapunov exponent."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from lamprey.analysis.equilibria import NEUTRAL, Dynamics
from lamprey.engine.batch import Leg, Status
from lamprey.engine.runs import Runs, series_of, setting_of
from lamprey.engine.simulation import stepper
from lamprey.engine.system import System
from lamprey.spec.measures import COMMUNITY, EQUILIBRIUM_METRICS, LYAPUNOV

LYAPUNOV_SPANS = 10  # the exponent is taken over this many times the run's own span
LYAPUNOV_RTOL = 1e-7

dynamics_of = lru_cache(maxsize=32)(Dynamics)


def stability_metrics(runs: Runs, wanted: Collection[str]) -> dict[str, np.ndarray]:
    found = {}
    if f"{COMMUNITY}.{LYAPUNOV}" in wanted:
        found[LYAPUNOV] = lyapunov_exponents(runs)
    if any(f"{COMMUNITY}.{metric}" in wanted for metric in EQUILIBRIUM_METRICS):
        found |= judged_equilibria(runs)[1]
    return {f"{COMMUNITY}.{metric}": value for metric, value in found.items()}


def landmarks(runs: Runs) -> np.ndarray:
    """[3, run, state]: the mean of the second half, the start and the end."""
    series = series_of(runs, setting_of(runs)[0].states).values()
    return np.stack(
        [[own[:, len(runs.time) // 2 :].mean(axis=1), own[:, 0], own[:, -1]] for own in series], -1
    )


def species_in(dynamics: Dynamics, marks: np.ndarray) -> np.ndarray:
    """[run, species]: those that are ever seen. An arm without one is judged without it."""
    return dynamics.totals(np.nan_to_num(marks).sum(axis=0)) > 0


def judged_equilibria(runs: Runs) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """For each run, the equilibrium of its largest community that none of its species can invade.

    Species that have all but vanished are left out first. An unstable equilibrium counts only if
    the run came within reach of it.
    """
    system, parameters = setting_of(runs)
    states = np.full((len(runs), len(system.states)), np.nan)
    metrics = {metric: np.full(len(runs), np.nan) for metric in EQUILIBRIUM_METRICS}
    if system.depends_on_time:
        return states, metrics
    dynamics, marks = dynamics_of(system), landmarks(runs)
    mean, start, _ = marks
    available = species_in(dynamics, marks)
    series = series_of(runs, system.states).values()
    peaks = dynamics.totals(np.column_stack([own.max(axis=1) for own in series]))
    lasting = dynamics.totals(mean) > 1e-6 * peaks
    kinds = np.hstack([available, lasting, (runs.status == "ok")[:, None]])
    for kind in np.unique(kinds[kinds[:, -1]], axis=0):
        there, left = kind[:-1].reshape(2, -1)
        open_runs = np.flatnonzero((kinds == kind).all(axis=1))
        for present in (left, *dynamics.subsets(there)):
            for guess in (mean, start):
                if not len(open_runs):
                    break
                presence = np.tile(present, (len(open_runs), 1))
                solved, found = dynamics.solve(guess[open_runs], parameters[open_runs], presence)
                if not found.any():
                    continue
                solved, own = solved[found], open_runs[found]
                rates = dynamics.invasion_rates(solved, parameters[own], there & ~present)
                local = dynamics.local_stability(
                    dynamics.restricted(solved, parameters[own], present)
                )
                in_reach = (dynamics.totals(solved) <= 2 * peaks[own]).all(axis=1)
                holds = ~(rates > NEUTRAL).any(axis=1) & (
                    in_reach | (local.get("resilience", 0) > 0)
                )
                states[own[holds]], open_runs = solved[holds], np.setdiff1d(open_runs, own[holds])
                for metric, value in local.items():
                    metrics[metric][own[holds]] = value[holds]
    return states, metrics


def equilibrium_rows(runs: Runs) -> Iterator[dict[str, Any]]:
    """Every equilibrium that can be found for a single run, a row for each number."""
    system, parameters = setting_of(runs)
    if system.depends_on_time:
        yield {"note": "none: the rates depend on time"}
        return
    dynamics, marks, judged = dynamics_of(system), landmarks(runs), judged_equilibria(runs)[0]
    available = species_in(dynamics, marks)[0]
    guesses = np.vstack([judged, marks[:, 0]])
    guesses = guesses[np.isfinite(guesses).all(axis=1)]
    found = dynamics.search(guesses, parameters[0], available) if len(guesses) else []
    if not any((present == available).all() for present, _ in found):
        yield {"note": "none found" + (" with every species of this arm" if found else "")}
    for number, (present, state) in enumerate(found):
        jacobian = dynamics.restricted(state[None], parameters, present)
        eigenvalues = dynamics.eigenvalues(jacobian)[0]
        invasion = dynamics.invasion_rates(state[None], parameters, ~present)[0]
        growth = np.append(dynamics.growth_rates(eigenvalues), invasion[available & ~present])
        missing = np.array(dynamics.species, str)[~present]
        isolated = dynamics.is_isolated(state, parameters[0], present)
        shared = {
            "equilibrium": number,
            "missing": ", ".join(missing),
            "stable": bool((growth < -NEUTRAL).all()),
            "judged": bool(dynamics.same(judged[0], state, np.abs(guesses).max(axis=0))),
            "note": "" if isolated else "not isolated: one of a line of equilibria",
        }
        numbers = {
            "state": zip(system.states, state, strict=True),
            "eigenvalue_real": enumerate(eigenvalues.real, 1),
            "eigenvalue_imaginary": enumerate(eigenvalues.imag, 1),
            "invasion_rate": zip(missing, invasion[~present], strict=True),
            **{key: [(COMMUNITY, v[0])] for key, v in dynamics.local_stability(jacobian).items()},
        }
        for quantity, entries in numbers.items():
            for name, value in entries:
                yield shared | {"quantity": quantity, "name": str(name), "value": float(value)}


def lyapunov_exponents(runs: Runs) -> np.ndarray:
    """The mean growth rate of a small perturbation, after the run's own span has aligned it."""
    plain, parameters = setting_of(runs)
    system, dynamics = System(plain.model, plain.arm, tangent=True), dynamics_of(plain)
    marks, span = landmarks(runs), runs.time[-1]
    direction = np.random.default_rng(0).uniform(0.5, 1.5, dynamics.size)
    direction = direction * dynamics.rows_of(species_in(dynamics, marks))
    with np.errstate(invalid="ignore"):  # with nothing there, the exponent is undefined
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    state = np.hstack([marks[1], direction, np.zeros((len(runs), 1))])
    times = np.array([0, span, (1 + LYAPUNOV_SPANS) * span])
    usable = (runs.status == "ok") & np.isfinite(state).all(axis=1)
    leg = Leg(
        times=times,
        state=state,
        parameters=parameters,
        seeds=np.zeros(len(runs)),
        out=np.full((*state.shape, len(times)), np.nan),
        status=np.where(usable, Status.OK, Status.UNDEFINED).astype(np.int8),
        failed_at=np.zeros(len(runs)),
        rtol=LYAPUNOV_RTOL,
        max_step=plain.longest_step(runs.time),
    )
    stepper(plain.model)(system, leg)
    with np.errstate(invalid="ignore"):
        growth = leg.out[:, -1, -1] - leg.out[:, -1, 1]
    return np.where(leg.status == Status.OK, growth / (LYAPUNOV_SPANS * span), np.nan)
