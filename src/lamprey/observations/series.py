"""Tell a table's series from the numbers that only describe them: labels, limits and errors."""

import re
from collections.abc import Collection, Sequence

from lamprey.observations import names
from lamprey.observations.cells import Cell, is_date, is_missing, show
from lamprey.observations.grid import Column, Frame
from lamprey.observations.names import is_named, words_of
from lamprey.observations.numbers import plain_number

# Two names that differ only in these may be limits: ilo and ihi, LCL and UCL, q025 and q975.
_LOWER = "l|lo|low|lower|lwr|min|inf|025|25|05|q5|q10"
_UPPER = "u|h|hi|high|up|upp|upper|upr|max|sup|975|95|q95|q90|q75"
_ERROR = re.compile(
    r"s ?[ed]|sem|cv|[lu]?ci|[lu]cl|var|variance|sigma|uncertainty|err|errors?"
    r"|(std?|standard) ?(dev|deviation|err|error)|std"
)
_SHORT_CODE = re.compile(r"[a-z]{2}|c[iv]+")
_LEVEL = re.compile(r"9[059]|of")


def describing_columns(
    frame: Frame, numeric: list[Column], rows: Sequence[int], time: Column
) -> dict[Column, str]:
    """Those of the numeric columns that are no series, each with what it is instead."""
    varying = [column for column in numeric if len(_distinct(column, rows)) > 1]
    before_time = frame.columns[: frame.columns.index(time)]
    # Labels stand left of the time, unless the series do too.
    leading = before_time if varying and varying[-1] not in before_time else []
    headings = {" ".join(words_of(column.name)) for column in frame.columns}
    found = {}
    for column in numeric:
        name, leads = " ".join(words_of(column.name)), column in leading
        numbers_rows = leads and column.name in names.R_ROW_NUMBERS
        if is_named(name, names.LABEL) or f"{name} name" in headings or numbers_rows:
            found[column] = "a label"
        elif column not in varying and _is_constant_label(column, rows, leads):
            found[column] = "a constant label"
        elif _is_error(column, numeric):
            found[column] = "a measure of error"
    found |= dict.fromkeys(_limits(numeric, rows), "a limit of an interval")
    return found if len(found) < len(numeric) else {}


def has_numbers_in_words(column: Column) -> bool:
    """Such as '12 fish' or '3 (est.)'. It may be a series, so it is not left out in silence."""
    if is_named(column.name, f"{names.REMARK}|{names.LABEL}|{names.MENTIONS_TIME}"):
        return False
    return any(show(cell)[:1].isdecimal() and not is_date(cell) for cell in set(column.cells))


def _distinct(column: Column, rows: Sequence[int]) -> set[Cell]:
    return {cell for cell in {column.cells[row] for row in rows} if not is_missing(cell)}


def _is_constant_label(column: Column, rows: Sequence[int], leads: bool) -> bool:
    """A population may be constant too, so the name or the place must agree."""
    is_always_zero = not any(map(plain_number, _distinct(column, rows)))
    return is_named(column.name, names.CONDITION) or (leads and not is_always_zero)


def _is_error(column: Column, numeric: list[Column]) -> bool:
    """Named like `se` or `hare_sd`, where the rest of the name is that of another column."""
    words = [word for word in words_of(column.name) if not _LEVEL.fullmatch(word)]
    name = " ".join(words)
    marker = re.search(rf"\b({_ERROR.pattern})\b", name)
    if not marker:
        return False
    subject = (name[: marker.start()] + name[marker.end() :]).split()
    others = [words_of(other.name) for other in numeric if other is not column]
    others = [other for other in others if not any(map(_ERROR.fullmatch, other))]
    related = [_without(other, subject) for other in others if set(subject) <= set(other)]
    # Beside NE and SW, SE is a place. Beside CII and CIV, CV is a stage of a copepod.
    if len(marker[0]) == 2 and any(_SHORT_CODE.fullmatch(" ".join(rest)) for rest in related):
        return False
    return bool(related)


def _without(words: list[str], unwanted: Collection[str]) -> list[str]:
    return [word for word in words if word not in unwanted]


def _limits(numeric: list[Column], rows: Sequence[int]) -> list[Column]:
    """Pairs that are named as limits and do enclose a series, unlike an upper and a lower lake."""
    uppers = {stem: column for column in numeric for stem in _stems(column, _UPPER)}
    found = []
    for low in numeric:
        for stem in _stems(low, _LOWER) & uppers.keys():
            high = uppers[stem]
            estimates = _possible_estimates(numeric, low, high, "".join(stem))
            if any(_encloses(low, column, high, rows) for column in estimates):
                found += [low, high]
    return sorted(found, key=numeric.index)


def _possible_estimates(
    numeric: list[Column], low: Column, high: Column, stem: str
) -> list[Column]:
    """Those near the limits or named like them. Of many series, one lies between by chance."""
    first, last = sorted(map(numeric.index, (low, high)))
    near = numeric[max(last - 4, 0) : first + 5] if last - first <= 4 else []
    named = [column for column in numeric if "".join(words_of(column.name)) == stem]
    others = [column for column in near + named if column not in (low, high)]
    # Low, medium and high are three treatments.
    return [column for column in others if not is_named(column.name, names.MIDDLE)]


def _stems(column: Column, markers: str) -> set[tuple[str, str]]:
    """What is left of the name on either side of each marker in it."""
    name = "".join(words_of(column.name))
    places = (re.finditer(marker, name) for marker in markers.split("|"))
    return {(name[: at.start()], name[at.end() :]) for found in places for at in found}


def _encloses(low: Column, middle: Column, high: Column, rows: Sequence[int]) -> bool:
    complete, inside, is_wide = 0, 0, False
    for row in rows:
        bottom, value, top = (plain_number(column.cells[row]) for column in (low, middle, high))
        if bottom is not None and value is not None and top is not None:
            complete += 1
            if bottom <= value <= top:
                inside += 1
            is_wide = is_wide or bottom < value < top
    return is_wide and inside > 0.8 * complete  # with room for typing errors
