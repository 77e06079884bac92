"""Runs a second of a lagged predator_prey, on one core, beside JiTCDDE at the same measured error.

LAMPREY_EXTRAS=benchmark ./run python benchmarks/delays.py

The male share follows the food for each eater as it was 4 time units ago. Both solvers give every
state at the model's 2,001 output times, and neither's compilation is timed. JiTCDDE runs as
compiled C, in each of its two ways to get those outputs, and the faster one counts.
"""

import contextlib
import os
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import jitcdde
import numpy as np
import symengine
import yaml
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicHermiteSpline
from sizes import sized

import lamprey

ERROR = sized(1e-6, toy=1e-3)  # as a share of a state's largest value
ROUNDS = sized(5, toy=1)
RUNS, CHECKED = sized((2048, 16), toy=(8, 2))  # in our batch, and whose error is measured
DELAY = 4
TIMES = np.linspace(0, 1000, 2001)
STATES, START = ("males", "females", "prey"), np.array([50.0, 50, 500])
VARIED = {"birth_scale": 0.6, "death_rate": 0.2, "attack_rate": 6e-4, "prey_growth": 0.1}


def rates(now, then, values, log):
    """As in the model file, less its guards for empty populations and for a share beyond 0 to 1."""
    (males, females, prey), (birth, death, attack, growth) = now, values
    share = 0.7569 - 0.1514 * log(then[2] / (then[0] + then[1]) + 0.4585)
    eaters = males + females
    room = 1 - eaters / 5000
    gain = room * birth * males * females / eaters + attack * (0.4 * males + 0.38 * females) * prey
    return [
        share * gain - room * death * males,
        (1 - share) * gain - room * death * females,
        prey * (growth * (1 - prey / 5000) - attack * eaters),
    ]


def method_of_steps(values):
    """[run, state, time] from SciPy: one delay at a time, with the last as the history."""
    state = np.repeat(START, len(values))
    pieces, found = [lambda _, start=state: start], [state[:, None]]

    def all_rates(t, y):
        then = pieces[-1](t - DELAY).reshape(3, -1)
        return np.ravel(rates(y.reshape(3, -1), then, values.T, np.log))

    for start in range(0, int(TIMES[-1]), DELAY):
        span = (start, start + DELAY)
        piece = solve_ivp(all_rates, span, state, "DOP853", dense_output=True, rtol=1e-13, atol=0)
        pieces.append(piece.sol)
        state = piece.y[:, -1]
        found.append(piece.sol(TIMES[(span[0] < TIMES) & (span[1] >= TIMES)]))
    return np.hstack(found).reshape(3, len(values), -1).transpose(1, 0, 2)


def lamprey_solver():
    file = yaml.safe_load(
        (Path(__file__).parents[1] / "config/models/predator_prey.yaml").read_text()
    )
    response = file["definitions"]["response"]
    file["definitions"]["response"] = response.replace(
        "food_per_eater", f"lag(food_per_eater, {DELAY})"
    )
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "lagged.yaml")).write_text(yaml.safe_dump(file, sort_keys=False))
        model = lamprey.load_model(path)

    def solve(values, rtol):
        return lamprey.simulate(model, dict(zip(VARIED, values.T, strict=True)), rtol=rtol)

    return solve


def jitcdde_solver(from_anchors):
    """It is asked for each output time, or only for the last, and then its anchors are read."""
    symbols = symengine.symbols(list(VARIED))
    now = [jitcdde.y(state) for state in range(3)]
    then = [jitcdde.y(state, jitcdde.t - DELAY) for state in range(3)]
    dde = jitcdde.jitcdde(
        rates(now, then, symbols, symengine.log),
        control_pars=symbols,
        max_delay=2 * TIMES[-1] if from_anchors else DELAY,
        verbose=False,
    )
    # It builds with setuptools, which would read a pyproject.toml in the working folder.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        dde.compile_C(simplify=False, do_cse=True)

    def one_run(values, rtol):
        dde.purge_past()
        dde.constant_past(START)
        dde.set_parameters(*values)
        dde.set_integration_parameters(rtol=rtol, atol=0, first_step=0.1, max_step=DELAY)
        dde.adjust_diff(1e-8)
        if not from_anchors:
            return np.transpose([START, *map(dde.integrate, TIMES[1:])])
        dde.integrate(TIMES[-1])
        anchors = map(np.array, zip(*dde.DDE.get_full_state(), strict=True))
        return CubicHermiteSpline(*anchors)(TIMES).T

    return lambda values, rtol: np.array([one_run(run, rtol) for run in values])


def loosest_tolerance(solve, values, exact):
    """The first, in steps of an eighth of a decade, that meets the error."""
    for rtol in 10 ** -np.arange(4, 13, 0.125):
        found = solve(values, rtol)
        if isinstance(found, lamprey.Runs):
            found = np.stack([found[state] for state in STATES], axis=1)
        if (error := (np.abs(found - exact).max(axis=2) / exact.max(axis=2)).max()) <= ERROR:
            return rtol, error
    raise SystemExit("a solver never met the error")


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    warnings.filterwarnings("ignore", "The target time is smaller")  # it is within the last step
    values = np.random.default_rng(1).uniform(0.98, 1.02, (RUNS, 4)) * [*VARIED.values()]
    exact = method_of_steps(values[:CHECKED])
    solvers = {
        "lamprey": (lamprey_solver(), RUNS),
        "JiTCDDE, time by time": (jitcdde_solver(from_anchors=False), CHECKED),
        "JiTCDDE, from its anchors": (jitcdde_solver(from_anchors=True), CHECKED),
    }
    tuned = {
        name: loosest_tolerance(solve, values[:CHECKED], exact)
        for name, (solve, _) in solvers.items()
    }
    speeds = dict.fromkeys(solvers, 0.0)
    for _ in range(ROUNDS):  # in turns, so that a busy moment slows all alike; the best counts
        for name, (solve, count) in solvers.items():
            taken = seconds(partial(solve, values[:count], tuned[name][0]))
            speeds[name] = max(speeds[name], count / taken)
    print(
        "| Solver | Tolerance | Error | Runs a second | lamprey is faster by |\n" + "|---" * 5 + "|"
    )
    for name, (rtol, error) in tuned.items():
        ratio = speeds["lamprey"] / speeds[name]
        print(f"| {name} | {rtol:.1e} | {error:.1e} | {speeds[name]:,.0f} | {ratio:,.1f} |")


if __name__ == "__main__":
    main()
