"""The part of a table that a fit uses, group by group."""

from dataclasses import replace

from lamprey.config.model.file import Model
from lamprey.config.study.fit import Fit, Group
from lamprey.config.table import Table
from lamprey.errors import InputError
from lamprey.observations.cells import key, quote
from lamprey.observations.entries import Entries
from lamprey.observations.files import read_grid
from lamprey.observations.fit_calendar import moved_starts, usual_start
from lamprey.observations.fit_data import ONLY_GROUP, FitData, Series
from lamprey.observations.fit_errors import KnownErrors, without_errors
from lamprey.observations.fit_extent import Extent, check_size
from lamprey.observations.fit_series import SeriesReader
from lamprey.observations.grid import Grid, listing
from lamprey.observations.groups import settings_by_group, split_rows
from lamprey.observations.observations import Observations, joined
from lamprey.observations.read import Reader
from lamprey.remarks import Remark, Tell, note, to_stderr


def read_fit_data(
    fit: Fit, model: Model, tell: Tell = to_stderr, grid: Grid | None = None
) -> FitData:
    """The observations of a resolved fit. `grid` stands in for its file.

    Notes are told as they arise, since they may explain an error that follows.
    """
    reader = Reader.of(grid or read_grid(fit.table), _table_of(fit), fit.by)
    frame = reader.frame

    def of_table(remark: Remark) -> None:
        tell(replace(remark, text=f"{frame.place}: {remark.text}"))

    parts = _entries(fit, replace(reader, frame=without_errors(fit, frame)))
    for part in parts:
        part.refuse_codes()
        for text in part.notes:
            of_table(note("table", text))
    values = SeriesReader(fit, frame, parts, of_table)
    rows = sorted({row for part in parts for row in part.combiner.times})
    members, settings = {ONLY_GROUP: rows}, {}
    if reader.by:
        observed = {row for name in fit.columns for row in values.values_of(name)[1].known_rows}
        members = split_rows(frame, reader.by, rows, observed, fit.groups, of_table)
        settings = settings_by_group(frame, reader.by, members, fit.groups, of_table)
    tables = _tables_of_groups(fit, parts, members, of_table)
    series, errors = [], KnownErrors(fit, reader, values, members)
    for name in sorted(fit.observe):
        values.check_means(fit.observe[name], members)
        series += errors.added_to(name, values.read(name, tables))

    first = min(float(table.time[0]) for table in tables.values())
    last = max(float(table.time[-1]) for table in tables.values())
    start = 0.0 if fit.against else fit.start
    groups = {}
    for name in _groups_with_values(fit, list(members), series, of_table):
        group = settings.get(name, Group(set=fit.set, arm=fit.arm, variant=fit.variant))
        if start is None and group.start is None:
            start = usual_start(model, first, last, frame.place)
        groups[name] = group.replace(start=start) if group.start is None else group
    is_dated = all(part.is_dated for part in parts)
    moved = {} if fit.against else moved_starts(model, groups, last)
    data = FitData(series, groups, frame.place, frame.grid.unit, is_dated, moved)
    check_size(fit, model, data)
    extent = Extent(fit, model, data, values, of_table)
    if fit.against:
        extent.check_curve()
        return data
    extent.check_times({name for name, group in settings.items() if group.start is not None})
    if all(tables[name].time[-1] == group.start for name, group in groups.items()):
        raise values.refusal(
            series[0].lines[0], series[0].time[0], "the only time. A fit needs later ones too."
        )
    return data


def _table_of(fit: Fit) -> Table:
    table = fit.table
    observes_value = table.value and key(table.value) in map(key, fit.columns)
    if fit.by and observes_value and key(table.species or fit.by) == key(fit.by):
        table = table.replace(species=None, value=None)  # its names are groups, and no series
    # Even in a census, a fit takes no observation that the table does not hold, unless told to.
    return table.replace(columns=table.columns or fit.columns, absent=table.absent or "missing")


def _entries(fit: Fit, reader: Reader) -> list[Entries]:
    parts = [reader.against(name) for name in fit.against.values()] or reader.in_time()
    for part in parts:
        axis, is_wide = part.combiner.time, not part.species
        is_taken = reader.by is axis or (is_wide and axis.name in part.series)
        if is_taken and fit.against:
            raise InputError(
                f"{reader.frame.place}: column {quote(axis.name)} holds the groups or the "
                "observations, so a curve cannot run along it. Change 'against'."
            )
        if is_taken and fit.by:
            raise InputError(
                f"{reader.frame.place}: 'by: {fit.by}' leaves no column for the time. Change 'by', "
                "or name another column with the option `time`."
            )
        if is_taken and not fit.table.time:
            raise InputError(
                f"{reader.frame.place}: column {quote(axis.name)} holds the observations, and no "
                "other looks like a time. Add one, or name it with the option `time`."
            )
        if reader.by and is_wide and reader.by.name in part.series:
            raise InputError(
                f"{reader.frame.place}: column {quote(reader.by.name)} cannot hold both the "
                "groups and the observations. Change 'by'."
            )
    return [replace(p, combiner=replace(p.combiner, can_group=not fit.by)) for p in parts]


def _tables_of_groups(
    fit: Fit, parts: list[Entries], members: dict[str, list[int]], tell: Tell
) -> dict[str, Observations]:
    tables = {
        name: joined([part.among(rows).combined() for part in parts])
        for name, rows in members.items()
    }
    # Nobody expects every series of a curve at every one of its points.
    if not fit.against or fit.table.absent == "zero":
        for text in parts[0].absent_notes(sum(table.absent for table in tables.values())):
            tell(note("absent_rows", text))
    return tables


def _groups_with_values(fit: Fit, groups: list[str], series: list[Series], tell: Tell) -> list[str]:
    held = {(found.name, found.group) for found in series}
    kept = [group for group in groups if any((name, group) in held for name in fit.observe)]
    if empty := [group for group in groups if group not in kept]:
        tell(
            note(
                "empty_groups",
                f"left out the group(s) {listing(empty)}, with no usable observation.",
            )
        )
    for name, observed in sorted(fit.observe.items()):
        if lacking := [group for group in kept if (name, group) not in held]:
            tell(
                note(
                    "empty_series",
                    f"{quote(observed.column)} has no values in the group(s) {listing(lacking)}.",
                )
            )
    return kept
