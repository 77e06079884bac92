"""The workflow's time and memory, in a scratch project: ./run python benchmarks/workflow.py"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

MAIN = "studies=[predator_prey,food_web]"


def lamprey(folder, *arguments):
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "lamprey", *arguments],
        cwd=folder,
        env=os.environ | {"LAMPREY_CACHE": str(folder / "kernels")},
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - start


def new_project(scratch, name):
    (folder := Path(scratch, name)).mkdir()
    lamprey(folder, "init", ".")
    return folder


def jobs_in(folder):
    """For each rule, the seconds and megabytes of its jobs, from their logs."""
    found = defaultdict(list)
    for log in folder.glob("results/logs/**/*.log"):
        seconds, memory = re.search(
            r"([\d.]+) s\] done, in at most ([\d,]+)", log.read_text()
        ).groups()
        found[log.stem.split("-")[0]].append((float(seconds), int(memory.replace(",", ""))))
    return found


def whole(scratch):
    folder = new_project(scratch, "whole")
    print(f"Everything, from cold caches: {lamprey(folder, 'run'):.0f} s")
    print(f"Nothing to do: {lamprey(folder, 'run'):.1f} s")
    print("\n| Rule | Jobs | Longest, s | All, s | Most MB |\n|---|---|---|---|---|")
    for rule, jobs in sorted(jobs_in(folder).items()):
        seconds, memory = zip(*jobs, strict=True)
        print(
            f"| `{rule}` | {len(jobs)} | {max(seconds):.1f} | {sum(seconds):.0f} | {max(memory)} |"
        )
    study = folder / "config/studies/predator_prey.yaml"
    study.write_text(study.read_text().replace("lamprey_capacity: 2500", "lamprey_capacity: 2400"))
    print(f"\nOne scenario's value, to fresh figures and report: {lamprey(folder, 'run'):.0f} s")
    preset = ("run", "-n", "--configfile", "config/ten_million.yaml")
    print(f"Planning ten million trajectories: {lamprey(folder, *preset):.1f} s")


def main_paper(scratch):
    folder = new_project(scratch, "main")
    print(
        f"The two main studies, from cold caches: {lamprey(folder, 'run', '--config', MAIN):.0f} s"
    )
    for scale in (1, 10):
        folder = new_project(scratch, f"times {scale}")
        lamprey(folder, "run", "metrics", "--config", MAIN)  # so that compiling is not counted
        seconds = lamprey(
            folder, "run", "ensembles", "sensitivity", "--config", MAIN, f"sample_scale={scale}"
        )
        jobs = jobs_in(folder)
        most = max(memory for own in jobs.values() for _, memory in own)
        chunks = sum(own for own, _ in jobs["run_chunk"])
        print(
            f"Their ensembles x {scale}: {seconds:.0f} s; "
            f"{chunks:.0f} core s in chunks; at most {most} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        whole(scratch)
        main_paper(scratch)
