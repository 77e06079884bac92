"""Codes that stand for a missing value, such as -999: those declared, and those that look it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lamprey.errors import InputError
from lamprey.observations.cells import key, quote
from lamprey.observations.grid import Column, Frame, listing
from lamprey.observations.numbers import Floats, plain_number

# Runs of nines, their usual companions, and the fill values of 16-bit and NetCDF files.
_USUAL_CODE = re.compile(
    r"-?(99+(\.9+)?|9\.99+|888+|777+|3276[78]|65535|[\d.]+e\+[23]\d)|-(1|9|9\.9|77|88)"
)


def blank_words(frame: Frame, codes: Sequence[str]) -> Frame:
    """Empty the cells that hold a code in words. One in digits may be a true time or label."""
    words = {key(code) for code in codes if plain_number(code) is None}
    if not words:
        return frame
    columns = [
        Column(column.name, ["" if key(cell) in words else cell for cell in column.cells])
        for column in frame.columns
    ]
    return replace(frame, columns=columns)


def unused_code_notes(frame: Frame, codes: Sequence[str]) -> Iterator[str]:
    """A mistyped code would leave the true one among the data."""
    if not codes:
        return
    cells = {cell for column in frame.columns for cell in column.cells}
    words = set(map(key, cells))
    numbers = [number for number in map(plain_number, cells) if number is not None]
    for code in codes:
        number = plain_number(code)
        if key(code) not in words and (number is None or not np.isclose(numbers, number).any()):
            yield f"no cell holds {quote(code)}, which the option `missing` names."


def likely_codes(values: Floats) -> list[float]:
    """Values that are spelled like a code and stand apart. 999 among hundreds is a count."""
    distinct = np.unique(values[~np.isnan(values)]).tolist()
    suspects = [value for value in distinct if _USUAL_CODE.fullmatch(f"{value:.7g}")]
    others = [value for value in distinct if value not in suspects]
    if not others:
        return [value for value in suspects if value < 0]
    low, high = others[0], others[-1]

    def stands_apart(value: float) -> bool:
        gap = max(low - value, value - high)
        is_far = gap > max(2 * (high - low), abs(low), abs(high))
        recurs_outside = gap > 0 and abs(value) > 100 and np.count_nonzero(values == value) > 2
        return bool(value < 0 <= low or is_far or recurs_outside)

    return list(filter(stands_apart, suspects))


def refuse_codes(frame: Frame, name: str, rows: Sequence[int], values: Floats) -> None:
    """A small one, such as -1 or 99, is too often a true value. It gets only a note."""
    for code in likely_codes(values):
        if not -99 < code < 100:
            line = frame.lines[rows[int(np.argmax(values == code))]]
            raise InputError(
                f"{frame.grid.at(line)}: {quote(name)} is {code:.7g}, which stands apart and looks "
                "like a code for a missing value. If it is one, name it with the option `missing` "
                f"(in a command, --missing {code:.7g}). If it is a true value, change its last "
                "digit."
            )


def likely_code_notes(series: Mapping[str, Floats]) -> Iterator[str]:
    holders: dict[float, list[str]] = {}
    for name, values in series.items():
        for code in likely_codes(values):
            holders.setdefault(code, []).append(name)
    for code, names in holders.items():
        yield (
            f"{code:.7g} in {listing(names)} is read as data, but looks like a code for a missing "
            "value. If it is one, name it with the option `missing`."
        )


def coded_times(column: Column, codes: Sequence[float]) -> set[int]:
    """The rows whose time is a declared code. Day 99 among other days is a day."""
    if not codes:
        return set()
    numbers = list(map(plain_number, column.cells))
    times = np.array([np.nan if number is None else number for number in numbers])
    known = times[np.isfinite(times) & ~np.isin(times, codes)]
    if not len(known):  # the other times are dates
        return {row for row, time in enumerate(times) if time in codes}
    reach = 2 * np.ptp(known)
    far = [code for code in codes if not known.min() - reach <= code <= known.max() + reach]
    return {row for row, time in enumerate(times) if time in far}
