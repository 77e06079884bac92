"""From declared records to Arrow tables, and back. NaN is stored as null."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from lamprey.tables.columns import Coded, Column, Group, Storage, columns_of, fields_of

Record = TypeVar("Record")
_TYPES: dict[Storage, pa.DataType] = {
    "text": pa.string(),
    "label": pa.dictionary(pa.int32(), pa.string()),
    "real": pa.float64(),
    "integer": pa.int64(),
    "small integer": pa.int32(),
    "flag": pa.bool_(),
}


def schema_of(declaration: type) -> pa.Schema:
    """Without the families, whose names depend on the study."""
    fixed = [column for column in columns_of(declaration) if not column.family]
    return pa.schema([(column.name, _TYPES[column.storage]) for column in fixed])


def to_arrow(declaration: type[Record], records: Iterable[Record]) -> pa.Table:
    """The table of some rows, or of some blocks of rows, one after another."""
    records = list(records)
    if not records:
        return schema_of(declaration).empty_table()
    if any(column.is_array for column in columns_of(declaration)):
        blocks = [_block_table(declaration, block) for block in records]
        return pa.concat_tables(blocks).combine_chunks()  # small chunks are slow to write
    columns = _flatten(declaration, records)
    return pa.table({column.name: _array(column, values) for column, values in columns})


def _flatten(declaration: type, records: Sequence[Any]) -> Iterator[tuple[Column, list[Any]]]:
    """Each column with its value in each record. A record that is None is an absent group."""
    absent = _count_none(records)
    for field in fields_of(declaration):
        values = [None if record is None else getattr(record, field.name) for record in records]
        if not field.is_optional and _count_none(values) > absent:
            raise TypeError(f"{declaration.__name__}.{field.name} needs a value")
        if isinstance(field, Group):
            yield from _flatten(field.declaration, values)
        else:
            yield field, values


def _count_none(values: Sequence[Any]) -> int:
    return len([value for value in values if value is None])


def _block_table(declaration: type, block: object) -> pa.Table:
    arrays: dict[str, pa.Array] = {}
    single = set()
    for column, (value,) in _flatten(declaration, [block]):
        if column.family:
            prefix = column.family.prefix
            arrays |= {prefix + name: _array(column, values) for name, values in value.items()}
        elif column.is_array:
            arrays[column.name] = _array(column, value)
        else:
            arrays[column.name] = _array(column, [value])
            single.add(column.name)
    length = next(len(array) for name, array in arrays.items() if name not in single)
    return pa.table(arrays | {name: pa.repeat(arrays[name][0], length) for name in single})


def _array(column: Column, values: Any) -> pa.Array:
    if isinstance(values, Coded):
        return pa.DictionaryArray.from_arrays(values.codes.astype(np.int32), values.names)
    return pa.array(values, _TYPES[column.storage], from_pandas=True)


def with_label(rows: pa.Table, column: str, label: str) -> pa.Table:
    """With a first column that says where the rows are from, unless they have it already."""
    if column in rows.column_names:
        return rows
    return rows.add_column(0, column, pa.repeat(label, len(rows)))


def rows_from(declaration: type[Record], table: pa.Table) -> list[Record]:
    """A table whose declaration has no arrays."""
    return [_row(declaration, stored) for stored in table.to_pylist()]


def _row(declaration: type, stored: Mapping[str, Any]) -> Any:
    values: dict[str, Any] = {}
    for field in fields_of(declaration):
        if isinstance(field, Column):
            is_undefined = field.storage == "real" and stored[field.name] is None
            values[field.name] = math.nan if is_undefined else stored[field.name]
        elif field.is_optional and _is_absent(field, stored):
            values[field.name] = None
        else:
            values[field.name] = _row(field.declaration, stored)
    return declaration(**values)


def _is_absent(group: Group, stored: Mapping[str, Any]) -> bool:
    return all(stored[column.name] is None for column in columns_of(group.declaration))


def block_from(declaration: type[Record], table: pa.Table) -> Record:
    """A table of arrays as one block. A single value is that of its first row."""
    columns = columns_of(declaration)
    values: dict[str, Any] = {c.name: table[c.name][0].as_py() for c in columns if not c.is_array}
    unread = {name: to_numpy(table[name]) for name in table.column_names if name not in values}
    values |= {c.name: unread.pop(c.name) for c in columns if c.is_array and not c.family}
    for column in columns:  # a family without a prefix comes last, and gets what is left
        if family := column.family:
            members = [name for name in unread if name.startswith(family.prefix)]
            values[column.name] = {n.removeprefix(family.prefix): unread.pop(n) for n in members}
    return declaration(**values)


def to_numpy(column: pa.ChunkedArray) -> Any:
    """An array, or `Coded` for a column of labels."""
    if pa.types.is_dictionary(column.type):
        labels = column.combine_chunks()
        return Coded(labels.indices.to_numpy(), labels.dictionary.to_pylist())
    return np.array(column.to_numpy())  # a copy, since pyarrow's arrays are read-only
