"""Which observations a fit uses: not those held out, nor the zeros of what was never there."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lamprey.analysis.fitting.predictor import Points, Predictor
from lamprey.analysis.fitting.unknowns import unknowns_of_model, values_of
from lamprey.config.model.file import Model
from lamprey.config.study.fit import Fit
from lamprey.engine.randomness import stream
from lamprey.errors import InputError
from lamprey.observations.fit_data import FitData, Series
from lamprey.remarks import Remark, note

PROBES = 64


@dataclass(frozen=True)
class Selection:
    fitted: FitData
    held_out: list[Series]
    notes: list[Remark]


def select(models: Mapping[str, Model], fit: Fit, data: FitData) -> Selection:
    absent, last = _absent(models, fit, data), data.last_fitted_time(fit.hold_out)
    fitted, held_out, notes = [], [], []
    for seen in data.series:
        is_fitted = seen.time <= last
        if seen in absent:
            notes.append(
                note(
                    "never_there",
                    f"{seen.title} is 0 throughout, in the table and in the model whatever its "
                    f"values. So its {len(seen.time)} zeros say nothing, and are not fitted.",
                )
            )
        elif not is_fitted.any():
            text = f"all of {seen.title} is held out, so it is neither fitted nor scored."
            notes.append(note("series_held_out", text))
        else:
            _check_zeros(fit, data, seen)
            fitted.append(seen.where(is_fitted))
            if not is_fitted.all():
                held_out.append(seen.where(~is_fitted))
    if not fitted:
        raise InputError(
            f"{data.at(data.series[0].lines[0])}: no observation from here on is of any use: "
            f"{notes[0].text} Check 'observe', 'set' and 'hold_out'."
        )
    groups = {seen.group: data.groups[seen.group] for seen in fitted}
    return Selection(replace(data, series=fitted, groups=groups), held_out, notes)


def _absent(models: Mapping[str, Model], fit: Fit, data: FitData) -> list[Series]:
    """A species that was left out of a treatment is listed with zeros, but was not measured.

    To count them would make the errors seem smaller than they are.
    """
    empty = [seen for seen in data.series if fit.by and not seen.value.any()]
    if not empty:
        return []
    unknowns = unknowns_of_model(models, fit, data)
    scores = stream(0, "probes").normal(size=(PROBES, len(unknowns)))
    absent = []
    for seen in empty:
        wanted = [Points(seen.name, seen.group, seen.time)]
        given = Predictor(models, fit, data, unknowns, wanted)(values_of(unknowns, scores))
        known = given[np.isfinite(given)]
        if len(known) and not known.any():
            absent.append(seen)
    return absent


def _check_zeros(fit: Fit, data: FitData, seen: Series) -> None:
    """The reader lets a group of zeros pass, in case the model has none there either."""
    if fit.observe[seen.name].error == "lognormal" and not seen.value.any():
        raise InputError(
            f"{data.at(seen.lines[0])}: {seen.title} is 0 throughout, which log-normal errors "
            "rule out. If there was none, set its initial value to 0 under 'groups'. Or else "
            "choose another kind of error."
        )
    if seen.sd is not None and not np.all(seen.sd > 0):
        raise InputError(
            f"{data.at(seen.lines[0])}: {seen.title} is 0 throughout, and not all of its errors "
            "are above 0. If there was none, set its initial value to 0 under 'groups'. Or else "
            "fill in the errors."
        )
