"""CSV that is safe to open in a spreadsheet.

Cells are written as pandas writes them, but by Arrow, a column at a time, which is far quicker.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# Within these sizes neither Python nor Arrow writes an exponent, so they agree but for the ".0".
SMALLEST_PLAIN, LARGEST_PLAIN = 1e-4, 1e9


def as_csv(frame: pd.DataFrame) -> str:
    """Null is an empty cell."""
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    columns = [_cells(column.combine_chunks()) for column in table.columns]
    lines = pc.binary_join_element_wise(*columns, ",", null_handling="replace")
    return "\n".join([",".join(table.column_names), *lines.to_pylist(), ""])


def _cells(column: pa.Array) -> pa.Array:
    if pa.types.is_boolean(column.type):
        return pc.if_else(column, "True", "False")
    if pa.types.is_integer(column.type) or pa.types.is_null(column.type):
        return column.cast(pa.string())
    # Most values come many times, and each is written once.
    coded = column.dictionary_encode()
    if pa.types.is_floating(column.type):
        return _numbers(coded.dictionary).take(coded.indices)
    texts = [_quoted(_inert(text)) for text in coded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(coded.indices)


def _numbers(numbers: pa.Array) -> pa.Array:
    """As `repr` gives them."""
    values, texts = numbers.to_numpy(), numbers.cast(pa.string())
    is_plain = (abs(values) >= SMALLEST_PLAIN) & (abs(values) < LARGEST_PLAIN)
    differs = ~is_plain | (values == np.floor(values))
    rewritten = pa.array(map(repr, values[differs].tolist()), pa.string())
    return pc.replace_with_mask(texts, pa.array(differs), rewritten)


def _inert(text: str) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _quoted(text: str) -> str:
    if any(special in text for special in ',"\n\r'):
        return '"' + text.replace('"', '""') + '"'
    return text
