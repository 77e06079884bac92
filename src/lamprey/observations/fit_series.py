"""The series of a fit, with every value checked against the kind of its errors."""

from dataclasses import dataclass

import numpy as np

from lamprey.config.study.fit import Fit, Observed
from lamprey.errors import InputError
from lamprey.observations.cells import find, quote
from lamprey.observations.entries import Entries, Values
from lamprey.observations.fit_data import Series
from lamprey.observations.grid import Frame
from lamprey.observations.observations import Observations
from lamprey.remarks import Tell, note

MOST_CODES = 8  # in a remedy that lists them


@dataclass(frozen=True)
class SeriesReader:
    fit: Fit
    frame: Frame
    parts: list[Entries]
    tell: Tell

    def read(self, name: str, groups: dict[str, Observations]) -> list[Series]:
        """One for each group that has values of it."""
        observed = self.fit.observe[name]
        if observed.is_count:
            self._check_counts(observed)
        found = [self._series(name, group, groups[group]) for group in groups]
        if not (found := [series for series in found if len(series.time)]):
            raise self._nothing_usable(observed)
        if observed.trials:
            self._note_lack_of_trials(observed, list(groups.values()))
        if observed.error == "lognormal":
            # In a monoculture the other species is 0 throughout. The model may well agree.
            present = [series for series in found if series.value.any()]
            self._check_positive(observed, present if self.fit.by and present else found)
        return found

    def values_of(self, column: str) -> tuple[Entries, Values]:
        holders = [(part, name) for part in self.parts for name in part.series]
        part, name = holders[find(column, [n for _, n in holders], "series", self.frame.place)]
        return part, part.series[name]

    def refusal(self, line: int, time: float, problem: str) -> InputError:
        axis = next(iter(self.fit.against.values()), "time")
        return InputError(f"{self.frame.grid.at(line)}, {axis} {time:.10g}: {problem}")

    def refuse_any(self, series: Series, wrong: np.ndarray, problem: str) -> None:
        if wrong.any():
            raise self.refusal(series.lines[wrong][0], series.time[wrong][0], problem)

    def _series(self, name: str, group: str, table: Observations) -> Series:
        observed = self.fit.observe[name]
        value = table.column(observed.column)
        lines = self.frame.line_numbers[table.rows[table.spelling(observed.column)]]
        trials = table.column(observed.trials) if observed.trials else None
        if observed.is_count and self.fit.table.repeats != "mean":  # less a formula's rounding
            value, trials = value.round(), None if trials is None else trials.round()
        series = Series(name, group, table.time, value, lines, trials).where(~np.isnan(value))
        column = quote(observed.column)
        self.refuse_any(series, np.isinf(series.value), f"{column} adds up to infinity. Scale it.")
        if series.trials is None:
            return series
        self.refuse_any(
            series,
            series.value > series.trials,
            f"{column} must count some of the trials, but is more than "
            f"{quote(str(observed.trials))}. Mend it.",
        )
        return series.where(series.trials > 0)

    def _check_counts(self, observed: Observed) -> None:
        """Row by row, since a sum can hide a count that is wrong."""
        for column in filter(None, (observed.column, observed.trials)):
            part, (rows, values) = self.values_of(column)
            is_broken = np.abs(values - values.round()) > 1e-9
            if not len(wrong := np.flatnonzero((values < 0) | is_broken)):
                continue
            row, value = rows[wrong[0]], values[wrong[0]]
            if value < 0:
                fault = "is never negative"
                remedy = f"if it stands for no value, give the table 'missing: {value:.10g}'"
            elif observed.trials:
                fault, remedy = "is a whole number", "if it is a share, give the number instead"
            else:
                fault = "is a whole number"
                remedy = "for a density or a mean, use 'error: lognormal' or 'error: normal'"
            raise self.refusal(
                self.frame.lines[row],
                part.combiner.times[row],
                f"{quote(column)} is {value:.15g}, but with {observed.error} errors it is a count, "
                f"which {fault}{_others(len(wrong))}. Correct it or, {remedy}.",
            )

    def check_means(self, observed: Observed, groups: dict[str, list[int]]) -> None:
        """A mean of counts scatters less than a count does, even where it happens to be whole."""
        if self.fit.table.repeats != "mean" or not observed.is_count:
            return
        part, values = self.values_of(observed.column)
        for rows in groups.values():
            first: dict[float, int] = {}
            for row in values.among(rows).known_rows:
                time = part.combiner.times[row]
                if (earlier := first.setdefault(time, row)) == row:
                    continue
                problem = (
                    f"'repeats: mean' averages {quote(observed.column)} with "
                    f"{self.frame.list_lines([earlier])}, and a mean is no count. Write "
                    "'repeats: keep' to fit each count, or 'repeats: sum' to fit their total."
                )
                if not observed.trials:
                    raise self.refusal(self.frame.lines[row], time, problem)
                self.tell(
                    note("mean_of_counts", f"{self.frame.list_lines([row])}: {problem}")
                )  # the share is still right
                return

    def _check_positive(self, observed: Observed, checked: list[Series]) -> None:
        wrong = sorted(
            (line, time, value)
            for series in (series.where(series.value <= 0) for series in checked)
            for line, time, value in zip(series.lines, series.time, series.value, strict=True)
        )
        if not wrong:
            return
        (line, time, value), table = wrong[0], self.fit.table
        _, written = self.values_of(observed.column)
        codes = [f"{code:.10g}" for code in np.unique(written.values[written.values <= 0])]
        remedy = "Use 'error: normal'"
        if not np.any(written.values < 0) and not np.any(written.values % 1 > 0):
            remedy += " or, for counts, 'error: poisson' or 'error: negative_binomial'"
        if table.absent == "zero":
            remedy += ". A missing row is 0 too, unless you remove 'absent: zero'"
        if codes:
            listed = f"[{', '.join(codes)}]"
            how = f"give the table 'missing: {listed}'"
            if len(codes) > MOST_CODES:
                how = "empty their cells"
            remedy += f". Or leave such values out, which raises the fitted level: {how}"
        is_merged = table.repeats in ("mean", "sum")
        subject = f"the {table.repeats} of " if is_merged else ""
        raise self.refusal(
            line,
            time,
            f"{subject}{quote(observed.column)} is {value:.10g}, and log-normal errors rule out 0 "
            f"or less{_others(len(wrong))}. {remedy}.",
        )

    def _note_lack_of_trials(self, observed: Observed, tables: list[Observations]) -> None:
        column, trials, rows = observed.column, str(observed.trials), []
        for table in tables:
            is_lost = ~np.isnan(table.column(column)) & np.isnan(table.column(trials))
            rows += table.rows[table.spelling(column)][is_lost].tolist()
        if rows:
            self.tell(
                note(
                    "no_trials",
                    f"skipped {len(rows)} value(s) of {quote(column)} that have no "
                    f"{quote(trials)}: {self.frame.list_lines(sorted(rows))}.",
                )
            )

    def _nothing_usable(self, observed: Observed) -> InputError:
        part, values = self.values_of(observed.column)
        if values.known_rows and observed.trials:
            cause = f"{quote(observed.trials)} is 0 or missing wherever it has a value"
        elif values.known_rows:
            cause = "each time lacks a value in one of its rows, so 'repeats: sum' gives none"
        elif len(values.rows):
            cause = "each of its cells is empty, or a code for no value"
        else:
            cause = "no row is of that series"
        looked_at = self.frame.span(values.rows.tolist() or list(part.combiner.times))
        table = self.fit.table
        wider = ", or widen the options `rows` and `between`" if table.rows or table.between else ""
        return InputError(
            f"{self.frame.place}, {looked_at}: {quote(observed.column)} has no usable observation: "
            f"{cause}. Fill in the table, or observe another column{wider}."
        )


def _others(count: int) -> str:
    return f" ({count} values are wrong in all)" if count > 1 else ""
