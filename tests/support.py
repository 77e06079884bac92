"""What several test files need."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pandas as pd
import pytest
from terminals import in_a_terminal, kill_all
from warm_start import run_in_fork

import lamprey
from lamprey.plan.saved_fingerprints import save_fingerprints

ROOT = Path(__file__).parent.parent
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.needs_data
load = lamprey.load_model


def shipped(name):
    return load(ROOT / "config" / "models" / f"{name}.yaml")


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text), encoding="utf-8", newline="")
    return path


def command(*arguments, cwd=None, env=None, timeout=900, launcher=(), afresh=False):
    """In a fork, which is quick, unless it is to start `afresh` or in some special way."""
    if sys.platform == "linux" and not (afresh or env or launcher):
        return run_in_fork(list(map(str, arguments)), cwd, timeout)
    return subprocess.run(
        [*launcher, sys.executable, "-m", "lamprey", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
        check=False,
    )


@contextlib.contextmanager
def interruptible(*arguments, cwd, env=None, python=(sys.executable,), **options):
    """A command under way, as a terminal would start it."""
    words = [*python, "-m", "lamprey", *map(str, arguments)]
    process = in_a_terminal(words, cwd=cwd, env=os.environ | (env or {}), **options)
    try:
        yield process
    finally:
        kill_all(process)
        process.wait()


def wait_until(condition, process):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never came to that"
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.02)
    return found


# Millions of costly steps, all in one call of compiled code.
ENDLESS = f"""
    time: {{stop: 1e6, step: 1e5}}
    states:
      x: {{initial: 1, rate: y}}
      y: {{initial: 0, rate: -x}}
      n: {{initial: 1, species: fish, rate: 50 + {" + ".join(f"sin(x + {k})" for k in range(40))}}}
"""
PAIR = """
    title: A pair
    time: {stop: 20, step: 0.5}
    parameters:
      growth: {value: 1, range: [0.8, 1.2]}
      death: {value: 0.5, range: [0.4, 0.6]}
    definitions:
      eaten: 0.1 * prey * hunters
    states:
      prey: {initial: 10, species: prey, rate: growth * prey * (1 - prey / 50) - eaten}
      hunters: {initial: 5, species: hunter, rate: 0.5 * eaten - death * hunters}
    arms:
      plastic: {}
      absent: {set: {hunters: 0}}
"""


class Project:
    """A folder with a config, driven through real Snakemake."""

    def __init__(self, folder, models=None, studies=None):
        self.folder = folder
        for kind, files in (("models", models), ("studies", studies)):
            for name, text in (files or {}).items():
                write(folder / "config" / kind / f"{name}.yaml", text)
        if studies:
            write(folder / "config/config.yaml", f"studies: [{', '.join(studies)}]\n")
            (folder / ".snakemake").mkdir(exist_ok=True)
            with contextlib.chdir(folder):
                save_fingerprints()  # or a new process takes seconds to find them

    def copy(self, folder):
        shutil.copytree(self.folder, folder)
        return Project(folder)

    def edit(self, file, old, new):
        path = self.folder / "config" / file
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def attempt(self, *arguments, **options):
        return command("run", *arguments, cwd=self.folder, **options)

    def run(self, *arguments, **options):
        """The first output of each job that ran, below results/."""
        earlier_logs = self.full_logs()
        done = self.attempt(*arguments, **options)
        self.output = done.stdout + done.stderr
        assert done.returncode == 0, self.output
        # A dry run has no log file, and prints its jobs.
        log = "".join(path.read_text() for path in self.full_logs() - earlier_logs) or self.output
        return set(re.findall(r"^ +output: results/([^,\s]+)", log, re.MULTILINE))

    def full_logs(self):
        """Snakemake's, one for each run so far."""
        return set(self.folder.glob(".snakemake/log/*.log"))

    def table(self, path):
        return pd.read_parquet(self.folder / "results" / f"{path}.parquet")

    def tables(self):
        results = self.folder / "results"
        return {p.relative_to(results): pd.read_parquet(p) for p in results.rglob("*.parquet")}


def assert_same_tables(found, expected):
    assert found.keys() == expected.keys()
    for name, table in found.items():
        pd.testing.assert_frame_equal(table, expected[name], check_exact=True, obj=str(name))


def with_shipped(folder, *studies):
    shutil.copytree(ROOT / "config", folder / "config")
    write(folder / "config/config.yaml", f"studies: [{', '.join(studies)}]\n")
    return Project(folder)


def as_module(project, prefix, more=""):
    """Write a host's Snakefile that shares its config with ours, and renames our rules."""
    host = f"""
        module lamprey:
            snakefile: {str(ROOT / "workflow/Snakefile")!r}
            config: config
            prefix: {prefix!r}

        use rule * from lamprey as {prefix}_*
    """
    write(project.folder / "Snakefile", textwrap.dedent(host) + more)


def install_library(folder, name, version, module="", requires=()):
    """Its metadata, which is all that a fingerprint reads, and a module that is empty."""
    if module:
        write(folder / module / "__init__.py", "")
    info = folder / f"{name.replace('-', '_')}-{version}.dist-info"
    needs = "".join(f"Requires-Dist: {line}\n" for line in requires)
    write(info / "METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needs}")
    write(info / "RECORD", f"{module}/__init__.py,,\n" if module else "")
