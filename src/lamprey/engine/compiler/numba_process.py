"""Run numba in a process apart, with settings that we choose.

Its settings hold for a whole process, and the user's are meant for the user's code. Some would stop
ours from compiling, and others would put different code in the cache.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lamprey.engine.compiler.cache import compiler_hash
from lamprey.engine.compiler.definition import definition_hash
from lamprey.errors import InputError
from lamprey.interrupts import die_on_interrupt

_REFUSED = 3  # the exit status with which the process passes on an InputError


class _Request(NamedTuple):
    module: str
    name: str
    hashes: tuple[str, str]  # of the function and of the compiler, as the caller imported them
    arguments: tuple[Any, ...]


def compile_apart(function: Callable[..., None], arguments: tuple[Any, ...], compiler: str) -> str:
    """The result of `to_llvm`, for a function that is marked `compiled` in its module."""
    hashes = (definition_hash(function), compiler)
    request = _Request(function.__module__, function.__name__, hashes, _emptied(arguments))
    environment = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA_")}
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    environment["PYTHONOPTIMIZE"] = str(sys.flags.optimize)  # it changes the code that is hashed
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__, str(os.getpid())],
        input=pickle.dumps(request),
        capture_output=True,
        cwd=Path(__file__).parent,  # numba also reads a .numba_config.yaml where it starts
        env=environment,
        check=False,
    )
    complaint = done.stderr.decode(errors="replace").strip()
    if done.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    if done.returncode == _REFUSED:
        raise InputError(complaint)
    if done.returncode:
        raise RuntimeError(
            f"numba could not compile {function.__name__} (status {done.returncode}):\n{complaint}"
        )
    return done.stdout.decode()


def _emptied(value: Any) -> Any:
    """The same types without the data, which may be gigabytes."""
    if isinstance(value, np.ndarray):
        return np.empty((0,) * value.ndim, value.dtype)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_emptied, value))
    return value


def _answer(request: _Request) -> str:
    from lamprey.engine.compiler.numba_to_llvm import to_llvm  # it imports numba

    function = getattr(import_module(request.module), request.name).__wrapped__
    if (definition_hash(function), compiler_hash()) != request.hashes:
        raise InputError(
            f"{request.module}: lamprey's code changed after it was imported, so it cannot be "
            "compiled. Start again."
        )
    return to_llvm(function, request.arguments)


def _end_with(caller: int) -> None:
    while os.getppid() == caller:
        time.sleep(0.1)
    os._exit(1)  # sys.exit would end only this thread


def _main() -> None:
    die_on_interrupt()
    gc.disable()  # numba keeps most of what it makes, so collecting would only add a quarter
    threading.Thread(target=_end_with, args=[int(sys.argv[1])], daemon=True).start()
    try:
        code = _answer(pickle.load(sys.stdin.buffer))
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(_REFUSED)
    sys.stdout.buffer.write(code.encode())


if __name__ == "__main__":
    _main()
