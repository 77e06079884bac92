"""The figures, as the page holds them."""

import base64
import io
import struct
from dataclasses import dataclass

from markupsafe import Markup
from PIL import Image

from lamprey.plan.requests.report import ReportedFigure

BUDGET = 10_000_000  # bytes, a third more once encoded: the page stays under 15 MB


@dataclass(frozen=True)
class Picture:
    figure: ReportedFigure
    data: Markup
    """A WebP in base 64, which needs no escaping."""
    width: int
    height: int


def embedded(previews: dict[ReportedFigure, bytes]) -> list[Picture]:
    pictures = []
    for figure, webp in zip(previews, _fitted(list(previews.values())), strict=True):
        width, height = _size(webp)
        pictures.append(Picture(figure, Markup(base64.b64encode(webp).decode()), width, height))
    return pictures


def _size(webp: bytes) -> tuple[int, int]:
    """From the header of an opaque, lossy WebP. To tell it, Pillow would set up a whole decoder."""
    return struct.unpack_from("<2H", webp, offset=26)


def _fitted(previews: list[bytes]) -> list[bytes]:
    """Shrink them all until they fit the budget."""
    smaller, scale = previews, 1.0
    while (total := sum(map(len, smaller))) > BUDGET and scale > 0.1:
        scale *= 0.95 * (BUDGET / total) ** 0.7
        smaller = [_scaled(webp, scale) for webp in previews]
    return smaller


def _scaled(webp: bytes, scale: float) -> bytes:
    image, file = Image.open(io.BytesIO(webp)), io.BytesIO()
    image.thumbnail((scale * image.width, scale * image.height))
    image.save(file, "webp", quality=70)
    return file.getvalue()
