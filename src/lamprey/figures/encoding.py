"""Pixels as the bytes of a file."""

import io
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from PIL import Image

PREVIEW_WIDTH = 1200  # roughly
STRIP_HEIGHT = 16
INCHES_PER_METRE = 1 / 0.0254


def as_png(picture: Image.Image, dpi: int, description: str) -> bytes:
    """Pillow tries filters on every row, which takes thrice as long and shrinks no chart."""
    per_metre = round(dpi * INCHES_PER_METRE)
    chunks = {
        b"IHDR": struct.pack(">2I5B", *picture.size, 8, 2, 0, 0, 0),  # 8 bits of each of RGB
        b"tEXt": b"Description\0" + description.encode("latin-1"),
        b"pHYs": struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT": b"".join(_compressed_rows(picture)),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(_chunk(name, data) for name, data in chunks.items())


def _compressed_rows(picture: Image.Image) -> Iterator[bytes]:
    """A strip at a time, since fresh memory for a whole copy costs as much as compressing it."""
    compressor = zlib.compressobj(level=1)
    for top in range(0, picture.height, STRIP_HEIGHT):
        strip = picture.crop((0, top, picture.width, min(top + STRIP_HEIGHT, picture.height)))
        rows = np.frombuffer(strip.tobytes("raw", "RGB"), np.uint8).reshape(strip.height, -1)
        no_filter = np.zeros((strip.height, 1), np.uint8)  # each row starts with its filter
        yield compressor.compress(np.hstack([no_filter, rows]).data)
    yield compressor.flush()


def _chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def as_preview(picture: Image.Image) -> bytes:
    """A small WebP. Shrinking by a whole factor needs no resampling."""
    file = io.BytesIO()
    picture.reduce(round(picture.width / PREVIEW_WIDTH)).save(file, "webp", quality=75, method=2)
    return file.getvalue()
