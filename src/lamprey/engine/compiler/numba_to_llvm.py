"""Have numba turn a function into LLVM code that needs no numba to run."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, register_jitable, type_callable

from lamprey.engine.compiler.arguments import ARRAY_FIELDS, pack
from lamprey.engine.compiler.helpers import (
    BLOCK,
    HELPERS,
    SELDOM_CALLED,
    call_bound,
    call_kernel,
    polynomial_block,
)
from lamprey.engine.compiler.linking import ENTRY
from lamprey.engine.compiler.numba_blocks import prefetch, register_blocks
from lamprey.engine.compiler.numba_tuples import PackedTuple, fields_of
from lamprey.errors import InputError

_OPTIONS: Any = {
    "_nrt": False,  # no reference counting, and so no allocation
    "error_model": "numpy",  # a division by zero gives infinity, not an exception
    "no_cfunc_wrapper": True,
    "no_rewrites": True,  # they serve expressions of whole arrays, and take a tenth of the time
}


def to_llvm(function: Callable[..., None], arguments: tuple[Any, ...]) -> str:
    """Unoptimised code, whose entry point takes a pointer to the tuple of the arguments.

    numba is of no other use afterwards, so this is for a process apart.
    """
    parts = _stop_at_llvm()
    _register_primitives()
    register_blocks()
    for marked, liberties in HELPERS.items():
        is_inlined = marked not in SELDOM_CALLED
        register_jitable(fastmath=set(liberties), forceinline=is_inlined, **_OPTIONS)(marked)
    types = numba.types.Tuple([numba.typeof(argument) for argument in arguments])
    _check_layout(types, len(pack(arguments)[1]))

    def entry(packed: Any) -> None:
        function(*fields_of(packed))  # type: ignore[call-arg]

    signature = numba.types.void(PackedTuple(arguments))
    built = numba.cfunc(signature, _nrt=False)(entry)  # type: ignore[call-arg]
    module = llvm.parse_assembly(str(parts.pop()))
    for part in parts:
        module.link_in(llvm.parse_assembly(str(part)))
    calls = tuple(map(_start_of_symbol, SELDOM_CALLED))
    for routine in module.functions:
        if routine.name == built.native_name:
            routine.name = ENTRY
        elif not routine.is_declaration:
            routine.linkage = "internal"  # so that what nothing calls is dropped
        if routine.name.startswith(calls):
            routine.add_function_attribute("noinline")
    return str(module)


def _start_of_symbol(function: Callable[..., Any]) -> str:
    parts = [*function.__module__.split("."), function.__name__]
    return "_ZN" + "".join(f"{len(part)}{part}" for part in parts)


def _stop_at_llvm() -> list[ir.Module]:
    """The list to which numba will add each function's code, in place of doing more with it.

    It would link and optimise each helper again in each of its callers, and assemble each. That is
    most of its time, and none of its machine code is ever called. `link` does all of it once.
    """
    modules: list[ir.Module] = []
    stubs = [
        (JITCodeLibrary, "add_ir_module", lambda _, module: modules.append(module)),
        (JITCodeLibrary, "finalize", lambda _: None),
        (JITCPUCodegen, "set_env", lambda *_: None),
    ]
    for owner, method, stub in stubs:
        if not hasattr(owner, method):  # or its stub would do nothing, and nobody would know
            raise _misfit(f"it has no {owner.__name__}.{method}, which lamprey relies on")
        setattr(owner, method, stub)
    return modules


def _check_layout(types: Any, packed_size: int) -> None:
    """Code that expected another layout than `pack` gives would read and write stray memory."""
    context = cpu_target.target_context
    array = context.data_model_manager[numba.types.float64[::1]]
    size = context.get_abi_sizeof(context.get_data_type(types))
    if tuple(getattr(array, "_fields", ())) != ARRAY_FIELDS or size != packed_size:
        raise _misfit("its layout of arrays in memory is not the one that lamprey relies on")


def _misfit(cause: str) -> InputError:
    return InputError(
        f"numba {numba.__version__}: {cause}. On a 64-bit Python, install lamprey again with pip, "
        "which chooses a numba that fits."
    )


def _unpacked(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> list[Any]:
    return [
        context.make_array(kind)(context, builder, value) if hasattr(kind, "ndim") else value
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _call_kernel(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
    address, *arrays = _unpacked(context, builder, signature, values)
    arguments = [array.data for array in arrays] + [arrays[0].nitems, ir.IntType(64)(0)]
    kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


def _call_bound(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
    address, packed = _unpacked(context, builder, signature, values)
    kind = ir.FunctionType(ir.VoidType(), [packed.data.type])
    builder.call(builder.inttoptr(address, kind.as_pointer()), [packed.data])


def _polynomial_block(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
    """LLVM's vectoriser makes a poor job of loops this short."""
    powers, times, start, scale, floor, out = _unpacked(context, builder, signature, values)
    block, index = ir.VectorType(ir.DoubleType(), BLOCK), ir.IntType(32)

    def spread(number: Any) -> Any:
        first = builder.insert_element(block(ir.Undefined), number, index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, BLOCK)(None))

    def coefficient(place: int) -> Any:
        at = [ir.IntType(64)(place)]
        pointer = cgutils.get_item_pointer(context, builder, signature.args[0], powers, at)
        return spread(builder.load(pointer))

    x = builder.load(builder.bitcast(times.data, block.as_pointer()), align=8)
    x = builder.fmul(builder.fsub(x, spread(start)), spread(scale))
    total = coefficient(0)
    for place in range(1, 8):
        product = builder.fmul(total, x, flags=["contract"])
        total = builder.fadd(product, coefficient(place), flags=["contract"])
    total = builder.select(builder.fcmp_ordered("<", total, spread(floor)), spread(floor), total)
    builder.store(total, builder.bitcast(out.data, block.as_pointer()), align=8)
    # The lanes write to more rows at once than the processor follows by itself.
    prefetch(builder, builder.gep(out.data, [index(2 * BLOCK)]))


def _register_primitives() -> None:
    void, anything = numba.types.void, numba.types.VarArg(numba.types.Any)
    type_callable(call_kernel)(lambda _: lambda address, time, states, parameters, out: void)
    type_callable(call_bound)(lambda _: lambda address, arguments: void)
    type_callable(polynomial_block)(lambda _: lambda powers, times, start, scale, floor, out: void)
    lower_builtin(call_kernel, anything)(_call_kernel)
    lower_builtin(call_bound, anything)(_call_bound)
    lower_builtin(polynomial_block, anything)(_polynomial_block)
