"""Random events a second in a demographic run of Lotka-Volterra, on one core, beside rebop.

LAMPREY_EXTRAS=benchmark ./run python benchmarks/demographic.py

Both get the same three flows and record the same times, and a whole call from Python is timed.
rebop gets its rates as mass action, its fastest form, and the better of its two storage options.
Neither reports its events, so in both each flow also adds 1 to a counter. The times are those of
the runs without the counter, which the same seeds make the same runs: that is checked.
"""

import os
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import rebop
from sizes import sized

import lamprey
from lamprey.config.study.conditions import Conditions
from lamprey.engine.simulation import Simulator

ROUNDS = sized(5, toy=1)
STOP, OUTPUTS = 30, 300
# Animals of each kind, and runs.
CASES = sized({"One run": (100_000, 1), "500 runs": (1_000, 500)}, toy={"Two runs": (1_000, 2)})
MODEL = """
time: {{stop: {stop}, step: {step}}}
parameters: {{growth: 1, attack: {attack}, death: 1}}
states:
  prey: {{initial: {size}, species: prey}}
  hunters: {{initial: {size}, species: hunters}}
  {counter}
flows:
  birth: {{to: {{prey: 1, {count}}}, rate: growth * prey}}
  kill: {{from: prey, to: {{hunters: 1, {count}}}, rate: attack * prey * hunters}}
  death: {{from: hunters, {to_count} rate: death * hunters}}
"""


def ours(size, runs, counted):
    text = MODEL.format(
        stop=STOP,
        step=STOP / OUTPUTS,
        size=size,
        attack=1 / size,
        counter="count: {initial: 0}" if counted else "",
        count="count: 1" if counted else "",
        to_count="to: count," if counted else "",
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lotka_volterra.yaml")
        path.write_text(text)
        model = lamprey.load_model(path)

    def ends():
        simulator = Simulator(model, Conditions(demographic=True))
        found = simulator.run_arm(model.first_arm, {}, np.arange(runs))
        return found["prey"][:, -1], found["count"][:, -1].sum() if counted else None

    return ends


def theirs(size, runs, counted, sparse):
    system, count = rebop.Gillespie(), ["count"] * counted
    system.add_reaction(1, ["prey"], ["prey", "prey", *count])
    system.add_reaction(1 / size, ["prey", "hunters"], ["hunters", "hunters", *count])
    system.add_reaction(1, ["hunters"], count)

    def ends():
        # Its inner object, which spares it the making of an xarray for each run.
        system.gillespie.set_init({"prey": size, "hunters": size})
        found = [
            system.gillespie.run(STOP, OUTPUTS, params={}, seed=seed, sparse=sparse)[1]
            for seed in range(runs)
        ]
        events = sum(run["count"][-1] for run in found) if counted else None
        return np.array([run["prey"][-1] for run in found]), events

    return ends


def main():
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    solvers = {
        "lamprey": ours,
        "rebop, dense": partial(theirs, sparse=False),
        "rebop, sparse": partial(theirs, sparse=True),
    }
    print("| Case | Solver | Events | Million events a second | lamprey is faster by |")
    print("|---|---|---|---|---|")
    for case, (size, runs) in CASES.items():
        counts = {name: build(size, runs, True)() for name, build in solvers.items()}
        timed = {name: build(size, runs, False) for name, build in solvers.items()}
        speeds = dict.fromkeys(solvers, 0.0)
        for _ in range(ROUNDS):  # in turns, so that a busy moment slows all alike; the best counts
            for name, ends in timed.items():
                start = time.process_time()
                prey, _ = ends()
                speeds[name] = max(speeds[name], counts[name][1] / (time.process_time() - start))
                if not np.array_equal(prey, counts[name][0]):
                    raise SystemExit(f"{name}: the counter changed the runs")
        for name, speed in speeds.items():
            events, ratio = counts[name][1], speeds["lamprey"] / speed
            print(f"| {case} | {name} | {events:,.0f} | {speed / 1e6:.0f} | {ratio:.1f} |")


if __name__ == "__main__":
    main()
