"""Errors that the table gives for each observation, where `sd` names one of its columns."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lamprey.config.study.fit import Fit
from lamprey.errors import InputError, suggest
from lamprey.observations.cells import key, quote
from lamprey.observations.entries import Entries
from lamprey.observations.fit_data import Series
from lamprey.observations.fit_series import SeriesReader
from lamprey.observations.grid import Frame
from lamprey.observations.groups import group_identity
from lamprey.observations.names import time_rank
from lamprey.observations.read import Reader
from lamprey.remarks import note, warning

WIDE_IN_LOGS = 1  # 95% of such errors span a factor of 50


def named_as_sd(fit: Fit, names: Iterable[str]) -> list[str]:
    """Those that the `sd` of an observed name stands for."""
    sds = {key(observed.sd) for observed in fit.observe.values() if observed.sd}
    return [name for name in names if key(name) in sds]


def without_errors(fit: Fit, frame: Frame) -> Frame:
    """So that a column of errors is taken for neither the time nor a long table's values."""
    table = fit.table
    roles = [*fit.columns, *fit.against.values(), fit.by, table.time, table.species, table.value]
    roles += [c.name for c in frame.columns if time_rank(c.name)]
    errors = named_as_sd(fit, [column.name for column in frame.columns])
    if taken := [name for name in errors if key(name) in map(key, filter(None, roles))]:
        raise InputError(
            f"{frame.place}: 'sd' names the column {quote(taken[0])}, which the fit uses for "
            "something else. Name a column of errors or, to estimate the sd, a name that no "
            "column has."
        )
    errors = [name for name in errors if key(name) not in map(key, table.rows)]
    return replace(frame, columns=[c for c in frame.columns if c.name not in errors])


@dataclass(frozen=True)
class KnownErrors:
    fit: Fit
    reader: Reader
    """Of the whole table."""
    values: SeriesReader
    members: dict[str, list[int]]
    """The rows of each group."""

    def added_to(self, name: str, found: list[Series]) -> list[Series]:
        """Unchanged, if the table does not have the `sd` of this observed name."""
        observed = self.fit.observe[name]
        if not observed.sd or observed.is_count:
            return found
        part, values = self.values.values_of(observed.column)
        by_row = self._by_row(observed.sd, part, values.known_rows)
        if by_row is None:
            self._check_is_name(observed.sd)
            return found
        self._check_is_unambiguous(name, observed.sd)
        found = [
            replace(series, sd=np.array(list(self._of(series, part, by_row)))) for series in found
        ]
        for series in found:
            self._check(series, observed.sd)
        typical = np.median(np.concatenate([series.sd for series in found]))
        if observed.error == "lognormal" and typical > WIDE_IN_LOGS:
            text = (
                f"{quote(observed.sd)} is typically {typical:.3g}, and with log-normal errors it "
                f"is the sd of the logs. If it has the units of {quote(observed.column)}, divide "
                "it by that, or use 'error: normal'."
            )
            self.values.tell(warning("sd_not_of_logs", text))
        return found

    def _by_row(self, sd: str, part: Entries, rows: list[int]) -> dict[int, float] | None:
        """The error of each of these rows, from a column or from a series of a long table."""
        reader = self.reader
        if any(key(column.name) == key(sd) for column in reader.frame.columns):
            errors = reader.numbers.read_values(reader.frame.column(sd), rows)
            return dict(zip(rows, errors.tolist(), strict=True))
        if not part.species or key(sd) not in map(key, part.species.cells):
            return None
        reader = replace(reader, table=reader.table.replace(columns=[sd]))
        (other,) = [reader.against(name) for name in self.fit.against.values()] or reader.in_time()
        (of_errors,) = other.series.values()

        def survey(row: int) -> tuple[object, float]:
            return reader.by and group_identity(reader.by.cells[row]), part.combiner.times[row]

        at: dict[tuple[object, float], float] = {}
        for row, error in zip(of_errors.rows.tolist(), of_errors.values.tolist(), strict=True):
            if survey(row) in at:
                raise reader.frame.error(
                    part.species,
                    row,
                    "comes twice at this time, so it is not clear whose error it is. Put the "
                    "errors in a column beside the values.",
                )
            at[survey(row)] = error
        return {row: at.get(survey(row), math.nan) for row in rows}

    def _of(self, series: Series, part: Entries, by_row: dict[int, float]) -> Iterator[float]:
        """Those of rows that `repeats` has merged are independent."""
        frame, repeats = self.reader.frame, self.fit.table.repeats
        rows = [row for row in self.members[series.group] if row in by_row]
        if repeats not in ("mean", "sum"):
            by_line = {frame.lines[row]: by_row[row] for row in rows}
            yield from (by_line.get(line, math.nan) for line in series.lines.tolist())
            return
        merged: dict[float, list[float]] = {}
        for row in rows:
            merged.setdefault(part.combiner.times[row], []).append(by_row[row])
        for line, time in zip(series.lines, series.time.tolist(), strict=True):
            errors = merged.get(time, [math.nan])
            if len(errors) > 1 and self.fit.observe[series.name].error == "lognormal":
                raise self.values.refusal(
                    line, time, f"errors of logs give none for a {repeats}. Write 'repeats: keep'."
                )
            total = math.hypot(*errors) if min(errors) > 0 else min(errors)
            yield total / len(errors) if repeats == "mean" else total

    def _check(self, series: Series, sd: str) -> None:
        assert series.sd is not None
        if self.fit.by and not series.value.any():
            return  # a species that a treatment lacks, if the model agrees
        column = quote(self.fit.observe[series.name].column)
        self.values.refuse_any(
            series,
            np.isnan(series.sd),
            f"{column} has a value, but {quote(sd)} gives no error for it. Fill that in, or "
            "leave the value out.",
        )
        self.values.refuse_any(
            series,
            (series.sd <= 0) | np.isinf(series.sd),
            f"{quote(sd)} is the error of {column}, and must be a number above 0. Correct it, or "
            "leave the value out.",
        )

    def _check_is_name(self, sd: str) -> None:
        if not sd.isidentifier():
            frame = self.reader.frame
            raise InputError(
                f"{frame.place}: 'sd' is {quote(sd)}, but there is no such column. "
                f"{suggest(sd, [column.name for column in frame.columns])}"
            )

    def _check_is_unambiguous(self, name: str, sd: str) -> None:
        fit = self.fit
        keys = {
            "set": list(fit.set),
            "free": list(fit.free),
            "per_group": list(fit.per_group),
            "groups": [held for group in fit.groups.values() for held in group.set],
        }
        for where, names in keys.items():
            if sd in names:
                raise InputError(
                    f"{self.reader.frame.place}: 'sd: {sd}' names both errors in the table and a "
                    f"value under '{where}'. To use the table's, take it out of '{where}'. "
                    "Otherwise give the sd another name."
                )
        sharing = sorted(other for other, observed in fit.observe.items() if observed.sd == sd)
        if len(sharing) > 1 and name == sharing[0]:
            text = (
                f"{quote(sd)} in the table gives the known errors of several series. To estimate "
                "one sd for them instead, give it another name."
            )
            self.values.tell(note("shared_sd_column", text))
