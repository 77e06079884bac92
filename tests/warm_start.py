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
from unittest import mock

from lamprey.worker import launch
from lamprey.worker.client import ADDRESS_VARIABLE

IMPORTS = """
    lamprey.commands.check lamprey.commands.metrics lamprey.commands.simulate
    lamprey.plan.submission lamprey.terminal.watcher snakemake.cli smart_open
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
    from lamprey.plan.installation import remember_installation

    with mock.patch.dict(os.environ):
        remember_installation()
        launch.start_workers(ahead=1)  # for the jobs of all runs
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        parent = subprocess.Popen([sys.executable, "-P", __file__], **pipes)
    atexit.register(parent.communicate)
    return parent


def _prepare():
    from lamprey.plan.saved_fingerprints import fingerprint

    gc.disable()
    for module in IMPORTS.split():
        import_module(module)
    sys.modules["snakemake.cli"].get_argument_parser()  # which imports the plugins
    fingerprint("simulate")
    address = os.environ[ADDRESS_VARIABLE]
    launch.start_workers = lambda ahead: os.environ.update({ADDRESS_VARIABLE: address})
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


if __name__ == "__main__":
    from lamprey.cli import main

    _prepare()
    for line in sys.stdin:
        if not (fork := os.fork()):
            _become(*json.loads(line))
            sys.exit(main())
        print(os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1]), flush=True)
