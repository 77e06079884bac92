"""Read a Parquet file."""

from lamprey.errors import InputError
from lamprey.observations.cells import to_cell
from lamprey.observations.grid import MAX_CELLS, MAX_UNZIPPED_BYTES, Grid, Row, check_size


def read_parquet(raw: bytes, place: str) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(raw))
        about = file.metadata
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        check_size(place, about.num_rows * about.num_columns, MAX_CELLS, "cells")
        size = sum(group.total_byte_size for group in groups)
        check_size(place, size, MAX_UNZIPPED_BYTES, "bytes unzipped")
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        table = file.read(flat, use_threads=False)
        columns = [[to_cell(value) for value in column.to_pylist()] for column in table.columns]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{place}: cannot be read as Parquet ({error}). Write it again.") from None
    # pandas stores an unnamed index last, under a name that it makes up.
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    unnamed = [i for i, name in enumerate(names) if not name]
    order = unnamed + [i for i, name in enumerate(names) if name]
    records = zip(*([to_cell(names[i]), *columns[i]] for i in order), strict=True)
    return Grid(place, [Row(i, list(cells)) for i, cells in enumerate(records)], has_names=True)
