"""Find the events for which it matters that SBML and lamprey treat one instant differently.

In lamprey, all events that are due act in turn, and only then are the conditions tested again.
In SBML they act in any order, with values from before or after the others, and the conditions are
tested after each. That comes to the same unless two events are due together and share a state.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from lamprey.config.model.expression import Call, Tree, unparse
from lamprey.sbml.algebra import call
from lamprey.sbml.draft import Draft, Event, has_lag, value_at_start

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "=="}


class Threshold(NamedTuple):
    """A condition that compares something which changes with a level that does not."""

    subject: str
    comparison: str
    level: Tree
    value: float

    @property
    def span(self) -> tuple[float, float]:
        """Where it holds, with both ends."""
        low = -math.inf if "<" in self.comparison else self.value
        return low, math.inf if ">" in self.comparison else self.value


def mirrored(comparison: Call) -> Call:
    """a < b as b > a."""
    return call(_MIRRORED[comparison.operation], *reversed(comparison.arguments))


def threshold_of(draft: Draft, when: Tree, starts: Mapping[str, float]) -> Threshold | None:
    if isinstance(when, Call) and when.operation in _MIRRORED:
        for comparison, (subject, level) in (when, mirrored(when)):
            if draft.is_steady(level):
                return Threshold(unparse(subject), comparison, level, value_at_start(level, starts))
    return None


def moment_of(draft: Draft, event: Event, starts: Mapping[str, float]) -> Threshold | None:
    """For an event that fires once, at a time that is known before the run."""
    found = threshold_of(draft, event.when, starts)
    if not found or found.subject != "t" or "<" in found.comparison:
        return None
    is_at_start = found.value == 0 and found.comparison != ">" and event.at_start
    return found if is_at_start or 0 < found.value < math.inf else None


def is_due_at_start(event: Event, starts: Mapping[str, float]) -> bool:
    return event.at_start and abs(value_at_start(event.when, starts)) > 0


class _Occasion:
    """What is known of when an event fires."""

    def __init__(self, draft: Draft, event: Event, starts: Mapping[str, float]) -> None:
        self.watched = draft.behind(event.when)
        self.threshold = threshold_of(draft, event.when, starts)
        self.moment = moment_of(draft, event, starts)
        self.is_at_start = is_due_at_start(event, starts)
        trees = [event.when, *(draft.definitions.get(name, 0.0) for name in self.watched)]
        self.follows_time = "t" in self.watched or any(map(has_lag, trees))

    def may_meet(self, other: "_Occasion") -> bool:
        if self.is_at_start and other.is_at_start:
            return True
        if self.moment and other.moment:
            return math.isclose(self.moment.value, other.moment.value, rel_tol=2e-12)
        if self.moment or other.moment:
            # Only the solver's errors could make a state cross a level at a given time.
            return self.follows_time and other.follows_time
        a, b = self.threshold, other.threshold
        if a and b and a.subject == b.subject:
            return max(a.span[0], b.span[0]) <= min(a.span[1], b.span[1])
        return True


def clashing(draft: Draft, events: Mapping[str, Event], needs: Mapping[str, set[str]]) -> set[str]:
    """`needs` are the states of each event that another must not change at the same instant."""
    starts = draft.start_values()
    occasions = {name: _Occasion(draft, event, starts) for name, event in events.items()}
    watchers = _by_state({name: occasion.watched for name, occasion in occasions.items()})
    setters = _by_state({name: event.set for name, event in events.items()})

    @cache
    def at_stake(followers: frozenset[str]) -> set[str]:
        return set().union(*(occasions[name].watched | needs[name] for name in followers))

    found: set[str] = set()
    for name, event in events.items():
        # An event that this one sets off would come before the other or after it.
        exposed = needs[name] | at_stake(frozenset().union(*(watchers[one] for one in event.set)))
        for other in set().union(*(setters[state] for state in exposed)) - {name}:
            if occasions[name].may_meet(occasions[other]):
                found |= {name, other}
    return found


def _by_state(states: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    """From the states of each event, the events of each state."""
    events = defaultdict(list)
    for event, names in states.items():
        for name in names:
            events[name].append(event)
    return events
