"""Teach numba the `Block` of helpers.py. LLVM's vectoriser makes a poor job of loops this short."""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import lower_builtin, models, register_model, type_callable

from lamprey.config.model.operations import OPERATIONS, Native
from lamprey.engine.compiler.helpers import (
    bits_of,
    block_at,
    block_of,
    fetch_block,
    set_block,
    stream_block,
    where_block,
)
from lamprey.engine.compiler.vector_code import REALS, WIDTH, VectorCode, reals

_INSTRUCTIONS = {
    operator.add: "fadd",
    operator.iadd: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}


class _BlockType(numba.types.Type):
    pass


def register_blocks() -> None:
    block, anything = _BlockType("Block"), numba.types.VarArg(numba.types.Any)
    register_model(_BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, REALS))
    type_callable(block_at)(lambda _: lambda array, place: block)
    type_callable(block_of)(lambda _: lambda number: block)
    type_callable(set_block)(lambda _: lambda array, place, value: numba.types.void)
    type_callable(abs)(lambda _: lambda a: block if a == block else None)
    lower_builtin(block_at, anything)(_block_at)
    lower_builtin(block_of, numba.types.float64)(_block_of)
    lower_builtin(set_block, anything)(_set_block)
    type_callable(fetch_block)(lambda _: lambda array, place: numba.types.void)
    lower_builtin(fetch_block, anything)(_fetch_block)
    type_callable(stream_block)(lambda _: lambda array, place, value: numba.types.void)
    lower_builtin(stream_block, anything)(_stream_block)
    type_callable(bits_of)(lambda _: lambda condition: numba.types.int64)
    lower_builtin(bits_of, block)(_bits_of)
    lower_builtin(abs, block)(_magnitude)
    type_callable(max)(lambda _: lambda a, b: block if a == b == block else None)
    lower_builtin(max, block, block)(_second_if(">"))
    type_callable(min)(lambda _: lambda a, b: block if a == b == block else None)
    lower_builtin(min, block, block)(_second_if("<"))
    type_callable(operator.le)(lambda _: lambda a, b: block if a == b == block else None)
    lower_builtin(operator.le, block, block)(_as_in_a_kernel("<="))
    type_callable(where_block)(lambda _: lambda condition, then, otherwise: block)
    lower_builtin(where_block, block, block, block)(_as_in_a_kernel("where"))
    for operation, instruction in _INSTRUCTIONS.items():
        type_callable(operation)(lambda _: lambda a, b: block if a == b == block else None)
        lower_builtin(operation, block, block)(_arithmetic(instruction))


def _pointer(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(builder.bitcast(array.data, REALS.as_pointer()), [values[1]])


def _block_at(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, values), align=8)


def _set_block(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
    builder.store(values[2], _pointer(context, builder, signature, values), align=8)


def _stream_block(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
    store = builder.store(values[2], _pointer(context, builder, signature, values), align=64)
    store.set_metadata("nontemporal", builder.module.add_metadata([ir.IntType(32)(1)]))


def _fetch_block(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> None:
    prefetch(builder, _pointer(context, builder, signature, values))


def prefetch(builder: ir.IRBuilder, pointer: Any) -> None:
    flag, pointer = ir.IntType(32), builder.bitcast(pointer, ir.IntType(8).as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [pointer.type, flag, flag, flag])
    is_for_writing, locality, is_data = flag(0), flag(2), flag(1)
    intrinsic = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
    builder.call(intrinsic, [pointer, is_for_writing, locality, is_data])


def _block_of(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return VectorCode.spread(builder, values[0])


def _bits_of(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_unordered("!=", values[0], reals(0)), ir.IntType(WIDTH))
    return builder.zext(bits, ir.IntType(64))


def _magnitude(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return VectorCode.intrinsic(builder, "fabs", values[0])


def _second_if(comparison: str) -> Callable[..., Any]:
    """As Python's min and max choose, so that a second argument of NaN is passed over."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = values
        return builder.select(builder.fcmp_ordered(comparison, second, first), second, first)

    return lower


def _as_in_a_kernel(operation: str) -> Callable[..., Any]:
    native = OPERATIONS[operation].meaning
    assert isinstance(native, Native)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return VectorCode.natively(builder, native, values)

    return lower


def _arithmetic(instruction: str) -> Callable[..., Any]:
    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=["contract"])

    return lower
