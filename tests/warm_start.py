"""Run a command in a fork of a process that has already done the imports.

A new Python needs seconds to import Snakemake, to take the fingerprints and to start its workers,
which is most of a small run. A fork still has its own folder, environment, output and exit status.
"""

import atexit
import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import ClassVar

import psutil

IMPORTS = """
    lamprey.commands.check lamprey.commands.metrics lamprey.commands.simulate
    lamprey.plan.submission lamprey.terminal.watcher snakemake.cli smart_open scipy.stats
"""


def run_in_fork(arguments, cwd, timeout):
    """As `subprocess.run` would run `lamprey` with these arguments."""
    parent = _parent_of_forks()
    with tempfile.TemporaryDirectory() as outputs:
        call = [arguments, str(Path(cwd or ".").absolute()), dict(os.environ), outputs, timeout]
        try:
            print(json.dumps(call), file=parent.stdin, flush=True)
            status = int(parent.stdout.readline())
        except BaseException:  # or the next command would get this one's status
            _parent_of_forks.cache_clear()
            raise
        printed = [Path(outputs, name).read_text() for name in ("1", "2")]
    return subprocess.CompletedProcess(arguments, status, *printed)


@cache
def _parent_of_forks():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    parent = subprocess.Popen([sys.executable, "-P", __file__], **pipes)
    atexit.register(parent.communicate)
    return parent


def _prepare():
    from lamprey.plan.fingerprint import stage_names
    from lamprey.plan.saved_fingerprints import fingerprint
    from lamprey.worker.job import load_stage

    gc.disable()
    for module in IMPORTS.split():
        import_module(module)
    sys.modules["snakemake.cli"].get_argument_parser()  # which imports the plugins
    fingerprint("simulate")
    for stage in stage_names():
        load_stage(stage)
    gc.freeze()
    gc.enable()


def _become(arguments, cwd, environment, outputs, timeout):
    signal.alarm(timeout)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream in (1, 2):
        os.dup2(os.open(f"{outputs}/{stream}", os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
    sys.argv = ["lamprey", *arguments]
    if arguments[:1] == ["run"]:
        _fork_workers(count=2)


def _fork_workers(count):
    """Now, while there is only one thread. Any further ones start as usual."""
    from lamprey.plan.installation import remember_installation
    from lamprey.worker.launch import WORKERS

    remember_installation()
    for _ in range(count):
        subprocess.Popen = _Fork
        WORKERS.start_one()


class _Fork:
    """As much of a `Popen` as a `Child` uses. It stands in for one call."""

    usual = subprocess.Popen
    pipes: ClassVar = []

    def __init__(self, *_, **__):
        from lamprey.child import _serve

        subprocess.Popen = _Fork.usual  # in the fork too, which may start a compiler
        (requests, stdin), (stdout, answers) = os.pipe(), os.pipe()
        if not (pid := os.fork()):
            os.dup2(requests, 0)
            os.dup2(answers, 1)
            for descriptor in (requests, stdin, stdout, answers, *_Fork.pipes):
                os.close(descriptor)
            _serve([])
        os.close(requests)
        os.close(answers)
        _Fork.pipes += [stdin, stdout]
        self.stdin, self.stdout = os.fdopen(stdin, "wb"), os.fdopen(stdout, "rb")
        self._process = psutil.Process(pid)
        self.wait = self._process.wait

    def poll(self):
        return None if self._process.status() != psutil.STATUS_ZOMBIE else self.wait()

    def kill(self):
        if self._process.is_running():
            self._process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.wait()


if __name__ == "__main__":
    from lamprey.cli import main

    _prepare()
    for line in sys.stdin:
        if not (fork := os.fork()):
            _become(*json.loads(line))
            sys.exit(main())
        print(os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1]), flush=True)
