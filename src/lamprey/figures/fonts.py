"""Installed fonts for the letters that matplotlib's own font lacks, such as Chinese ones."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

USUAL = "DejaVu Sans"  # it comes with matplotlib, so most figures are the same on every machine
UNREADABLE = (OSError, RuntimeError)  # a font file that is gone, broken or only a bitmap


def use_installed_fonts(figure: Figure) -> str:
    """Give its texts the fonts that they need. Returns the letters that no font has."""
    texts = figure.findobj(Text)
    families, lacking = fonts_for("".join(text.get_text() for text in texts))
    if families != [USUAL]:
        for text in texts:
            text.set_fontfamily(families)
    return lacking


def fonts_for(text: str) -> tuple[list[str], str]:
    """The families to try in turn, and the letters that none of them has."""
    if text.isascii():
        return [USUAL], ""
    letters = {letter for letter in text if letter.isprintable()}
    lacking = letters - _held(font_manager.findfont(FontProperties(family=[USUAL])), letters)
    families = [USUAL]
    offers = _offers(lacking) if lacking else {}
    while useful := [name for name, held in offers.items() if held & lacking]:
        families.append(best := max(useful, key=lambda name: len(offers[name] & lacking)))
        lacking -= offers[best]
    return families, "".join(sorted(lacking))


def _offers(letters: set[str]) -> dict[str, set[str]]:
    """Which of them each family has. Those that look most like the usual font come first."""
    offers: dict[str, set[str]] = {}
    for font in sorted(_installed(), key=_unlikeness):
        if font.name not in offers:
            with suppress(*UNREADABLE):
                offers[font.name] = _held(font.fname, letters)
    return offers


def _held(file: str, letters: set[str]) -> set[str]:
    font = FT2Font(file)
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _unlikeness(font: FontEntry) -> tuple[bool, bool, bool, str]:
    return font.style != "normal", font.weight != 400, "Sans" not in font.name, font.name


def _installed() -> Iterator[FontEntry]:
    _add_new_fonts()
    files = set()
    for font in font_manager.fontManager.ttflist:
        # A "last resort" has a box for every letter, and macOS hides a name with a leading dot.
        is_real = "lastresort" not in font.name.lower().replace(" ", "") and font.name[:1] != "."
        if is_real and font.fname not in files:  # `_held` reads the first face of a file
            yield font
        files.add(font.fname)


@cache
def _add_new_fonts() -> None:
    """Matplotlib lists the fonts when it is first used, and never looks again."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for file in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(*UNREADABLE):
            font_manager.fontManager.addfont(file)
