"""Plain text, put straight on the canvas: a `Text` lays itself out anew whenever it is asked."""

from functools import cache
from typing import Literal, cast

from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

# Of matplotlib's default font, as shares of its size.
ASCENT = 0.76
LINE_SPACING = 1.2


@cache
def _line_width(line: str, size: float) -> float:
    font = FontProperties(size=size)
    return text_to_path.get_text_width_height_descent(line, font, ismath=False)[0]


def pixels_per_point(renderer: RendererBase) -> float:
    return cast(float, renderer.points_to_pixels(1.0))


class Lettering:
    """Text of one size and alignment. Lengths are in points, and places in pixels."""

    def __init__(
        self, size: float | str, align: Literal["center", "right"], upright: bool = False
    ) -> None:
        self.size, self.upright = FontProperties(size=size).get_size_in_points(), upright
        self._overhang = {"center": 0.5, "right": 1.0}[align]
        # It tells an SVG where the text is anchored, so that it stays aligned in another font.
        self._anchor = Text(size=size, ha=align, rotation_mode="anchor")

    def width(self, text: str) -> float:
        return max(_line_width(line, self.size) for line in text.split("\n"))

    def height(self, text: str) -> float:
        return self.size * (1 + LINE_SPACING * text.count("\n")) if text else 0

    def top_to_middle(self, text: str) -> float:
        """The middle as the eye finds it, which ignores what hangs below the last line."""
        return self.size * (ASCENT + LINE_SPACING * text.count("\n")) / 2

    def write(self, renderer: RendererBase, text: str, x: float, y: float) -> None:
        """The top of the text is at (x, y). Upright text runs upwards, its top to the left."""
        pen, font = renderer.new_gc(), self._anchor.get_fontproperties()
        pixels, angle = pixels_per_point(renderer), 90 if self.upright else 0
        canvas_height = renderer.get_canvas_width_height()[1]
        self._anchor.set_position((x, y))
        for number, line in enumerate(text.splitlines()):
            back = pixels * self._overhang * _line_width(line, self.size)
            down = pixels * self.size * (ASCENT + LINE_SPACING * number)
            start_x, start_y = (x + down, y - back) if self.upright else (x - back, y - down)
            if renderer.flipy():
                start_y = canvas_height - start_y
            renderer.draw_text(pen, start_x, start_y, line, font, angle, mtext=self._anchor)
        pen.restore()
