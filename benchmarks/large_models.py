"""Models of ages and patches, from cold to their report: ./run python benchmarks/large_models.py

Each case is a new project with an empty cache. NumPy checks the resilience that it finds.
Five times the states may take 25 times as long, and no process may need 2 GB.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml
from jobs import job_costs
from sizes import IS_TOY, sized

SIZES = sized([(20, 20), (100, 20), (20, 100)], toy=[(8, 2)])  # ages and patches
CORES = 2
MOST_SECONDS, MOST_RATIO, MOST_MEGABYTES = 30, 25, 2000  # the seconds are for the first size
FECUNDITY, MOVING, CROWDING = 2.0, 0.2, 0.001

# The young are crowded by all the animals of their patch, and every age disperses.
DEFINITIONS = {
    "crowd": {"over": "patch", "value": "sum(n[age, patch], age)"},
    "young": {
        "over": "patch",
        "value": "fecundity * sum((age > 2) * n[age, patch], age) / (1 + crowding * crowd)",
    },
    "aged": {
        "over": ["age", "patch"],
        "value": "where(age == 1, quality * young, survival * n[age - 1, patch])",
    },
}
NEXT = "(1 - moving) * aged + moving * sum(share[origin, patch] * aged[age, origin], origin)"
EQUATIONS = {"map": {"next": NEXT}, "ode": {"rate": f"{NEXT} - n"}}


class Case(NamedTuple):
    kind: str
    ages: int
    patches: int

    @property
    def survival(self):
        return 1 - 4 / self.ages

    @property
    def quality(self):
        return np.linspace(0.5, 1.5, self.patches)

    @property
    def share(self):
        """[origin, patch]: where those who move arrive."""
        place = np.arange(self.patches)
        nearness = 1 / (1 + np.abs(place[:, None] - place))
        return nearness / nearness.sum(axis=1, keepdims=True)

    def model(self):
        state = {"over": ["age", "patch"], "initial": 10, "species": "fish"}
        return {
            "kind": self.kind,
            "time": {"stop": 200, "step": 1},
            "indices": {"age": self.ages, "patch": self.patches, "origin": self.patches},
            "parameters": {
                "fecundity": FECUNDITY,
                "moving": MOVING,
                "crowding": CROWDING,
                "survival": self.survival,
                "quality": {"over": "patch", "value": self.quality.tolist()},
                "share": {"over": ["origin", "patch"], "value": self.share.tolist()},
            },
            "definitions": DEFINITIONS,
            "states": {"n": state | EQUATIONS[self.kind]},
        }

    def change(self, n):
        """The same model in NumPy, on [age, patch]."""
        young = FECUNDITY * n[2:].sum(axis=0) / (1 + CROWDING * n.sum(axis=0))
        aged = np.vstack([self.quality * young, self.survival * n[:-1]])
        return (1 - MOVING) * aged + MOVING * aged @ self.share - n

    def resilience(self):
        n = np.full((self.ages, self.patches), 10.0)
        for _ in range(5000):
            n += self.change(n)
        nudges = 1e-20j * np.eye(n.size).reshape(-1, *n.shape)  # complex steps lose no digits
        slopes = np.array([self.change(n + nudge).imag.ravel() / 1e-20 for nudge in nudges])
        rates = np.linalg.eigvals(slopes)
        return -np.log(np.abs(1 + rates).max()) if self.kind == "map" else -rates.real.max()


class Outcome(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process
    resilience: float
    slowest_jobs: str


def run_from_cold(case, folder):
    files = {
        "config.yaml": {"studies": ["fish"]},
        "models/fish.yaml": case.model(),
        "studies/fish.yaml": {},
    }
    for name, content in files.items():
        path = folder / "config" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(yaml.safe_dump(content, default_flow_style=None), "utf-8")
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "lamprey", "run", "--cores", str(CORES)],
        cwd=folder,
        env=os.environ | sized({"LAMPREY_CACHE": str(folder / "kernels")}, toy={}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    printed = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(printed)
    jobs = sorted(job_costs(folder), reverse=True)
    metrics = pd.read_csv(folder / "results/tables/metrics.csv")
    return Outcome(
        seconds,
        max(usage.ru_maxrss / 1024, *(job.megabytes for job in jobs)),
        metrics.set_index("metric").at["resilience", "value"],
        ", ".join(f"`{job.rule}` {job.seconds:.1f}" for job in jobs[:3]),
    )


def main(scratch):
    print(
        "| Kind | Ages x patches | Seconds | Ratio | Most MB | Error of resilience | Slowest, s |"
    )
    print("|---|---|---|---|---|---|---|")
    missed = []
    for kind in EQUATIONS:
        cases = [Case(kind, *size) for size in SIZES]
        smallest = None
        for case in cases:
            outcome = run_from_cold(case, scratch / "-".join(map(str, case)))
            smallest = smallest or outcome
            ratio = outcome.seconds / smallest.seconds
            error = abs(outcome.resilience / case.resilience() - 1)
            print(
                f"| {kind} | {case.ages} x {case.patches} | {outcome.seconds:.1f} | {ratio:.1f} "
                f"| {outcome.megabytes:,.0f} | {error:.0e} | {outcome.slowest_jobs} |",
                flush=True,
            )
            is_quick = IS_TOY or (smallest.seconds <= MOST_SECONDS and ratio <= MOST_RATIO)
            if not (is_quick and outcome.megabytes < MOST_MEGABYTES and error < 1e-5):
                missed.append(case)
    if missed:
        sys.exit(f"These miss a target: {missed}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
