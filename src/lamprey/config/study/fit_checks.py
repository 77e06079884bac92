"""Check a fit against its model, and fill in what it leaves unsaid."""

from collections.abc import Collection
from pathlib import Path

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.model.checks import check_values
from lamprey.config.model.file import BASE, Model
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.indices import laid_over, whole_of
from lamprey.config.model.kinds import kinds_that
from lamprey.config.study.distribution import Distribution
from lamprey.config.study.experiment import Design
from lamprey.config.study.fit import Fit, Group
from lamprey.config.study.fit_values import by_element, held
from lamprey.config.study.resolve import ResolvedStudy, without
from lamprey.config.study.run_checks import check_design_timing, check_variant

MAX_STEPS_AFTER = 10_000


def data_file(resolved: ResolvedStudy, name: str) -> Path:
    folder = Path(resolved.document.place).parent
    return resolved.study.fits[name].table.find(folder, ("fits", name, "table"))


def resolve_fit(resolved: ResolvedStudy, name: str) -> Fit:
    return completed(resolved, resolved.study.fits[name], ("fits", name))


def completed(resolved: ResolvedStudy, fit: Fit, keys: Keys) -> Fit:
    """With its arm, variant, priors and values, and those of each group that it names.

    A name is then either in `free` or in `set`. One in a group's `set` is not estimated there.
    """
    model = resolved.model
    if not model.facts.can_be_fitted:
        kinds = kinds_that(lambda facts: facts.can_be_fitted)
        raise Misfit(keys, f"only {kinds} models can be fitted. Remove the fit.")
    arm, variant = fit.arm or model.first_arm, fit.variant or BASE
    _check_equations(resolved, arm, variant, keys)
    known = {*model.state_names, *model.definition_names, *model.species}
    for name in fit.observe:
        require_known((*keys, "observe"), name, known, "a state, a definition or a species")
    _check_scatter_names(model, fit, keys)
    _check_set(model, fit, fit.set, keys)
    _check_times(model, fit, keys)
    _check_axis(model, fit, (*keys, "against"))

    of_variant = without(model.variant(variant).set, [*fit.free, *fit.against])
    priors = _priors(resolved, fit, [*of_variant, *fit.set, *fit.against], keys)
    fit = fit.replace(arm=arm, variant=variant, free=priors, after=_after(model, fit, keys))
    _check_against(model, fit, Group(set=fit.set, arm=arm), keys)
    fit = fit.replace(per_group=_per_group(fit, keys), set=_fixed(model, fit, fit.set))
    values = laid_over(_fixed(model, fit, of_variant), fit.set)
    _check_timing(resolved, fit, Group(set=values, arm=arm, variant=variant), keys)
    groups = {
        name: _group(resolved, fit, values, group, (*keys, "groups", name))
        for name, group in fit.groups.items()
    }
    return fit.replace(set=values, groups=groups)


def _check_equations(resolved: ResolvedStudy, arm: str, variant: str, keys: Keys) -> None:
    model = resolved.model
    require_known((*keys, "arm"), arm, model.arms, "an arm of the model")
    if model.arms[arm].hold:
        raise Misfit((*keys, "arm"), "an arm that holds a mean cannot be fitted. Choose another.")
    check_variant(model, variant, keys)
    if equations_of(resolved.model_of(variant), arm).draws:
        raise Misfit(
            keys,
            "the model draws random numbers, and a fit needs one course for each set of values. "
            "Put the draws in definitions, and fit a variant that defines them as their means.",
        )


def _check_timing(resolved: ResolvedStudy, fit: Fit, group: Group, keys: Keys) -> None:
    model, scatters = resolved.model_of(group.variant), fit.scatter_names.values()
    design = Design(
        values=without(group.set, scatters), vary=without(fit.free, [*scatters, *group.set])
    )
    check_design_timing(model, str(group.arm), design, model.time.stop, keys)


def _check_scatter_names(model: Model, fit: Fit, keys: Keys) -> None:
    key_of: dict[str, str] = {}
    for name, scatter in fit.scatter_names.items():
        key = "size" if fit.observe[name].error == "negative_binomial" else "sd"
        place = (*keys, "observe", name, key)
        if scatter in model.settable:
            raise Misfit(
                place,
                f"'{scatter}' is a value of the model. Give the error's {key} another name, and "
                "rename its column too if the table has one.",
            )
        if key_of.setdefault(scatter, key) != key:
            raise Misfit(place, f"'{scatter}' names both an sd and a size. Give each its own name.")


def _check_set(model: Model, fit: Fit, values: dict[str, float], keys: Keys) -> None:
    scatters = fit.scatter_names.values()
    for name, value in values.items():
        place = (*keys, "set", name)
        require_known(place, name, {*model.settable, *scatters}, "a parameter or an initial value")
        if name in scatters and value <= 0:
            raise Misfit(place, f"an error's sd or size must be positive, not {value:g}. Raise it.")
    check_values(model, without(values, scatters), (*keys, "set"))


def _check_times(model: Model, fit: Fit, keys: Keys) -> None:
    for key, span in (("after", fit.after), ("forecast", fit.forecast)):
        if model.facts.is_discrete and span and span % 1:
            raise Misfit((*keys, key), f"a map moves in whole steps, not {span:g}. Round it.")
    if model.facts.is_discrete and fit.after and fit.after > MAX_STEPS_AFTER:
        raise Misfit(
            (*keys, "after"), f"is more than the limit of {MAX_STEPS_AFTER:,} steps. Lower it."
        )
    if fit.after is not None and not fit.against:
        raise Misfit(
            (*keys, "after"),
            "says how long each row of a curve is run, so it needs 'against'. Add that, or to "
            "predict past the last observation, write 'forecast'.",
        )
    for key, span in (("forecast", fit.forecast), ("hold_out", fit.hold_out)):
        if fit.against and span:
            raise _not_in_time((*keys, key))


