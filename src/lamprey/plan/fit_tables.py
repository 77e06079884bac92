"""What the plan needs to know of a fit's table."""

from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING

from lamprey.config.base import Keys, Misfit
from lamprey.config.model.process_checks import check_forcings_cover
from lamprey.config.study.experiment import Design, Experiment
from lamprey.config.study.file import Scenario
from lamprey.config.study.fit_checks import data_file, resolve_fit
from lamprey.config.study.fit_values import group_named
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.errors import InputError, suggest
from lamprey.remarks import Tell

if TYPE_CHECKING:
    from lamprey.observations.fit_data import FitData


def data_of(resolved: ResolvedStudy, name: str, tell: Tell) -> "FitData":
    from lamprey.observations.for_fit import read_fit_data  # slow to import

    fit = resolve_fit(resolved, name)
    table = fit.table.replace(file=str(data_file(resolved, name)))
    try:
        return read_fit_data(fit.replace(table=table), resolved.model_of(fit.variant), tell)
    except InputError as error:
        raise InputError(f"{resolved.document.locate(('fits', name))}: {error}") from None


class FitsInUse:
    """What only its table says of a fit that a scenario runs. It is read only if that matters."""

    def __init__(self, resolved: ResolvedStudy) -> None:
        self._resolved = resolved
        self._data = cache(lambda fit: data_of(resolved, fit, tell=lambda _: None))
        self._check(resolved.study.defaults, ("defaults", "group"))
        for name in resolved.scenario_names:
            self._check(resolved.scenario(name), ("scenarios", name, "group"))

    def _check(self, scenario: Scenario, keys: Keys) -> None:
        fit, group = scenario.fit, scenario.group
        if group is None:
            return
        if not fit:
            raise Misfit(keys, "is a group of a fit. Name that with 'fit', or remove 'group'.")
        settings = self._resolved.study.fits[fit]
        if not settings.by:
            raise Misfit(keys, f"the fit '{fit}' has no groups. Give it a 'by', or remove 'group'.")
        data = self._data(fit)
        if not (spelt := _spelling(group, known := list(data.groups))):
            problem = f"'{group}' is not a group of the fit's table. {suggest(group, known)}"
            raise Misfit(keys, problem)
        last = data.last_fitted_time(settings.hold_out)
        if settings.per_group and all(s.time[0] > last for s in data.series if s.group == spelt):
            raise Misfit(keys, f"the fit holds out all of '{group}'. Lower its 'hold_out'.")
        if (written := _spelling(group, settings.groups)) and not group_named(settings, group):
            raise Misfit(keys, f"the fit's 'groups' spell it '{written}'. Write it that way.")

    def group(self, design: Design) -> str | None:
        """As the table spells it."""
        if design.posterior is None or design.group is None:
            return None
        return _spelling(design.group, self._data(design.posterior).groups)

    def on_calendar(self, experiment: Experiment) -> Experiment:
        """Started where its fit's runs were, so that it meets the same forcings."""
        model, fit = experiment.model, experiment.design.posterior
        if not fit or not model.forcings:
            return experiment
        data, group = self._data(fit), self.group(experiment.design)
        start, *others = {
            data.moved_starts.get(name) for name in ([group] if group else data.groups)
        }
        if others:
            raise Misfit(
                ("fits", fit, "groups"),
                "they start at different times of the forcings, so they cannot take turns in a "
                "scenario. Give each group a scenario of its own, with 'group'.",
            )
        if start is None:
            return experiment
        model = model.started_at(start)
        check_forcings_cover(
            model,
            experiment.conditions.stop or model.time.stop,
            ("fits", fit),
            "Give the scenario that uses this fit an earlier 'stop'",
        )
        return experiment.replace(model=model)


def _spelling(group: str, known: Iterable[str]) -> str | None:
    from lamprey.observations.groups import group_identity  # slow to import

    return next((name for name in known if group_identity(name) == group_identity(group)), None)
