"""Teach numba to know a tuple of arguments by its address, and to read a field when it is asked.

Its own tuples are values, so each helper would take the hundreds of numbers in them one by one, and
that would be most of the code to compile. In return, compiled code can only name a field: it cannot
unpack such a tuple, or index it.
"""

from itertools import accumulate
from typing import Any

import numba
from llvmlite import ir
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from lamprey.engine.compiler.arguments import pack

_BYTE = ir.IntType(8)
_numbers: dict[Any, int] = {}  # numba tells types apart by their names


class PackedTuple(numba.types.Type):
    def __init__(self, value: tuple[Any, ...]) -> None:
        self.names = getattr(value, "_fields", ())
        self.types = [PackedTuple(x) if isinstance(x, tuple) else numba.typeof(x) for x in value]
        self.starts = [0, *accumulate(len(pack(field)[1]) for field in value)]
        number = _numbers.setdefault((self.names, *self.types), len(_numbers))
        super().__init__(f"{type(value).__name__}_{number}")


@register_model(PackedTuple)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: PackedTuple) -> None:
        super().__init__(manager, kind, _BYTE.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = PackedTuple

    def generic_resolve(self, kind: PackedTuple, name: str) -> Any:  # type: ignore[override]
        return kind.types[kind.names.index(name)] if name in kind.names else None


@lower_getattr_generic(PackedTuple)
def _named_field(context: Any, builder: Any, kind: PackedTuple, address: Any, name: str) -> Any:
    return _field(context, builder, kind, address, kind.names.index(name))


@intrinsic
def fields_of(_: Any, kind: PackedTuple) -> Any:
    """All of them, as a tuple of numba's own."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = range(len(kind.types))
        fields = [_field(context, builder, kind, values[0], place) for place in places]
        return context.make_tuple(builder, signature.return_type, fields)

    return numba.types.Tuple(kind.types)(kind), lower


def _field(context: Any, builder: Any, kind: PackedTuple, address: Any, place: int) -> Any:
    start = builder.gep(address, [ir.IntType(64)(kind.starts[place])], inbounds=True)
    if isinstance(kind.types[place], PackedTuple):
        return start
    layout = context.get_data_type(kind.types[place])
    value = builder.load(builder.bitcast(start, layout.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))  # no store changes it
    return value
