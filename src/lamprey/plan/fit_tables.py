"""What the plan needs to know of a fit's table."""

from typing import TYPE_CHECKING

from lamprey.config.base import Keys, Misfit
from lamprey.config.model.file import BASE
from lamprey.config.model.indices import whole_of
from lamprey.config.study.file import Scenario
from lamprey.config.study.fit import Fit, Group
from lamprey.config.study.fit_checks import data_file, resolve_fit
from lamprey.config.study.resolve import ResolvedStudy
from lamprey.errors import InputError, suggest
from lamprey.remarks import Tell, note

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


def note_lost_settings(resolved: ResolvedStudy, name: str, data: "FitData", tell: Tell) -> None:
    """A scenario takes only the estimates, so it may not run the model that was fitted."""
    fit, model = resolve_fit(resolved, name), resolved.model
    for scenario_name in resolved.scenario_names:
        scenario, keys = resolved.scenario(scenario_name), ("scenarios", scenario_name)
        if scenario.fit != name:
            continue
        fitted: Fit | Group = fit
        if scenario.group is not None:
            fitted = data.groups[_spelling(scenario.group, list(data.groups), keys)]
        lost = []
        if fitted.variant != BASE and not scenario.variant:
            lost.append(f"'variant: {fitted.variant}'")
        stated = {*resolved.stated_values(scenario, name), *scenario.vary}
        of_variant = model.variant(fitted.variant).set
        values = [
            f"{held}: {value:.10g}"
            for held, value in fitted.set.items()
            if held in model.settable
            and stated.isdisjoint({held, whole_of(held)})
            and value != of_variant.get(held, model.parameter_values.get(held))
        ]
        if values:
            lost.append(f"'set: {{{', '.join(values)}}}'")
        if lost:
            tell(
                note(
                    "lost_settings",
                    f"{resolved.document.locate(keys)}: only estimates carry over from the fit "
                    f"'{name}'. To run the model as it was fitted, add {' and '.join(lost)}.",
                )
            )


def groups_in_use(resolved: ResolvedStudy) -> dict[tuple[str, str | None], str]:
    """The table's spelling of each group that a scenario names, by the fit and the name given."""
    scenarios: dict[Keys, Scenario] = {("defaults", "group"): resolved.study.defaults}
    for name in resolved.scenario_names:
        scenarios["scenarios", name, "group"] = resolved.scenario(name)
    known: dict[str, list[str]] = {}
    spellings: dict[tuple[str, str | None], str] = {}
    for keys, scenario in scenarios.items():
        fit, group = scenario.fit, scenario.group
        if group is None:
            continue
        if not fit:
            raise Misfit(keys, "is a group of a fit. Name that with 'fit', or remove 'group'.")
        if not resolved.study.fits[fit].by:
            raise Misfit(keys, f"the fit '{fit}' has no groups. Give it a 'by', or remove 'group'.")
        if fit not in known:
            known[fit] = list(data_of(resolved, fit, tell=lambda _: None).groups)
        spellings[fit, group] = _spelling(group, known[fit], keys)
    return spellings


def _spelling(group: str, known: list[str], keys: Keys) -> str:
    from lamprey.observations.groups import group_identity  # slow to import

    for name in known:
        if group_identity(name) == group_identity(group):
            return name
    raise Misfit(keys, f"'{group}' is not a group of the fit's table. {suggest(group, known)}")
