"""Have numba turn a function into LLVM code that needs no numba to run."""

from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.extending import intrinsic, overload, register_jitable

from lamprey.engine.linking import ENTRY, optimise

_OPTIONS: dict[str, Any] = {
    "_nrt": False,  # no reference counting, and so no allocation
    "error_model": "numpy",  # a division by zero gives infinity, not an exception
    "forceinline": True,
    "fastmath": {"contract"},  # fused multiply-add only: nothing that assumes there is no NaN
}


def compile_to_ir(
    function: Callable[..., None],
    arguments: tuple[Any, ...],
    helpers: list[Callable[..., Any]],
    call_kernel: Callable[..., None],
) -> str:
    """The entry point takes a pointer to the tuple of the arguments."""
    _register_kernel_call(call_kernel)
    for own in (*helpers, function):
        _register(own)
    kinds = numba.types.Tuple([numba.typeof(argument) for argument in arguments])

    def entry(packed: Any) -> None:
        function(*packed[0])

    built = numba.cfunc(numba.types.void(numba.types.CPointer(kinds)), _nrt=False)(entry)
    module = llvm.parse_assembly(built.inspect_llvm())
    for own in module.functions:
        if own.name == built.native_name:
            own.name = ENTRY
        elif not own.is_declaration:
            own.linkage = "internal"  # so that what nothing calls is dropped
    optimise(module)
    needed = [own.name for own in module.functions if own.is_declaration]
    if outside := [name for name in needed if not name.startswith(("llvm.", "sqrt"))]:
        raise TypeError(f"{function.__name__} needs numba at run time, for {outside}")
    return str(module)


@cache
def _register(function: Callable[..., Any]) -> None:
    register_jitable(**_OPTIONS)(function)


@intrinsic
def _call(_: Any, address: Any, time: Any, states: Any, parameters: Any, out: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
        arrays = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[1:], values[1:], strict=True)
        ]
        arguments = [array.data for array in arrays] + [arrays[0].nitems, ir.IntType(64)(0)]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), arguments)

    return numba.types.void(address, time, states, parameters, out), generate


@cache
def _register_kernel_call(call_kernel: Callable[..., None]) -> None:
    @overload(call_kernel, jit_options=_OPTIONS, strict=False)
    def _(address: Any, time: Any, states: Any, parameters: Any, out: Any) -> Any:
        return lambda address, time, states, parameters, out: _call(
            address, time, states, parameters, out
        )
