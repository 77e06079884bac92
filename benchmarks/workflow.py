"""The workflow beside that of any commit, on that commit's config.

./run python benchmarks/workflow.py COMMIT

It needs a clone with its history, and takes 10 to 15 minutes on two cores.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from jobs import job_costs
from sizes import sized

ROOT = Path(__file__).resolve().parent.parent
CORES = 2
REPEATS = sized(5, toy=1)
PART = sized((), toy=("simulations", "--config", "studies=[predator_prey]"))
STARTER = (*sized((), toy=("scenarios",)), "--forceall", "--configfile", "config/starter.yaml")
EDITED_STUDY = "config/studies/predator_prey.yaml"
EDITED_VALUE = r"(?<=low_capacity: \{set: \{lamprey_capacity: )\d+"


@dataclass(frozen=True)
class Run:
    seconds: float
    lines: int


@dataclass(frozen=True)
class Project:
    """A folder with a config, and the checkout whose code runs it."""

    folder: Path
    code: Path

    def run(self, *arguments):
        caches = sized({"LAMPREY_CACHE": str(self.folder / "kernels")}, toy={})
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "lamprey", "run", *arguments, "--cores", str(CORES)],
            cwd=self.folder,
            env=os.environ | caches | {"PYTHONPATH": str(self.code / "src")},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        if done.returncode:
            sys.exit(done.stdout)
        return Run(time.perf_counter() - start, len(done.stdout.splitlines()))

    def run_with_another_value(self, value):
        study = self.folder / EDITED_STUDY
        edited, count = re.subn(EDITED_VALUE, str(value), study.read_text("utf-8"))
        assert count == 1, f"{study} no longer has the value to edit"
        study.write_text(edited, "utf-8")
        return self.run(*PART)


def checkout(commit, folder):
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def new_project(folder, code, config):
    shutil.copytree(config, folder / "config")
    return Project(folder, code)


def compare(case, then, now):
    print(f"| {case} | {round(then, 1):,} | {round(now, 1):,} | {now / then:.2f} |", flush=True)


def in_turns(projects, run):
    """The median seconds of each. They take turns, since the speed of a shared host drifts."""
    rounds = [[run(project, turn).seconds for project in projects] for turn in range(REPEATS)]
    return [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]


def table_of_rules(folder):
    """The seconds of each rule's jobs, from their logs, and the most memory that any took."""
    costs, jobs = job_costs(folder), defaultdict(list)
    for job in costs:
        jobs[job.rule].append(job.seconds)
    lines = ["| Rule | Jobs | Longest, s | All, s |", "|---|---|---|---|"]
    for rule, seconds in sorted(jobs.items()):
        lines.append(f"| `{rule}` | {len(seconds)} | {max(seconds):.1f} | {sum(seconds):.0f} |")
    return "\n".join([*lines, f"\nMost memory: {max(job.megabytes for job in costs):.0f} MB"])


def main(commit, scratch):
    earlier = checkout(commit, scratch / "checkout")
    both = [
        new_project(scratch / name, code, earlier / "config")
        for name, code in (("then", earlier), ("now", ROOT))
    ]
    print(f"| Case | {commit} | Now | Ratio |\n|---|---|---|---|")
    cold = [project.run(*PART) for project in both]
    compare("Everything, from cold caches, s", *(run.seconds for run in cold))
    compare("Lines that this prints", *(run.lines for run in cold))
    rules = table_of_rules(both[1].folder)
    compare("Nothing to do, s", *in_turns(both, lambda project, _: project.run(*PART)))
    edited = in_turns(both, lambda project, turn: project.run_with_another_value(2400 - turn))
    compare("One scenario's value, to fresh figures and report, s", *edited)
    starter = in_turns(both, lambda project, _: project.run(*STARTER))
    compare("The starter project, all of it again, s", *starter)
    print(f"\n{rules}")
    large = new_project(scratch / "large", ROOT, ROOT / "config")
    planning = large.run("-n", "--configfile", "config/ten_million.yaml")
    print(f"\nPlanning ten million trajectories: {planning.seconds:.1f} s")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1], Path(folder))
