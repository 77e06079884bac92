"""What one cell is, and how names are compared."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from lamprey.errors import InputError, suggest

Cell = str | float | datetime  # an empty cell is ""

_MISSING = re.compile(
    r"|[-\u2013\u2014.?]+|n[./]?[ad]\.?|<na>|nan|nat|null|none|missing|no data|\\n"
    r"|#(n/a|nv|div/0!|ref!|value!|num!|name\?|null!)",
    re.IGNORECASE,
)
_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\u200b\u200e\u200f\u2060\ufeff"))
_FIGURE = re.compile(r"([<>~\u2264\u2265] ?)?[-+\u2212]?[.,]?\d[-+\d.,'\u2019/:%\uff0e eE]*")
_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|(nov|dec)(ember)?)\.?"
)
WEEK = r"(\d{4})[-_ ]?W(\d\d?)(?:-([1-7]))?"  # 2020-W01, perhaps with its day
_DATE = re.compile(
    r"(\d{1,4}([-/.]) ?\d\d?\2 ?\d{1,4}\.?([ T,]+\d.*)?"
    r"|\d{4}[-/]\d\d?|\d\d?[-/]\d{4}|\d{4}[- ]?Q[1-4]|\d{4}年 ?\d\d?月( ?\d\d?日)?"
    rf"|{WEEK}"
    rf"|([a-z]+,? )?(\d{{1,4}}(st|nd|rd|th|\.)?[- /]?)?{_MONTH}[- /,]*\d.*)",
    re.IGNORECASE,
)


def to_cell(given: object) -> Cell:
    """The cell for whatever a file reader returned."""
    if isinstance(given, str):
        text = given if given.isascii() and given.isprintable() else _plain(given)
        return " ".join(text.split())
    if isinstance(given, int | float | Decimal) and not isinstance(given, bool):
        return float(given) if given == given else ""  # NaN is an empty cell
    if isinstance(given, datetime):
        return given
    if isinstance(given, date):
        return datetime(given.year, given.month, given.day)
    return "" if given is None else to_cell(str(given))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def show(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quote(cell: Cell) -> str:
    """A cell, short enough for a message."""
    text = show(cell)
    return f"'{text[:60]}{'...' if len(text) > 60 else ''}'"


@lru_cache(maxsize=4096)
def key(cell: Cell) -> str:
    """Equal for cells that differ only in case, spaces, letter width or a final full stop."""
    return unicodedata.normalize("NFKC", show(to_cell(cell))).casefold().rstrip(".")


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (isinstance(cell, str) and bool(_DATE.fullmatch(cell)))


def is_figure(cell: Cell) -> bool:
    """Whether it looks like a number or a date, and so not like a heading."""
    return not isinstance(cell, str) or bool(_FIGURE.fullmatch(cell)) or is_date(cell)


def count_figures(cells: Iterable[Cell]) -> int:
    return len([cell for cell in cells if is_figure(cell)])


def find(name: str, known: Sequence[str], kind: str, place: str) -> int:
    """Where a name is. Case and spaces count only if they tell two names apart."""
    found = [i for i, other in enumerate(known) if other == name.strip()]
    if not found:
        found = [i for i, other in enumerate(known) if _squeezed(other) == _squeezed(name)]
    if not found:
        raise InputError(f"{place}: there is no {kind} {quote(name)}. {suggest(name, known)}")
    if len(found) > 1:
        raise InputError(f"{place}: more than one {kind} is called {quote(name)}. Rename one.")
    return found[0]


def _squeezed(name: str) -> str:
    return key(name).replace(" ", "")
