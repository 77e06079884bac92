"""The equations whose stability is judged: those of the model, less what has no bearing on it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from lamprey.config.model.constants import Constants
from lamprey.config.model.equations import Equations, Formula, StateRule, in_order_of_use
from lamprey.config.model.expression import Call
from lamprey.config.model.givens import Givens

FIRINGS = "events so far"  # no name in a model file has a space


def without_chance(written: Equations) -> Equations:
    """Each draw is its mean, and so the past of a draw is the mean that it had then."""
    means = written.at_means()
    lagged = {
        name: Formula(delay.place, Call("lag", (source, delay.tree)))
        for name, (source, delay) in written.past.items()
        if source in written.draws
    }
    if not lagged:
        return means
    givens = Givens({}, Constants({}, written.parameters))
    givens.readings = dict(written.readings)
    givens.past = {name: past for name, past in written.past.items() if name not in lagged}
    for name, formula in in_order_of_use(means.formulas | lagged).items():
        named = givens.named_in(formula, name)
        if named.tree != name:  # or the copy that was just made has this very name
            givens.formulas[name] = named
    return replace(means, formulas=givens.formulas, past=givens.past, readings=givens.readings)


def with_steady_parameters(written: Equations) -> Equations:
    """Without noise and presses, a parameter's past is its present."""
    of_parameters = {
        name for name, past in written.past.items() if past.source not in written.states
    }
    return written.undelayed(of_parameters)


def without_tallies(written: Equations, tallies: list[str]) -> Equations:
    """A definition that reads one keeps its name, which a kind may look up, but is 0."""
    if not tallies:
        return written
    left = written.without(tallies)
    emptied = {name: Formula(place, 0.0) for name, (place, _) in written.formulas.items()}
    return replace(left, formulas=emptied | left.formulas)


def without_idle_parts(written: Equations) -> Equations:
    """Without events that set nothing, and lags that only a reported definition has."""
    events = {
        name: acting
        for name, triggers in written.events.items()
        if (acting := [trigger for trigger in triggers if trigger.set])
    }
    acting_only = replace(written, events=events)
    if not written.past:
        return acting_only
    return acting_only.undelayed(written.past.keys() - acting_only.names_in_use)


def as_rates(written: Equations) -> Equations:
    """Of a map, with each next value turned into the change that it makes."""
    states = {
        name: state._replace(
            equation=state.equation._replace(tree=Call("-", (state.equation.tree, name)))
        )
        for name, state in written.states.items()
    }
    return replace(written, states=states)


def counting_events(
    written: Equations, counted: Mapping[str, Iterable[bool]], is_map: bool
) -> Equations:
    """With a last state that the counted elements of the events raise."""
    zero, one_more = Formula(FIRINGS, 0.0), Formula(FIRINGS, Call("+", (FIRINGS, 1.0)))
    count = StateRule(None, zero, Formula(FIRINGS, FIRINGS) if is_map else zero, zero)
    events = {
        name: [
            trigger._replace(set=trigger.set | {FIRINGS: one_more}) if counts else trigger
            for trigger, counts in zip(triggers, counted[name], strict=True)
        ]
        for name, triggers in written.events.items()
    }
    return replace(written, states=written.states | {FIRINGS: count}, events=events)
