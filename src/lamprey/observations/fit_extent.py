"""Check when a fit's observations were made, and how much it asks for."""

from dataclasses import dataclass

from lamprey.config.base import Misfit
from lamprey.config.model.file import Model
from lamprey.config.model.indices import whole_of
from lamprey.config.model.process_checks import check_forcings_cover
from lamprey.config.study.fit import Fit, Group
from lamprey.errors import InputError
from lamprey.observations.cells import quote
from lamprey.observations.fit_data import FitData, Series
from lamprey.observations.fit_series import SeriesReader
from lamprey.observations.grid import listing
from lamprey.remarks import Tell, note

MAX_OBSERVATIONS = 100_000
MAX_ESTIMATED = 200
MAX_FORECAST = 100  # times the span of the data
LATE = 0.25  # the share of a group's run that may pass before its first observation, with no note


def check_size(fit: Fit, model: Model, data: FitData) -> None:
    if (count := sum(len(series.time) for series in data.series)) > MAX_OBSERVATIONS:
        raise InputError(
            f"{data.place}: {count:,} observations are more than the limit of "
            f"{MAX_OBSERVATIONS:,}. Keep some with the options `rows` and `between`."
        )
    scatters, estimated = fit.scatter_names, 0
    for name in sorted({*fit.free, *scatters.values()}):
        users = list(data.groups)
        if name in scatters.values():
            users = [s.group for s in data.series if scatters.get(s.name) == name and s.sd is None]
        free_in = {group for group in users if not _fixes(model, data.groups[group], name)}
        if not free_in and fit.by and name not in scatters.values():
            raise InputError(
                f"{data.place}: '{name}' is free, but every group with observations sets it, "
                "itself or through its arm or variant. Take it out of 'free'."
            )
        estimated += len(free_in) if name in fit.per_group else min(len(free_in), 1)
    if estimated > MAX_ESTIMATED:
        raise InputError(
            f"{data.place}: the fit would estimate {estimated:,} values, more than the limit of "
            f"{MAX_ESTIMATED}. List fewer under 'free' or 'per_group'."
        )


def _fixes(model: Model, group: Group, name: str) -> bool:
    by_arm = model.arms[group.arm or model.first_arm].set
    return name in group.set or name in by_arm or whole_of(name) in by_arm


