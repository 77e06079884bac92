"""Unpack a compressed file, but never beyond the limit on a file's size."""

import bz2
import gzip
import lzma
import re
import zlib
from io import BytesIO
from pathlib import PurePosixPath
from zipfile import BadZipFile, ZipFile

from lamprey.errors import InputError
from lamprey.observations.grid import MAX_BYTES, MAX_UNZIPPED_BYTES, check_size, listing

ZIP_MARK = b"PK\x03\x04"
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}  # of Excel and of OpenDocument
_TABLE_SUFFIX = re.compile(r"\.(csv|tsv|xls[xmb]?|ods|parquet)", re.IGNORECASE)
# zipfile raises RuntimeError for a password, and for a method of packing that it lacks.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, BadZipFile, zlib.error, lzma.LZMAError)


def unpack(raw: bytes, place: str) -> bytes:
    """What a gzip, bzip2, xz or zip file holds. Any other file is returned as it is."""
    try:
        content = _content(raw, place)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{place}: this compressed file or workbook cannot be unpacked ({error}). "
            "Fetch or save it again, with no password."
        ) from None
    if len(content) > MAX_BYTES:
        raise InputError(
            f"{place}: unpacked, it is over the limit of {MAX_BYTES:,} bytes. "
            "Save the part that you need as a file of its own."
        )
    return content


def _content(raw: bytes, place: str) -> bytes:
    # One byte past the limit shows that it is passed, whatever size the file declares.
    if raw.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=BytesIO(raw)).read(MAX_BYTES + 1)
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", raw):
        return bz2.BZ2File(BytesIO(raw)).read(MAX_BYTES + 1)
    if raw.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(BytesIO(raw)).read(MAX_BYTES + 1)
    if raw.startswith(ZIP_MARK):
        with open_zip(raw, place) as archive:
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return archive.open(_only_table(archive, place)).read(MAX_BYTES + 1)
    return raw


def open_zip(raw: bytes, place: str) -> ZipFile:
    archive = ZipFile(BytesIO(raw))
    size = sum(part.file_size for part in archive.infolist())
    check_size(place, size, MAX_UNZIPPED_BYTES, "bytes unzipped")
    return archive


def _only_table(archive: ZipFile, place: str) -> str:
    """macOS adds a hidden twin of each file, and people add a README."""
    paths = {i.filename: PurePosixPath(i.filename) for i in archive.infolist() if not i.is_dir()}
    files = [name for name, path in paths.items() if not path.name.startswith(".")]
    tables = [name for name in files if _TABLE_SUFFIX.fullmatch(paths[name].suffix)] or files
    if len(tables) != 1:
        raise InputError(
            f"{place}: this archive holds {listing(tables) or 'no file'}, not one table. "
            "Unpack it, and name the table that you need."
        )
    return tables[0]
