"""Every kind of workbook, and compressed files."""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from table_support import check

from lamprey.errors import InputError

NAN = np.nan
PLAIN = b"year,a\n1990,1.5\n1991,4\n"


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


PACKERS = [
    gzip.compress,
    bz2.compress,
    lambda raw: lzma.compress(raw, preset=0),
    lambda raw: zipped({"d/t.csv": raw, "__MACOSX/d/._t.csv": "x", "README.txt": "About"}),
]


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_files(read, pack):
    check(read(pack(PLAIN)), [1990, 1991], a=[1.5, 4])
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(pack(PLAIN)[:-12])
    with pytest.raises(InputError, match="unpacked, it is over the limit of 50,000,000"):
        read(pack(bytes(50_000_001)))


def test_archives_that_are_not_one_table(read):
    with pytest.raises(InputError, match=r"'a.csv', 'b.csv', not one table"):
        read(zipped({"a.csv": PLAIN, "b.csv": PLAIN}))
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    with pytest.raises(InputError, match="tar archive"):
        read(stream.getvalue())


def test_xls(read):
    book, stream = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("empty")
    sheet = book.add_sheet("counts")
    sheet.write(2, 1, "date")
    sheet.write(2, 2, "a")
    sheet.write(3, 1, datetime(2024, 7, 2), xlwt.easyxf(num_format_str="DD/MM/YY"))
    sheet.write(3, 2, 1.234)
    book.save(stream)
    check(read(stream.getvalue()), [2024.5], a=[1.234])
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read(stream.getvalue()[:1500])


@pytest.mark.parametrize("suffix", ["ods", "xlsm"])
def test_ods_and_xlsm(read, tmp_path, suffix):
    file = tmp_path / f"book.{suffix}"
    frame = pd.DataFrame({"date": [datetime(2023, 1, 1), datetime(2024, 7, 2)], "a": [None, 1.234]})
    frame.to_excel(file, index=False)
    for raw in (file.read_bytes(), zipped({file.name: file.read_bytes()})):
        check(read(raw), [2023, 2024.5], a=[NAN, 1.234])


def test_xlsb(read):
    """No library writes this format, so its records are spelled out."""

    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(body)]) + body

    def text(string):
        return struct.pack("<I", len(string)) + string.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, 1, 0, 1)) + record(145)
    sheet += record(0, bytes(17))
    for column, name in enumerate(["year", "a"]):
        sheet += record(6, struct.pack("<2I", column, 0) + text(name))
    sheet += record(0, struct.pack("<I", 1) + bytes(13))
    for column, number in enumerate([1990, 1.5]):
        sheet += record(5, struct.pack("<2Id", column, 0, number))
    entry = record(156, struct.pack("<2I", 0, 1) + text("rId1") + text("counts"))
    link = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": link.format(kind + "officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": record(131) + record(143) + entry + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": link.format(kind + "worksheet", "worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
    }
    check(read(zipped(parts)), [1990], a=[1.5])


def test_a_stray_cell_in_the_far_corner_gets_a_message(read):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(stream)
    with pytest.raises(InputError, match="limit"):
        read(stream.getvalue())
