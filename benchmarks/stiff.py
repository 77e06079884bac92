"""Batches of stiff runs on one core, beside libRoadRunner and SciPy at the same measured error.

LAMPREY_EXTRAS=benchmark ./run python benchmarks/stiff.py [MODEL.xml ...]

Van der Pol's oscillator always runs. Each SBML file is imported, and runs in libRoadRunner too.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # before any library counts the cores

import numpy as np
import roadrunner
from scipy.integrate import odeint, solve_ivp
from sizes import sized

import lamprey

RUNS, CHECKED = sized((200, 8), toy=(2, 1))  # in a batch, and whose error is measured
ERROR = sized(1e-6, toy=1e-2)
ROUNDS, ENOUGH = sized(5, toy=1), 20  # no round starts after so many seconds
STOP, TIMES = 100, 101  # for the SBML files, which name no end
PEERS_ATOL = (1, 1e-2, 1e-4, 1e-8)  # as shares of rtol. The fastest that meets the error counts
VAN_DER_POL = """
time: {stop: 3000, step: 10}
parameters: {mu: 1000}
states: {x: {initial: 2, rate: v}, v: {initial: 0, rate: mu * (1 - x^2) * v - x}}
"""


def ours(model, varied, values, rtol, **times):
    runs = lamprey.simulate(model, dict(zip(varied, values.T, strict=True)), rtol=rtol, **times)
    return np.stack([runs[state] for state in model.states], axis=1)


def error_of(result, exact):
    """The worst, as a share of a series' largest magnitude."""
    sizes = np.abs(exact).max(axis=2)
    return (np.abs(result - exact).max(axis=2) / np.where(sizes > 0, sizes, 1)).max()


def seconds(solve, values, rtol):
    start = time.process_time()
    solve(values, rtol)
    return time.process_time() - start


def tuned(settings, values, exact):
    """The fastest of a solver's settings, each at its loosest tolerance in quarters of a decade."""

    def first_to_meet(solve, tolerances):
        met = (r for r in tolerances if error_of(solve(values[:CHECKED], r), exact) <= ERROR)
        return next(met, None)

    found = []
    for solve in settings:
        if decade := first_to_meet(solve, 10.0 ** -np.arange(4, 13)):
            found.append((solve, first_to_meet(solve, decade * 10 ** np.linspace(0.75, 0, 4))))
    if not found:
        raise SystemExit("a solver never met the error")
    return min(found, key=lambda setting: seconds(setting[0], values[:CHECKED], setting[1]))


def compare(title, solve, peer, settings, values, exact):
    """Print a row, and return how many times faster we are."""
    solvers = [tuned([solve], values, exact), tuned(settings, values, exact)]
    rounds = []
    while len(rounds) < ROUNDS and np.sum(rounds) < ENOUGH:
        rounds.append([seconds(each, values, rtol) for each, rtol in solvers])
    we, they = 1000 * np.min(rounds, axis=0)  # in turns, so that a busy moment slows both alike
    row = f"{title} | {exact.shape[1]} | {peer} | {we:,.0f} | {they:,.0f} | {they / we:.1f}"
    print(f"| {row} |", flush=True)
    return they / we


def van_der_pol(folder):
    (path := folder / "van_der_pol.yaml").write_text(VAN_DER_POL)
    solve, times = partial(ours, lamprey.load_model(path), ["mu"]), np.linspace(0, 3000, 301)

    def rates(_, y, mu):
        x, v = y.tolist()
        return v, mu * (1 - x * x) * v - x

    def jacobian(_, y, mu):
        x, v = y.tolist()
        return (0, 1), (-2 * mu * x * v - 1, mu * (1 - x * x))

    def by_solve_ivp(share, values, rtol):
        options = {"method": "LSODA", "jac": jacobian, "rtol": rtol, "atol": share * rtol}
        one = partial(solve_ivp, rates, (0, 3000), np.array([2.0, 0]), t_eval=times, **options)
        return np.array([one(args=tuple(mu)).y for mu in values.tolist()])

    def by_odeint(share, values, rtol):
        options = {"Dfun": jacobian, "rtol": rtol, "atol": share * rtol, "mxstep": 10**6}
        one = partial(odeint, rates, [2, 0], times, tfirst=True, **options)
        return np.array([one(args=tuple(mu)).T for mu in values.tolist()])

    values = 1000 * np.random.default_rng(1).uniform(0.9, 1.1, (RUNS, 1))
    exact = by_odeint(1e-4, values[:CHECKED], 1e-13)
    for name, peer in (("solve_ivp", by_solve_ivp), ("odeint", by_odeint)):
        settings = [partial(peer, share) for share in PEERS_ATOL]
        compare("Van der Pol", solve, f"SciPy's LSODA, `{name}`", settings, values, exact)


def sbml_file(source, folder):
    path = folder / "imported.yaml"
    subprocess.run(
        [sys.executable, "-m", "lamprey", "import", source, "--out", path, "--force"],
        check=True,
        capture_output=True,
    )
    model, solver = lamprey.load_model(path), roadrunner.RoadRunner(str(source))
    solver.timeCourseSelections = list(model.states)
    solver.integrator.maximum_num_steps = 10**6
    starts = {state: solver[state] for state in model.states if solver[state]}

    def by_roadrunner(share, values, rtol):
        solver.integrator.relative_tolerance, out = rtol, []
        solver.integrator.absolute_tolerance = share * rtol
        for row in values.tolist():
            solver.reset()
            for state, value in zip(starts, row, strict=True):
                solver[state] = value
            out.append(np.array(solver.simulate(0, STOP, TIMES)).T)
        return np.array(out)

    values = np.random.default_rng(1).uniform(0.9, 1.1, (RUNS, len(starts))) * [*starts.values()]
    exact = by_roadrunner(1e-8, values[:CHECKED], 1e-12)
    solve = partial(ours, model, starts, stop=STOP, step=STOP / (TIMES - 1))
    settings = [partial(by_roadrunner, share) for share in PEERS_ATOL]
    return compare(source.stem, solve, "libRoadRunner", settings, values, exact)


def main():
    warnings.simplefilter("ignore")
    print("| Model | States | Peer | lamprey, ms | Peer, ms | lamprey is faster by |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        ratios = [sbml_file(Path(source), Path(folder)) for source in sys.argv[1:]]
        van_der_pol(Path(folder))
    if ratios:
        print(f"\nBeside libRoadRunner, the median is {statistics.median(ratios):.1f}.")


if __name__ == "__main__":
    main()
