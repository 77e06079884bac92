"""Check flows, events, delays and forcings, alone and against the conditions of a run."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from lamprey.config.base import Keys, Misfit, require_known
from lamprey.config.model.arithmetic import number_of
from lamprey.config.model.equations import Equations, Formula
from lamprey.config.model.expression import Call, parse, unparse
from lamprey.config.model.file import Model
from lamprey.config.model.flatten import equations_of
from lamprey.config.model.net_rates import one_way_flows
from lamprey.config.model.period import EVEN
from lamprey.config.model.processes import Forcing
from lamprey.config.model.scope import Scope, before_a_run, require_feature
from lamprey.config.model.timing import MAX_FIRINGS, timings_of


def check_flows(model: Model, scope: Scope) -> None:
    for name, flow in model.flows.items():
        scope.check(("flows", name, "rate"), flow.rate, flow.over)
        for key, amounts in (("from", flow.takes), ("to", flow.gives)):
            for reference in amounts:
                _check_state(model, ("flows", name, key), reference, flow.over)


def check_events(model: Model, scope: Scope) -> None:
    of_parameters = before_a_run(model, "a parameter, as a time needs")
    for name, event in model.events.items():
        keys = ("events", name)
        if event.when:
            scope.check((*keys, "when"), event.when, event.over)
        for time in event.at:
            of_parameters.check((*keys, "at"), time, event.over)
        if event.every:
            of_parameters.check((*keys, "every"), event.every, event.over)
        for reference, text in event.set.items():
            place = (*keys, "set", reference)
            _check_state(model, place, reference, model.indices)
            opened = model.shapes.free_names(parse(reference))
            scope.check(place, text, {*event.over, *opened})


def check_shared_states(equations: Equations) -> None:
    """Elements that always fire together must not give one state two values."""
    for name, triggers in equations.events.items():
        added_up = equations.added_up_in(name)
        values: dict[tuple[str, tuple[str, ...]], Formula] = {}
        for trigger in triggers:
            for state, formula in trigger.set.items():
                if state not in added_up:
                    first = values.setdefault((state, trigger.occasion), formula)
                    if first is not formula and unparse(first.tree) != unparse(formula.tree):
                        raise Misfit(
                            formula.keys,
                            f"several elements of this event give '{state}' a value at once. Set "
                            f"it only once, or add to it, as in {state} + ...",
                        )


def state_in(reference: str) -> str:
    """The n of n[age + 1]."""
    tree = parse(reference)
    return str(tree.arguments[0] if isinstance(tree, Call) else tree)


def _check_state(model: Model, keys: Keys, reference: str, over: Collection[str]) -> None:
    require_known(keys, state_in(reference), model.states, "a state")
    Scope(model.states, "a state", model.shapes).check(keys, reference, over)


def check_timing(
    model: Model, equations: Equations, values: Mapping[str, float], stop: float
) -> None:
    """At stated values. A drawn value that makes no sense ends its run with a status."""
    known, is_map = model.parameter_values | model.shapes.spread(values), model.facts.is_discrete
    for timing in timings_of(equations):
        if (value := number_of(timing.formula.tree, known)) is None:
            continue
        if not timing.allows(value, is_map):
            raise Misfit(timing.formula.keys, f"{timing.refusal(value, is_map)}.")
        if not timing.may_be_zero and stop / value > MAX_FIRINGS:
            raise Misfit(
                timing.formula.keys,
                f"the event would fire more often than the limit of {MAX_FIRINGS:,}. "
                "Lengthen its period, or stop earlier.",
            )


def check_series(keys: Keys, forcing: Forcing) -> None:
    times = forcing.times
    for early, late in pairwise(times):
        if late <= early:
            raise Misfit(
                keys,
                f"its times must rise, but {late:g} comes after {early:g}. Give one value for "
                "each time, in order.",
            )
    if len(times) == 1 and forcing.outside != "hold":
        raise Misfit(keys, "it has only one time. Add more, or make it a parameter.")
    span = times[-1] - times[0]
    if forcing.outside == "repeat" and not forcing.repeats_after:
        raise Misfit(
            keys,
            "its rows are not evenly spaced, so they do not show when it starts again. Give it a "
            f"'period', such as 1 for a year of dates or 365 for a year of days. If its last row "
            f"is the first of the next round, that is 'period: {span:.10g}'.",
        )
    if forcing.period and forcing.period < span * (1 - EVEN):
        raise Misfit(
            (*keys, "period"),
            f"its rows span {span:.10g}, which is more than the period. Lengthen the period, or "
            "keep the rows of one period only.",
        )


def check_forcings_cover(
    model: Model, stop: float, keys: Keys, remedy: str = "Change the stop"
) -> None:
    for name, forcing in model.placed_forcings.items():
        first, last = forcing.model_times[0], forcing.model_times[-1]
        own_times = f"{forcing.times[0]:g} to {forcing.times[-1]:g}"
        # Further from the run than either is long: holding its value would hide another clock.
        is_far = max(first - stop, -last) > max(stop, last - first) and first < last
        if is_far and forcing.outside != "repeat" and model.forcings[name].start is None:
            raise Misfit(
                keys,
                f"the model's calendar starts at {forcing.start:g}, but the forcing '{name}' has "
                f"the times {own_times}. Give the forcing a 'start': the time of its own at which "
                "the run begins.",
            )
        if forcing.outside == "refuse" and not (first <= 0 and stop <= last):
            if first > 0 or last <= 0:
                remedy = "Start within it, with 'start' under 'time'"
            raise Misfit(
                keys,
                f"the run goes from 0 to {stop:g}, but the forcing '{name}' only from {first:g} to "
                f"{last:g} ({own_times} in its own time, where the run starts at "
                f"{forcing.start:g}). {remedy}, or give the forcing another 'start', "
                "'outside: hold' or 'outside: repeat'.",
            )


def check_demographic(model: Model, values: Mapping[str, float], keys: Keys) -> None:
    """`values` are those that are stated for the run. Drawn and computed ones are rounded."""
    require_feature(model, "demographic", keys, "a demographic run")
    if not model.flows:
        raise Misfit(
            keys,
            "a demographic run makes each flow a random event, and this model has no flows. "
            "Write its births and deaths under 'flows'.",
        )
    for name, state in model.states.items():
        if state.rate and parse(state.rate) != 0:
            raise Misfit(
                keys,
                f"the state '{name}' has a 'rate', which does not say what happens to single "
                "animals. For a demographic run, write it as flows.",
            )
    for name, flow in model.flows.items():
        if any(amount % 1 for amount in (*flow.takes.values(), *flow.gives.values())):
            raise Misfit(
                keys,
                f"the flow '{name}' moves part of an animal, which a demographic run cannot. "
                "Use whole amounts, and put the fraction in the rate of a second flow.",
            )
    counts = equations_of(model, model.first_arm).head_counts
    for name, start in (model.plain_starts | model.shapes.spread(values)).items():
        if start % 1 and name in counts:
            raise Misfit(
                keys,
                f"the state '{name}' starts at {start:g}, and a demographic run counts whole "
                "animals. Start it at a whole number.",
            )
    for arm in model.arms:
        one_way_flows(equations_of(model, arm), keys)  # it refuses a net rate that has no two parts
