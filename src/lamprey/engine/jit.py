"""numba, with its compiled functions kept in our cache."""

import inspect
import io
import tempfile
import threading
import zipfile
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from lamprey.engine.cache import cached

_COMPILING = threading.Lock()

# For a function that only compiled code calls. Without numba's runtime (it allocates nothing),
# passing arrays costs no reference counting.
helper = numba.njit(error_model="numpy", _nrt=False, forceinline=True, fastmath={"contract"})


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on the first call with each set of argument types, or load from the cache."""
    specialised = cache(lambda signature: _load(function, signature))

    @wraps(function)
    def call(*arguments: Any) -> Any:
        with _COMPILING:
            dispatcher = specialised(tuple(map(numba.typeof, arguments)))
        return dispatcher(*arguments)

    return call


def _load(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    # numba's own cache has no checksum and must be writable, so it lives in a private folder
    # that is filled from ours.
    file = Path(inspect.getfile(function))
    sources = [path.read_bytes() for path in (file, *sorted(Path(__file__).parent.glob("*.py")))]
    identity = (function.__name__, signature, numba.__version__, str(file), file.stat().st_mtime)
    with tempfile.TemporaryDirectory() as folder:

        def compile_here() -> Any:
            usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder  # type: ignore[attr-defined]
            try:
                return numba.njit(signature, cache=True, nogil=True, error_model="numpy")(function)
            finally:
                numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]

        def build() -> bytes:
            compile_here()
            with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
                for path in Path(folder).rglob("*.nb?"):
                    archive.write(path, path.relative_to(folder))
            return buffer.getvalue()

        zipfile.ZipFile(io.BytesIO(cached(repr((identity, sources)), build))).extractall(folder)
        return compile_here()


@intrinsic
def call_kernel(_: Any, address: Any, time: Any, states: Any, parameters: Any, out: Any) -> Any:
    """Call a `Kernel` by its address, so that one compiled driver serves every model."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
        arrays = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[1:], values[1:], strict=True)
        ]
        arguments = [array.data for array in arrays] + [arrays[0].nitems, ir.IntType(64)(0)]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), arguments)

    return numba.types.void(address, time, states, parameters, out), generate