@dataclass(frozen=True)
class Extent:
    fit: Fit
    model: Model
    data: FitData
    reader: SeriesReader
    tell: Tell

    def check_curve(self) -> None:
        (name,) = self.fit.against
        state = self.model.states.get(whole_of(name))
        for series in self.data.series if state and state.species else []:
            self.reader.refuse_any(
                series,
                series.time < 0,
                f"this would start '{name}' below 0, and a population cannot be negative. Correct "
                "it, or name it with the option `missing`.",
            )
        self._check_forcings_reach(
            self.model, self.fit.after or 0, "for 'after'", "Shorten 'after'"
        )

    def check_times(self, started: set[str]) -> None:
        """`started` are the groups that were given a start of their own."""
        fit, data = self.fit, self.data
        for series in data.series:
            elapsed = series.time - self._start(series)
            whose = f"the start of {quote(series.group)}" if fit.by else "the fit's start"
            remedy = "Lower 'start'"
            if fit.start is None and series.group not in started:
                whose = f"the start of the model's calendar, {self._start(series):.10g}"
                remedy = "Give the fit an earlier 'start'"
            self.reader.refuse_any(
                series, elapsed < 0, f"before {whose}. {remedy}, or cut the table with 'between'."
            )
            if self.model.facts.is_discrete:
                self.reader.refuse_any(
                    series,
                    elapsed % 1 != 0,
                    "a map has only whole times. Give the table whole ones.",
                )
        span = data.last_time - min(map(self._start, data.series))
        if data.is_dated and span < 1:
            self.tell(
                note(
                    "dates_in_years",
                    "dates count in years, so the model's rates, 'forecast' and 'hold_out' do "
                    f"too, and the data span only {span:.3g}. If the model's time is in days, add "
                    "a column that counts them, and name it with the option `time`.",
                )
            )
        if fit.forecast > MAX_FORECAST * span:
            raise InputError(
                f"{data.place}: 'forecast: {fit.forecast:g}' is more than the limit of "
                f"{MAX_FORECAST} times the span of the data, which is {span:g}. Shorten it."
            )
        if fit.hold_out:
            self._check_hold_out(span)
        self._check_own_starts(started)
        for group, settings in data.groups.items():
            model, stop = (
                data.on_calendar(self.model, group),
                data.last_time - (settings.start or 0),
            )
            self._check_forcings_reach(
                model, stop, "to reach its last time", "Cut the table with `between`"
            )
            self._check_forcings_reach(
                model, stop + fit.forecast, "to reach the forecast's end", "Shorten 'forecast'"
            )
        if fit.by and fit.start is None:
            self._note_late_groups(started)

    def _start(self, series: Series) -> float:
        return self.data.groups[series.group].start or 0.0

    def _check_hold_out(self, span: float) -> None:
        data, asked = self.data, f"'hold_out: {self.fit.hold_out:g}'"
        cut = data.last_fitted_time(self.fit.hold_out)
        if cut >= data.last_time:
            raise InputError(f"{data.place}: {asked} holds out no observation. Raise it.")
        fitted = [series.where(series.time <= cut) for series in data.series]
        if not any((series.time > self._start(series)).any() for series in fitted):
            raise InputError(
                f"{data.place}: {asked} leaves no observation after the start to fit. It counts "
                f"time units back from {data.last_time:.10g}, and the data span {span:g}. Lower it."
            )
        fitted = [series for series in fitted if len(series.time)]
        if names := sorted(self.fit.observe.keys() - {series.name for series in fitted}):
            raise InputError(
                f"{data.place}: {asked} leaves no observation of {listing(names)} to fit. "
                "Lower it, or do not observe that."
            )
        if groups := sorted(data.groups.keys() - {series.group for series in fitted}):
            self.tell(
                note(
                    "group_held_out",
                    f"{asked} holds out every observation of the group(s) {listing(groups)}.",
                )
            )

    def _check_own_starts(self, started: set[str]) -> None:
        """A forcing with a `start` of its own begins there in every run."""
        for name, forcing in self.model.forcings.items():
            shifted = {
                group: start
                for group, settings in self.data.groups.items()
                if forcing.start is not None and (start := settings.start) is not None
                if start not in (forcing.start, self.model.calendar_start)
                and forcing.times[0] <= start <= forcing.times[-1]
            }
            if not shifted:
                continue
            group, start = next(iter(shifted.items()))
            whose = f" of {quote(group)}" if self.fit.by else ""
            text = (
                f"the run{whose} starts at the table's time {start:.10g}, but the forcing '{name}' "
                f"at its own 'start', {forcing.start:.10g}. If both count time alike, remove that, "
                "and give the model a 'start' under 'time'."
            )
            if group not in started and self.fit.start is None:
                raise InputError(
                    f"{self.data.place}: {text} If not, give the fit 'start: {start:.10g}'."
                )
            self.tell(note("forcing_starts_apart", text))

    def _check_forcings_reach(self, model: Model, stop: float, goal: str, remedy: str) -> None:
        try:
            check_forcings_cover(model, float(f"{stop:.12g}"), (), remedy)
        except Misfit as misfit:
            raise InputError(f"{self.data.place}: {goal}, {misfit}") from None

    def _note_late_groups(self, started: set[str]) -> None:
        late: dict[str, float] = {}
        start = min(series.time[0] for series in self.data.series)
        for group in self.data.groups:
            times = [series.time for series in self.data.series if series.group == group]
            first, last = min(time[0] for time in times), max(time[-1] for time in times)
            if group not in started and first - start > LATE * (last - start):
                late[group] = first
        if late:
            group, first = next(iter(late.items()))
            self.tell(
                note(
                    "late_groups",
                    f"the group(s) {listing(late)} begin long after the table's first time, "
                    "but all runs start together. If a group started later, say so, as in "
                    f"'groups: {{{group}: {{start: {first:.10g}}}}}'.",
                )
            )
