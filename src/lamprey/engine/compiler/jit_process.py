"""Run numba in a process apart, with its default settings.

Its settings hold for a whole process, and are meant for the user's code. Some would stop ours from
compiling, and others would put different code in the cache.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from lamprey.errors import InputError

_REFUSED = 3  # the exit status with which the process passes on an InputError


def compile_apart(
    function: Callable[..., None],
    arguments: tuple[Any, ...],
    helpers: dict[Callable[..., Any], bool],
    primitives: tuple[Callable[..., None], ...],
) -> str:
    """The result of `compile_to_ir`, for a function that is marked `compiled` in its module."""
    request = (function.__module__, function.__name__, _emptied(arguments), helpers, primitives)
    environment = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA_")}
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps(request),
        capture_output=True,
        cwd=Path(__file__).parent,  # numba also reads a .numba_config.yaml where it starts
        env=environment,
        check=False,
    )
    complaint = done.stderr.decode(errors="replace").strip()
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


def _answer_request() -> None:
    from lamprey.engine.compiler.jit_compiler import compile_to_ir

    module, name, *details = pickle.load(sys.stdin.buffer)
    function = getattr(import_module(module), name).__wrapped__
    try:
        sys.stdout.buffer.write(compile_to_ir(function, *details).encode())
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(_REFUSED)


if __name__ == "__main__":
    _answer_request()
