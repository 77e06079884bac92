"""Write out what looks at another time: initial values, `delay` and `rateOf`.

Up to time 0, SBML's rules and initial assignments hold, also those that use the time, and no rate
acts. Our `lag` holds everything at its value at 0, and our initial values use only parameters.
"""

from collections.abc import Collection, Mapping

from lamprey.config.base import Misfit
from lamprey.config.model.expression import Call, Tree, fold, names_of, renamed, unparse
from lamprey.sbml.algebra import call, filled, tidy
from lamprey.sbml.draft import Draft, in_order

MAX_COPIES = 20_000


def write_out_history(
    draft: Draft, set_once: Collection[str], concentrations: Mapping[str, Tree]
) -> None:
    """`set_once` are the definitions that keep their value from time 0 on."""
    jumping = _may_jump_at_start(draft, concentrations)
    delays, slopes = _name_calls(draft)
    starts = {name: draft.definitions.pop(name) for name in sorted(set_once)}
    rates = draft.net_rates()
    draft.definitions |= {name: _slope(draft, tree, rates) for name, tree in slopes.items()}
    past = _Past(draft, starts, delays, slopes.keys(), jumping)
    delayed = {name: past.delayed(*delay.arguments) for name, delay in delays.items()}
    draft.definitions |= delayed | {name: past.at(tree, 0.0) for name, tree in starts.items()}
    for state in draft.states.values():
        state.initial = past.at(state.initial, 0.0)
    past.finish()


def _may_jump_at_start(draft: Draft, concentrations: Mapping[str, Tree]) -> set[str]:
    """One event may set off any other, and a concentration jumps with its size."""
    if not any(event.at_start for event in draft.events.values()):
        return set()
    assigned = {name for event in draft.events.values() for name in event.set}
    diluted = {name for name, size in concentrations.items() if assigned & draft.behind(size)}
    return assigned | diluted


def _name_calls(draft: Draft) -> tuple[dict[str, Call], dict[str, Tree]]:
    """Make each `delay` and `rateOf` a definition. Gives the former, and the latter's arguments."""
    names: dict[str, str] = {}
    delays: dict[str, Call] = {}
    slopes: dict[str, Tree] = {}

    def visit(part: Tree, arguments: list[Tree]) -> Tree:
        if not isinstance(part, Call):
            return part
        whole = Call(part.operation, tuple(arguments))
        if whole.operation not in ("delay", "rateOf"):
            return whole
        if (key := " ".join([whole.operation, *map(unparse, arguments)])) not in names:
            subject = arguments[0] if isinstance(arguments[0], str) else "value"
            if whole.operation == "delay":
                names[key] = draft.add_helper(f"delayed_{subject}", whole)
                delays[names[key]] = whole
            else:
                names[key] = draft.add_helper(f"rate_of_{subject}", whole)
                slopes[names[key]] = arguments[0]
        return names[key]

    draft.rewrite(lambda tree: fold(tree, visit))
    return delays, slopes


def _slope(draft: Draft, tree: Tree, rates: Mapping[str, Tree]) -> Tree:
    """Of what an id may mean: a name, over a size or a submodel's conversion factor."""
    if draft.is_steady(tree):
        return 0.0
    match tree:
        case str(name) if name in rates:
            return rates[name]
        case Call("/", (amount, size)):
            growth, dilution = _slope(draft, amount, rates), _slope(draft, size, rates)
            if dilution != 0.0:
                growth = filled("a - s * x / size", a=growth, s=dilution, x=amount, size=size)
            return call("/", growth, size)
    raise Misfit(
        (f"rateOf '{min(names_of(tree))}'",),
        "SBML allows no rateOf of what a formula gives, or of a concentration in a compartment "
        "that an assignment rule sizes. Use a rate rule.",
    )


class _Past:
    """Gives any tree as it is at time 0 or before. Each name that changes gets a copy for that."""

    def __init__(
        self,
        draft: Draft,
        set_once: Mapping[str, Tree],
        delays: Mapping[str, Call],
        slopes: Collection[str],
        jumping: Collection[str],
    ) -> None:
        self._jumping = jumping
        self._draft, self._set_once, self._delays, self._slopes = draft, set_once, delays, slopes
        initials = {name: state.initial for name, state in draft.states.items()}
        self._formulas = {**draft.definitions, **set_once, **initials}
        self._timed = {"t", *slopes}  # not constant up to time 0
        self._moving = {*draft.states, *slopes}  # follows a state from time 0 on
        for name in in_order(self._formulas):
            used = names_of(self._formulas[name])
            if not used.isdisjoint(self._timed):
                self._timed.add(name)
            if not used.isdisjoint(self._moving) and name not in set_once:
                self._moving.add(name)
        self._copies: dict[tuple[str, str], str] = {}
        self._unfinished: list[tuple[str, str, Tree]] = []

    def delayed(self, tree: Tree, delay: Tree) -> Tree:
        draft, then = self._draft, call("-", "t", delay)
        used = draft.behind(tree)
        if used.isdisjoint(self._moving) and used.isdisjoint(self._timed & self._set_once.keys()):
            return self.at(tree, then)  # one formula holds at all times
        if not draft.is_steady(delay):
            raise Misfit(
                (f"the delay of '{min(names_of(tree))}'",),
                "a delay that changes during a run cannot be imported. Make it a constant.",
            )
        if used.isdisjoint(self._timed) and used.isdisjoint(self._jumping):
            return call("lag", tree, delay)
        return call("where", call("<", "t", delay), self.at(tree, then), call("lag", tree, delay))

    def at(self, tree: Tree, time: Tree) -> Tree:
        def earlier(name: str) -> Tree:
            if name == "t":
                return time
            is_constant = name not in self._timed and name not in self._moving
            if is_constant or (name in self._set_once and time == 0.0):
                return name
            return self._copy(name, time)

        return renamed(tree, earlier)

    def _copy(self, name: str, time: Tree) -> str:
        if (key := (name, unparse(time))) not in self._copies:
            if len(self._copies) == MAX_COPIES:
                raise Misfit(
                    (f"'{name}'",),
                    f"delays of delays need more than the limit of {MAX_COPIES:,} past values. "
                    "Use fewer.",
                )
            suffix = "_at_start" if time == 0.0 else "_earlier"
            self._copies[key] = self._draft.add_helper(name + suffix, 0.0)
            self._unfinished.append((self._copies[key], name, time))
        return self._copies[key]

    def finish(self) -> None:
        """Give the copies their formulas. A chain of rules may be too long to recurse through."""
        while self._unfinished:
            copy, name, time = self._unfinished.pop()
            formula = self._formulas[name]
            if name in self._delays:
                formula, delay = self._delays[name].arguments
                time = tidy(call("-", time, self.at(delay, time)))
                if isinstance(time, Call):
                    time = self._draft.add_helper("earlier_time", time)
            elif name in self._slopes and time != 0.0:
                formula = 0.0
            self._draft.definitions[copy] = self.at(formula, time)
