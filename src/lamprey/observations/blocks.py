"""Find tables that stand side by side, each with its times: time, first, time, second."""

import re
from dataclasses import dataclass

from lamprey.errors import InputError
from lamprey.observations import names
from lamprey.observations.cells import is_missing, key, quote
from lamprey.observations.date_parts import time_parts
from lamprey.observations.grid import Column, Frame
from lamprey.observations.names import TimeRank, time_rank, words_of
from lamprey.observations.numbers import Numbers, plain_number
from lamprey.observations.times import holds_dates, runs_like_time

_TIME_WORD = re.compile(f"{names.TIME}|{names.PERIOD}|t|x")


@dataclass(frozen=True)
class Block:
    """A time, in one column or in the parts of a date, and the columns that it is the time of."""

    time: list[Column]
    columns: list[Column]


def side_by_side(frame: Frame, numbers: Numbers, time_name: str | None) -> list[Block]:
    """Two blocks or more, or none if the table has one time."""
    usable = [
        column
        for column in frame.columns
        if column in numbers.columns or holds_dates(column) or all(map(is_missing, column.cells))
    ]
    namesakes = [c for c in usable if time_name and key(c.name) == key(time_name)]
    if len(namesakes) > 1:
        return _by_place(usable, namesakes)
    by_word: dict[str, list[Column]] = {}
    for column in usable:
        for word in filter(_TIME_WORD.fullmatch, dict.fromkeys(words_of(column.name))):
            by_word.setdefault(word, []).append(column)
    for word, times in by_word.items():
        # A single letter says little, so its place must agree.
        if len(times) < 2 or (len(word) == 1 and usable[0] not in times):
            continue
        blocks = _by_name(usable, times, word) or _by_place(usable, times)
        parts = [part for block in blocks for part in block.time]
        has_other_time = any(time_rank(c.name) >= TimeRank.LIKELY for c in usable if c not in parts)
        if blocks and not has_other_time and _are_times(blocks, word):
            return blocks
    return []


def refuse_second_time(frame: Frame, block: Block, series: list[Column]) -> None:
    """In day, prey, time, predator the names do not show that both are times of series."""
    time = block.time[0]
    for other in block.columns:
        is_time = time_rank(other.name) >= TimeRank.LIKELY and other not in series
        if is_time and other.cells != time.cells and _rises(other) and not holds_dates(time):
            first, last = sorted(map(frame.columns.index, (time, other)))
            between, after = frame.columns[first + 1 : last], frame.columns[last + 1 :]
            if not set(series).isdisjoint(between) and not set(series).isdisjoint(after):
                raise InputError(
                    f"{frame.place}: {quote(time.name)} and {quote(other.name)} may each be the "
                    "time of the series beside it. If so, give both the same name. If not, "
                    "choose one with the option `time`."
                )


def _rises(column: Column) -> bool:
    times = [time for time in map(plain_number, column.cells) if time is not None]
    return len(set(times)) > 1 and times == sorted(times)


def _by_name(usable: list[Column], times: list[Column], word: str) -> list[Block]:
    """In any order, `time_hare` goes with `hare`, and `t2` with `n2`."""
    series = [column for column in usable if column not in times]
    blocks = []
    for time in times:
        tag = set(words_of(time.name)) - {word}
        blocks.append(Block([time], [c for c in series if tag and tag <= set(words_of(c.name))]))
    claimed = [column for block in blocks for column in block.columns]
    each_once = len(claimed) == len(set(claimed)) == len(series)
    return blocks if each_once and all(block.columns for block in blocks) else []


def _by_place(usable: list[Column], times: list[Column]) -> list[Block]:
    """Each time stands before its series, or else each stands after them."""
    places = [usable.index(time) for time in times]
    if times[-1] is usable[-1]:
        spans = zip([-1, *places[:-1]], places, strict=True)
    else:
        spans = zip(places, [*places[1:], len(usable)], strict=True)
    blocks = []
    for time, (start, end) in zip(times, spans, strict=True):
        columns = usable[start + 1 : end]
        parts = time_parts(time, columns)
        blocks.append(Block(parts, [column for column in columns if column not in parts]))
    return blocks if all(block.columns for block in blocks) else []


def _are_times(blocks: list[Block], word: str) -> bool:
    """`handling_time` beside `time` is a measurement, and so is `T` beside `t`."""
    times = [block.time[0] for block in blocks]
    spellings = {time.name for time in times}
    if len(spellings) == 1:
        return True
    if {"t", "T"} <= spellings:
        return False
    qualifiers = [_qualifier(time, word) for time in times]
    if not any(qualifiers) and len(word) > 1:  # time and time.1
        return True
    names_its_series = all(map(_names_a_series, qualifiers, blocks))
    # x1 and x2 are often states, so they are times only beside y1 and y2.
    if word == "x" and not all("y" in words_of(b.columns[0].name) for b in blocks):
        return False
    in_order = all(holds_dates(time) or runs_like_time(time) for time in times)
    return in_order and (names_its_series or all(qualifiers))


def _names_a_series(qualifier: str, block: Block) -> bool:
    return any(qualifier in "".join(words_of(column.name)) for column in block.columns)


def _qualifier(time: Column, word: str) -> str:
    """What a name has besides its word for time, its number and its unit."""
    words = words_of(re.sub(r"[(\[].*", "", time.name))
    return "".join(other for other in words if other != word and not other.isdecimal())
