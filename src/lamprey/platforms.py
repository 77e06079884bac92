"""All that must differ between Windows, macOS and Linux. No other module asks which it is on."""

import ctypes
import os
import re
import shlex
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# What LLVM's machine code may call.
_C_LIBRARY = """
    acos asin atan atan2 ceil cos cosh exp exp2 floor fma fmod ldexp lgamma log log10 log2 nearbyint
    pow rint round sin sinh sqrt tan tanh trunc free malloc memcpy memmove memset
"""
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[1-9]", re.IGNORECASE)

if sys.platform == "win32":
    INTERRUPTED = 0xC000013A  # the exit status after Ctrl-C
    _handlers: list[object] = []  # they must outlive their calls

    @contextmanager
    def holding_interrupts() -> Iterator[int]:
        """A process started here with these `creationflags` is spared Ctrl-C until it asks."""
        yield subprocess.CREATE_NEW_PROCESS_GROUP

    def accept_interrupts() -> None:
        """In that process, which is to die of them."""
        call_on_interrupt(lambda: interrupt(os.getpid()))  # for the reason of `exit_at_once`
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)

    def call_on_interrupt(action: Callable[[], None]) -> None:
        """Ahead of Python's handler, which runs only once the main thread has stopped waiting."""

        @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
        def handler(event: int) -> bool:
            if event == signal.CTRL_C_EVENT:
                action()
            return False  # the other handlers are called too

        _handlers.append(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)

    def interrupt(pid: int) -> None:
        """Ctrl-C can be sent only to a whole console. This ends one process, as if it had been."""
        os.kill(pid, ctypes.c_int32(INTERRUPTED).value)

    def exit_at_once() -> None:
        os.kill(os.getpid(), signal.SIGTERM)  # os._exit would wait for each DLL, perhaps for ever

    def peak_megabytes() -> float:
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6

    def c_functions() -> dict[str, int]:
        """The addresses that LLVM is not to look for by itself.

        Several DLLs have these names, and it would take the last one that was loaded.
        """
        library = ctypes.CDLL("ucrtbase")
        found = {name: library[name] for name in _C_LIBRARY.split()}
        found["__chkstk"] = ctypes.CDLL("ntdll")["__chkstk"]  # called for a large stack frame
        return {name: ctypes.c_size_t.from_buffer(one).value for name, one in found.items()}

    def is_device(name: str) -> bool:
        """Whether no file may have this name, with any ending."""
        return bool(_DEVICE.fullmatch(name))

    def typed_in(folder: Path, command: str) -> str:
        """What to type for a command in another folder. The two shells share no `&&`."""
        return f'cd "{folder}", and then {command}'

else:
    import resource

    INTERRUPTED = -signal.SIGINT

    @contextmanager
    def holding_interrupts() -> Iterator[int]:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield 0
        finally:
            accept_interrupts()

    def accept_interrupts() -> None:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])

    def call_on_interrupt(action: Callable[[], None]) -> None:
        """Here a signal ends any wait, so Python's handler is enough."""

    def interrupt(pid: int) -> None:
        os.kill(pid, signal.SIGINT)

    def exit_at_once() -> None:
        os._exit(0)

    def peak_megabytes() -> float:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak / 1e6 if sys.platform == "darwin" else peak / 1e3

    def c_functions() -> dict[str, int]:
        return {}

    def is_device(name: str) -> bool:
        return False

    def typed_in(folder: Path, command: str) -> str:
        return f"cd {shlex.quote(str(folder))} && {command}"


def forget_peak_memory() -> None:
    """Only Linux can. Elsewhere the peak stays that of the process's whole life."""
    if sys.platform == "linux":
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_bytes(b"5")
