"""Pixels as the bytes of a file."""

import io
import struct
import zlib

import numpy as np
from PIL import Image

PREVIEW_WIDTH = 1200  # roughly
INCHES_PER_METRE = 1 / 0.0254


def as_png(picture: Image.Image, dpi: int, description: str) -> bytes:
    """Pillow tries filters on every row, which takes thrice as long and shrinks no chart."""
    rows = np.asarray(picture).reshape(picture.height, -1)
    unfiltered = np.pad(rows, [(0, 0), (1, 0)])  # a row starts with its filter, and 0 is none
    per_metre = round(dpi * INCHES_PER_METRE)
    chunks = {
        b"IHDR": struct.pack(">2I5B", *picture.size, 8, 2, 0, 0, 0),  # 8 bits of each of RGB
        b"tEXt": b"Description\0" + description.encode("latin-1"),
        b"pHYs": struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT": zlib.compress(unfiltered.data, level=1),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(_chunk(name, data) for name, data in chunks.items())


def _chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def as_preview(picture: Image.Image) -> bytes:
    """A small WebP. Shrinking by a whole factor needs no resampling."""
    file = io.BytesIO()
    picture.reduce(round(picture.width / PREVIEW_WIDTH)).save(file, "webp", quality=75, method=2)
    return file.getvalue()
