"""A child process answers, may crash, and never outlives its use."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
from support import write

from lamprey.child import Child, ChildEnded
from lamprey.config.text import decode
from lamprey.errors import InputError

pytestmark = pytest.mark.portability


def test_results_and_errors_come_back_whatever_is_printed():
    with Child() as child:
        assert child.call(os.write, 1, b"noise") == 5
        with pytest.raises(InputError, match=r"a\.csv"):
            child.call(decode, b"\xff", "a.csv", "utf-8")
        with pytest.raises(RuntimeError, match="ZeroDivisionError"):
            child.call(divmod, 1, 0)
        assert child.call(bytes.upper, b"a" * 1_000_000) == b"A" * 1_000_000


def test_a_crash_is_an_error_now_and_later():
    with Child() as child:
        for _ in range(2):
            with pytest.raises(ChildEnded) as caught:
                child.call(os._exit, 7)
            assert caught.value.status == 7


def test_closing_gives_up_a_call():
    child = Child()
    pid = child.call(os.getpid)
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(child.call, time.sleep, 1000)
        child.close()
        assert isinstance(waiting.exception(), ChildEnded)
    assert not psutil.pid_exists(pid)


def test_a_script_needs_no_guard_and_leaves_no_orphan_when_it_dies(tmp_path):
    script = """
        import os, threading, time
        from lamprey.child import Child
        child = Child()
        print(child.call(abs, -3), flush=True)
        threading.Timer(0.05, os._exit, [0]).start()
        child.call(time.sleep, 1000)
    """
    # The output ends only when every process that shares it has ended.
    command = [sys.executable, write(tmp_path / "script.py", script)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)
    assert (done.stdout, done.stderr) == ("3\n", "")


@pytest.mark.posix
def test_ctrl_c_at_its_start_prints_nothing(tmp_path, monkeypatch, capfd):
    write(tmp_path / "sitecustomize.py", "import signal\nsignal.raise_signal(signal.SIGINT)")
    monkeypatch.syspath_prepend(tmp_path)
    with Child() as child, suppress(ChildEnded):  # it lives on where Ctrl-C is ignored
        child.call(abs, 1)
    assert capfd.readouterr().err == ""


def test_it_starts_within_a_users_pool():
    script = "from lamprey.child import Child\nwith Child() as c: assert c.call(abs, -3) == 3"
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(exec, (script, {})) is None