def _check_axis(model: Model, fit: Fit, keys: Keys) -> None:
    if len(fit.against) > 1:
        raise Misfit(keys, "a curve is against one column only. Keep one entry.")
    for name, column in fit.against.items():
        if name not in model.settable and column in model.settable:
            raise Misfit(keys, f"the model's name comes first. Write {{{column}: {name}}}.")
        require_known(keys, name, model.settable, "a parameter or an initial value")


def _not_in_time(keys: Keys) -> Misfit:
    return Misfit(keys, "is for a series in time, and 'against' fits a curve. Remove one of them.")


def _priors(
    resolved: ResolvedStudy, fit: Fit, fixed: Collection[str], keys: Keys
) -> dict[str, Distribution]:
    keys, scatters = (*keys, "free"), set(fit.scatter_names.values())
    can_be_free = {*resolved.model.settable, *scatters, "all"}
    for name in fit.free:
        require_known(keys, name, can_be_free, "a value that can be free")
    priors = resolved.distributions(without(fit.free, scatters), fixed, keys)
    if not priors:
        raise Misfit(keys, "frees no value of the model. Name one.")
    for name in sorted(scatters & fit.free.keys()):
        prior = fit.free[name]
        if prior.range and (prior.range[0] < 0 or prior.range[1] == 0):
            raise Misfit(
                (*keys, name), "an sd or a size is positive. Give it a range from 0 or above."
            )
        if prior.scale == "log" and not prior.range:
            raise Misfit((*keys, name), "'scale: log' needs a range. Give one.")
        if prior != Distribution() and name not in fit.set:
            priors[name] = prior.replace(range=prior.range or (0.0, 1e300))
    return priors


def _after(model: Model, fit: Fit, keys: Keys) -> float | None:
    if not fit.against or fit.after is not None:
        return fit.after
    moving = [name for name in fit.observe if name in model.species or name in model.state_names]
    if moving and not model.facts.is_discrete:
        raise Misfit(
            (*keys, "against"),
            f"'{moving[0]}' changes with time, so say when it was observed. For the end of a "
            "trial that lasted 24 time units, write 'after: 24'.",
        )
    return 1.0 if moving else 0.0


def _check_against(model: Model, fit: Fit, group: Group, keys: Keys) -> None:
    """`group` holds only what the user wrote at this place."""
    for name in fit.against:
        if fit.start is not None or group.start is not None:
            raise _not_in_time((*keys, "start"))
        taken = f"'against' takes '{name}' from the table"
        for key, names in (("free", list(fit.free)), ("set", list(group.set))):
            if clashes := _named_by(name, names):
                raise Misfit((*keys, key, clashes[0]), f"{taken}. Take it out of '{key}'.")
        by_arm = model.shapes.elements(*model.arms[str(group.arm)].set)
        if not set(by_arm).isdisjoint(model.shapes.elements(name)):
            raise Misfit(
                (*keys, "arm"), f"{taken}, but the arm '{group.arm}' sets it. Choose another arm."
            )


def _named_by(name: str, names: Collection[str]) -> list[str]:
    """Itself or, if it is a whole, its elements."""
    return [other for other in names if name in (other, whole_of(other))]


def _per_group(fit: Fit, keys: Keys) -> list[str]:
    for key, is_given in (("per_group", bool(fit.per_group)), ("groups", bool(fit.groups))):
        if is_given and not fit.by:
            raise Misfit(
                (*keys, key), "needs groups. Name the table's column that holds them with 'by'."
            )
    scatters = [name for name in fit.scatter_names.values() if name not in fit.set]
    estimated = sorted({*fit.free, *scatters})
    found: set[str] = set()
    for name in fit.per_group:
        if not (named := _named_by(name, estimated)):
            raise Misfit(
                (*keys, "per_group"),
                f"'{name}' is not estimated. List it under 'free' and not under 'set', or choose "
                f"from: {', '.join(estimated[:30])}.",
            )
        found.update(named)
    return sorted(found)


def _by_element(model: Model, fit: Fit, values: dict[str, float]) -> dict[str, float]:
    return by_element(model, values, [*fit.free, *fit.against])


def _fixed(model: Model, fit: Fit, values: dict[str, float]) -> dict[str, float]:
    return held(model, values, [*fit.free, *fit.against])


def _group(
    resolved: ResolvedStudy, fit: Fit, usual: dict[str, float], group: Group, keys: Keys
) -> Group:
    """`usual` are the fit's values over those of its variant. `fit.set` has only the first."""
    model, arm, variant = resolved.model, group.arm or fit.arm, group.variant or fit.variant
    _check_equations(resolved, str(arm), str(variant), keys)
    _check_set(model, fit, group.set, keys)
    _check_against(model, fit, group.replace(arm=arm), keys)
    if group.variant:
        usual = laid_over(_by_element(model, fit, model.variant(variant).set), fit.set)
    values = without(laid_over(usual, _by_element(model, fit, group.set)), fit.against)
    group = group.replace(arm=arm, variant=variant, set=values)
    _check_timing(resolved, fit, group, keys)
    return group
