"""Open a file and hand it to the reader for its format."""

import re
from pathlib import Path

from lamprey.config.table import Table
from lamprey.errors import InputError, suggest
from lamprey.observations.delimited import read_delimited
from lamprey.observations.grid import MAX_BYTES, Grid, check_size
from lamprey.observations.packed import unpack
from lamprey.observations.parquet import read_parquet
from lamprey.observations.workbook import WORKBOOK_MARKS, read_workbook

_OTHER_FORMATS = {
    rb"\x1f\x8b|\xfd7zXZ|BZh[1-9]1AY&SY": "a file that was compressed twice",
    rb"(?s).{257}ustar[\0 ][0 ]": "a tar archive",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "packed with 7z, RAR or zstd",
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff": "an image",
}


def read_grid(table: Table, folder: Path = Path()) -> Grid:
    """The content decides the format, since extensions are often wrong."""
    raw = unpack(_read_bytes(table.file, folder), table.file)
    if raw.startswith(WORKBOOK_MARKS):
        return read_workbook(raw, table.file, table.sheet)
    for mark, kind in _OTHER_FORMATS.items():
        if re.match(mark, raw):
            raise InputError(f"{table.file}: this is {kind}. Save the table as CSV or .xlsx.")
    if table.sheet is not None:
        raise InputError(f"{table.file}: only a workbook has sheets. Leave out the option `sheet`.")
    if raw.startswith(b"PAR1\x15") or (raw.startswith(b"PAR1") and raw.endswith(b"PAR1")):
        return read_parquet(raw, table.file)
    return read_delimited(raw, table.file, table.encoding)


def _read_bytes(file: str, folder: Path) -> bytes:
    try:
        path = folder / Path(file).expanduser()
        if path.is_dir():
            raise InputError(f"{file}: this is a folder. Name a table in it.")
        if not path.exists():
            others = [p.name for p in path.parent.glob("*") if p.is_file()]
            hint = suggest(path.name, others) if others else "Check the path."
            raise InputError(f"{file}: there is no such file in {path.parent.resolve()}. {hint}")
        check_size(file, path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)  # a pipe has no size to check beforehand
    except (OSError, RuntimeError) as error:
        raise InputError(f"{file}: cannot be read ({error}). Check the path and access.") from None
    check_size(file, len(raw), MAX_BYTES, "bytes")
    return raw
