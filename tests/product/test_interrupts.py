"""Ctrl-C stops a command wherever it is."""

import subprocess
import sys
import textwrap

import pytest
from support import ENDLESS, command, interruptible, wait_until, write
from terminals import DIED_OF_CTRL_C, press_ctrl_c

from lamprey.platforms import INTERRUPTED

pytestmark = pytest.mark.portability

SAY_WHEN_BUSY = """
    import os, threading, time

    def watch():
        while os.times().user < 3:
            time.sleep(0.05)
        print("busy", flush=True)

    threading.Thread(target=watch, daemon=True).start()
"""


@pytest.mark.parametrize("arguments", [("simulate", "--out", "out.csv"), ("check",)])
def test_a_command_dies_inside_compiled_code(tmp_path, tmp_path_factory, arguments):
    # A start below the threshold makes `check` run the model.
    model = write(tmp_path / "m.yaml", ENDLESS + "    extinction_threshold: 2\n")
    command("simulate", model, "--stop", "1e-6", "--step", "1e-6")  # compiles
    site = write(tmp_path_factory.mktemp("site") / "sitecustomize.py", SAY_WHEN_BUSY).parent
    with interruptible(*arguments, model, cwd=tmp_path, env={"PYTHONPATH": str(site)}) as process:
        said = (line for line in process.stdout if not line.startswith("Compiling"))
        assert next(said) == "busy\n"
        press_ctrl_c(process)
        process.wait(10)
        assert list(said) == []
    assert process.returncode == DIED_OF_CTRL_C
    assert list(tmp_path.iterdir()) == [model]


def test_an_output_that_is_being_written_leaves_the_old_one(tmp_path):
    model = write(
        tmp_path / "m.yaml", "time: {stop: 9e5, step: 1}\nstates: {n: {initial: 1, rate: 0}}"
    )
    out = write(tmp_path / "out.csv", "old")
    with interruptible("simulate", model, "--out", out, cwd=tmp_path) as process:
        wait_until(lambda: any(tmp_path.glob(".*.partial")), process)
        press_ctrl_c(process)
        assert "Traceback" not in process.communicate(timeout=10)[0]
    assert process.returncode == 130
    assert sorted(tmp_path.iterdir()) == [model, out]
    assert out.read_text() == "old"


def test_an_interrupt_that_falls_in_a_finaliser_is_not_lost():
    program = """
        import signal, time
        from snakemake_logger_plugin_lamprey.interrupts import tidy_interrupts

        class Doomed:
            def __del__(self):
                signal.raise_signal(signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        tidy_interrupts()
        Doomed()
        time.sleep(30)
    """
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(program)], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (INTERRUPTED, "Interrupted.\n")
