"""What events ask of a kind of model: when they fire, and the states after them."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lamprey.config.model.equations import Trigger
from lamprey.config.model.timing import MAX_FIRINGS
from lamprey.engine.compiler.codegen import STATES
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.leg import Leg
from lamprey.engine.overdrafts import Change, Overdraft, in_words, overdrafts_in
from lamprey.errors import InputError

if TYPE_CHECKING:
    from lamprey.engine.system import System

ROUNDING = 1e-12  # times that differ by less than this share are the same
MAX_ROUNDS = 1000  # of events that set each other off at one instant


class Timetable(NamedTuple):
    """Each is [run, moment]. A row ends in at least one infinite time."""

    at: np.ndarray
    trigger: np.ndarray


class Events:
    """The elements of an event that always fire together share one trigger."""

    def __init__(self, system: "System") -> None:
        self._system = system
        self.triggers: list[Trigger] = []
        self.names: list[str] = []  # of each trigger's event
        self.trigger_of: dict[str, list[int]] = {}  # for each element of each event
        for name, elements in system.written.events.items():
            known: dict[tuple[str, ...], int] = {}
            for element in elements:
                if (occasion := element.occasion) not in known:
                    known[occasion] = len(self.triggers)
                    self.triggers.append(element)
                    self.names.append(name)
                self.trigger_of.setdefault(name, []).append(known[occasion])
        self.count = len(self.triggers)

    @cached_property
    def condition_nodes(self) -> list[int]:
        """1 while a trigger's `when` holds, and else 0. What is not a number does not hold."""
        graph, nodes = self._system.graph, []
        for trigger in self.triggers:
            value = self._system.node(trigger.when.tree) if trigger.when else graph.zero
            nodes.append(graph.add("<", graph.zero, graph.add("*", value, value)))
        return nodes

    @cached_property
    def conditions(self) -> Kernel:
        return Kernel(self._system.graph, self.condition_nodes)

    @cached_property
    def is_timed(self) -> bool:
        needed = self._system.graph.needed_for(self.condition_nodes)
        return self._system.time in needed or not all(trigger.when for trigger in self.triggers)

    @cached_property
    def after_nodes(self) -> list[int]:
        """A population is negative only if an event has overdrawn it, which fails the run."""
        system, (changed, overdrafts) = self._system, self._changes
        after = {state: changed.get(state, system.names[state]) for state in system.states}
        for _, state, balance in overdrafts:
            after[state] = system.graph.where(balance, balance, after[state])
        return list(after.values())

    def overdraft_in_words(self, time: float, rows: np.ndarray, parameters: np.ndarray) -> str:
        """From the arguments of `after`."""
        return in_words(self._system.graph, self._changes[1], time, rows, parameters)

    @cached_property
    def _changes(self) -> tuple[dict[str, int], list[Overdraft]]:
        system, graph = self._system, self._system.graph
        changed: dict[str, int] = {}
        overdrafts = []
        for name, positions in self.trigger_of.items():
            elements, added_up = system.written.events[name], system.written.added_up_in(name)
            trees = [formula.tree for element in elements for formula in element.set.values()]
            before = system.names_given(changed, trees)
            after: dict[str, int] = {}
            changes = []
            for element, position in zip(elements, positions, strict=True):
                fires = graph.add("input", STATES, len(system.rows) + position)
                changes.append(Change(fires, element.set))
                for state, formula in element.set.items():
                    so_far = after.get(state, before[state])
                    new = graph.expression(formula.tree, before)
                    if state in added_up:
                        new = graph.add("+", so_far, graph.add("-", new, before[state]))
                    after[state] = graph.where(fires, new, so_far)
            overdrafts += overdrafts_in(system.guard, changes, before, after)
            for state, node in after.items():
                is_population = system.written.states[state].species
                changed[state] = graph.at_least_zero(node) if is_population else node
        return changed, overdrafts

    @cached_property
    def after(self) -> Kernel:
        """From the system's rows, then a row for each trigger that is 1 if it fires, to states."""
        return Kernel(self._system.graph, self.after_nodes)

    def truth_before(self, first: Leg) -> np.ndarray:
        """[run, trigger]: 1 where a condition must be false once before its event can fire."""
        waits = [not (trigger.at_start and first.is_start) for trigger in self.triggers]
        return np.tile(np.array(waits, float), (len(first.state), 1))

    def timetable(self, leg: Leg) -> Timetable:
        """What is due in a leg: after its first time, or at a run's start, up to its very end."""
        parameters, times = leg.parameters, leg.times
        at, triggers = [np.full((len(parameters), 1), np.inf)], [0]
        for position, trigger in enumerate(self.triggers):
            if not trigger.when:
                at.append(self._moments(position, parameters, times))
                triggers += [position] * at[-1].shape[1]
        moments = _snapped(np.hstack(at), times)
        is_due = ((moments > times[0]) | leg.is_start) & (moments <= times[-1]) & (moments >= 0)
        moments[~is_due] = np.inf
        order = np.argsort(moments, axis=1, kind="stable")[:, : is_due.sum(axis=1).max() + 1]
        return Timetable(
            np.ascontiguousarray(np.take_along_axis(moments, order, axis=1)),
            np.ascontiguousarray(np.array(triggers, np.int64)[order]),
        )

    @np.errstate(all="ignore")
    def _moments(self, position: int, parameters: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[run, moment], with some to spare on both sides of the leg."""
        trigger = self.triggers[position]
        listed = self._system.values_of(trigger.at, parameters)
        if not trigger.every:
            return listed
        period = self._system.values_of([trigger.every], parameters)
        first = listed if trigger.at else period
        is_sound = (period > 0) & np.isfinite(period + first)  # or the run does not start
        skipped = np.maximum(np.floor((times[0] - first) / period), 0)
        counts = np.where(is_sound, np.floor((times[-1] - first) / period) - skipped + 2, 0)
        if counts.max() > MAX_FIRINGS + 2:
            raise InputError(
                f"{trigger.every.place}: the event would fire more often than the limit of "
                f"{MAX_FIRINGS:,}. Lengthen its period, or stop earlier."
            )
        moments = first + (skipped + np.arange(max(counts.max(), 0))) * period
        return np.where(is_sound, moments, np.inf)


@np.errstate(all="ignore")
def _snapped(moments: np.ndarray, times: np.ndarray) -> np.ndarray:
    """3 x 0.1 is to be the 0.3 of another event, and the output time that is meant."""
    scale = 10 ** (13 - np.ceil(np.log10(moments)))
    is_plain = (scale >= 1) & (scale <= 1e22)  # where the power of ten is exact
    moments = np.where(is_plain, np.round(moments * scale) / scale, moments)
    nearest = times[np.minimum(times.searchsorted(moments * (1 - ROUNDING)), len(times) - 1)]
    return np.where(np.abs(nearest - moments) <= ROUNDING * nearest, nearest, moments)
