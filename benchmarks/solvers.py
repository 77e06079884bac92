"""Runs a second on one core, beside other solvers at the same measured error.

LAMPREY_EXTRAS=benchmark ./run python benchmarks/solvers.py
"""

import os
import timeit
from functools import partial
from pathlib import Path

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # before any library counts the cores

import numpy as np
import peers
from sizes import sized

import lamprey
from lamprey.analysis.metrics.built_in import measure_runs
from lamprey.config.study.conditions import Conditions
from lamprey.config.study.file import Scenario
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.engine.simulation import Simulator, end_times

ERROR = sized(1e-6, toy=1e-3)
ROUNDS = sized(6, toy=1)
RUNS, CHECKED = sized((4096, 64), toy=(32, 32))  # at most, and whose error is measured
PLAIN = lamprey.load_model(Path(__file__).with_name("plain_food_web.yaml"))
SHIPPED = lamprey.load_model(Path(__file__).parent.parent / "config/models/food_web.yaml")


def ours(model, values, rtol):
    return lamprey.simulate(model, dict(zip(peers.VARIED, values.T, strict=True)), rtol=rtol)


def metrics_alone(values, rtol):
    """Every metric of abundance and diversity, as an ensemble takes them."""
    study, conditions = ResolvedStudy.of_model(PLAIN), Conditions(rtol=rtol)
    measuring = study.measuring(Scenario(), study.metric_names(Scenario(), stability=False))
    simulator = Simulator(PLAIN, conditions, times=end_times(PLAIN, conditions))
    given, seeds = dict(zip(peers.VARIED, values.T, strict=True)), np.arange(len(values))
    blocks = simulator.in_blocks([PLAIN.first_arm], given, seeds)
    return [measure_runs(runs, measuring) for _, _, runs in blocks]


def error_of(result, exact):
    if isinstance(result, lamprey.Runs):
        result = np.stack([result[state] for state in peers.STATES], axis=1)
    return (np.abs(result - exact).max(axis=2) / exact.max(axis=2)).max()


def loosest_tolerance(solve, values, exact):
    """The first, in steps of an eighth of a decade, that meets the error."""
    for rtol in 10 ** -np.arange(5, 13, 0.125):
        if (error := error_of(solve(values[:CHECKED], rtol), exact)) <= ERROR:
            return rtol, error
    raise SystemExit("a solver never met the error")


def seconds(function, *arguments):
    """The best of three in a row, since the first pays for memory that the system took back."""
    return min(timeit.repeat(lambda: function(*arguments), number=1, repeat=3))


def main():
    values = np.random.default_rng(1).uniform(0.95, 1.05, (RUNS, 8)) * [*peers.VARIED.values()]
    exact = peers.scipy_solver()(values[:CHECKED], 1e-13)
    solvers = {
        "lamprey": (partial(ours, PLAIN), RUNS),
        "lamprey, the shipped model file": (partial(ours, SHIPPED), RUNS),
        **{f"heyoka, batch of {n}": (peers.heyoka_solver(n), 2048) for n in (8, 16, 32)},
        "diffrax, Dopri8, vmap": (peers.diffrax_solver(), 256),
        "libRoadRunner, Adams": (peers.roadrunner_solver(), 128),
        "SciPy solve_ivp, DOP853": (peers.scipy_solver(), 16),
    }
    tuned = {name: loosest_tolerance(solve, values, exact) for name, (solve, _) in solvers.items()}
    solvers["lamprey, to all metrics"] = (metrics_alone, RUNS)
    tuned["lamprey, to all metrics"] = tuned["lamprey"]
    speeds = dict.fromkeys(solvers, 0.0)
    for _ in range(ROUNDS):  # in turns, so that a busy moment slows all alike; the best counts
        for name, (solve, count) in solvers.items():
            batch = values[:count]
            speeds[name] = max(speeds[name], len(batch) / seconds(solve, batch, tuned[name][0]))
    print(
        "| Solver | Tolerance | Error | Runs a second | lamprey is faster by |"
        "\n|---|---|---|---|---|"
    )
    for name, (rtol, error) in tuned.items():
        ratio = speeds["lamprey"] / speeds[name]
        print(f"| {name} | {rtol:.1e} | {error:.1e} | {speeds[name]:,.0f} | {ratio:,.1f} |")

    heyoka = max(speed for name, speed in speeds.items() if name.startswith("heyoka"))
    ratio = speeds["lamprey, to all metrics"] / heyoka
    print(f"\nFrom values to all metrics is {ratio:.1f} times as fast as heyoka's trajectories.")


if __name__ == "__main__":
    main()
