"""Put a fit's observations and the model's forcings on one calendar."""

from collections.abc import Mapping

from lamprey.config.model.file import Model
from lamprey.config.study.fit import Group
from lamprey.errors import InputError

FIRST_YEAR, LAST_YEAR = 1700, 2100


def usual_start(model: Model, first: float, last: float, place: str) -> float:
    """The table's time that is time 0, if the fit does not say."""
    origin = model.calendar_start
    if origin is None:
        return first
    if _shares_calendar(model, first, last):
        return origin
    if first == 0 or _counts_years_from_zero(model, first):  # one of them is time since the start
        return first
    raise InputError(
        f"{place}: its times, {first:.10g} to {last:.10g}, are far from the model's calendar, "
        f"which starts at {origin:.10g}. Give the fit a 'start': the table's time at which the "
        "model starts."
    )


def moved_starts(model: Model, groups: Mapping[str, Group], last: float) -> dict[str, float]:
    """The groups whose runs meet the forcings at another time than the model's own runs do."""
    if all(forcing.start is not None for forcing in model.forcings.values()):
        return {}
    return {
        name: start
        for name, group in groups.items()
        if (start := group.start) is not None and start != model.calendar_start
        if _shares_calendar(model, start, last) or _counts_years_from_zero(model, start)
    }


def _shares_calendar(model: Model, first: float, last: float) -> bool:
    """False if the table's times lie further from the model's than either of them lasts."""
    origin = model.calendar_start
    if origin is None or (_is_year(origin) and _is_year(first)):
        return True
    ends = [forcing.times[-1] for forcing in model.forcings.values() if not forcing.repeats_after]
    end = max([origin + model.time.stop, *ends])
    return max(first - end, origin - last) <= max(last - first, end - origin)


def _counts_years_from_zero(model: Model, time: float) -> bool:
    return model.calendar_start == 0 and _is_year(time)


def _is_year(time: float) -> bool:
    return FIRST_YEAR <= time <= LAST_YEAR
