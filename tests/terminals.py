"""Start a process as a terminal would, and press Ctrl-C there, on any system."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys

import psutil

if sys.platform == "win32":
    _IS_WINE = hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
    DIED_OF_CTRL_C = 0 if _IS_WINE else 0xC000013A
    _APART = {"creationflags": subprocess.CREATE_NO_WINDOW}  # a console of its own
    # Only a process of that console can send it.
    _PRESSING = """
import ctypes, sys
system = ctypes.windll.kernel32
system.FreeConsole()
if system.AttachConsole(int(sys.argv[1])):
    system.SetConsoleCtrlHandler(None, True)
    system.GenerateConsoleCtrlEvent(0, 0)
"""

    def press_ctrl_c(process):
        subprocess.run([sys.executable, "-c", _PRESSING, str(process.pid)], check=True)

    def kill_all(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            for one in [*psutil.Process(process.pid).children(recursive=True), process]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    one.kill()

else:
    DIED_OF_CTRL_C = -signal.SIGINT
    _APART = {
        "start_new_session": True,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }

    def _send(process, number):
        with contextlib.suppress(ProcessLookupError, PermissionError):  # a Mac's word for a zombie
            os.killpg(process.pid, number)

    def press_ctrl_c(process):
        _send(process, signal.SIGINT)

    def kill_all(process):
        _send(process, signal.SIGKILL)


def in_a_terminal(words, **options):
    usual = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(words, encoding="utf-8", errors="replace", **_APART, **usual | options)
