"""What a delay or the time of an event may be."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from lamprey.config.model.equations import Equations, Formula
from lamprey.config.model.expression import unparse

MAX_FIRINGS = 100_000


class Timing(NamedTuple):
    formula: Formula
    meaning: str
    may_be_zero: bool = True

    def allows(self, value: Any, in_whole_steps: bool) -> Any:
        """For a number, or for an array of them."""
        is_allowed = ((value >= 0) if self.may_be_zero else (value > 0)) & (value < float("inf"))
        return is_allowed & (value % 1 == 0) if in_whole_steps else is_allowed

    def refusal(self, value: float, in_whole_steps: bool) -> str:
        text, number = unparse(self.formula.tree), f"{value:.6g}"
        if in_whole_steps and value % 1 and float(number) % 1 == 0:
            number = repr(float(value))  # it is off by a rounding error
        allowed = "a whole number" if in_whole_steps else "a number"
        return (
            f"{self.meaning} {'is' if text == number else f'{text!r} is'} {number}. "
            f"Make it {allowed} {'from 0 up' if self.may_be_zero else 'above 0'}"
        )


def timings_of(equations: Equations) -> Iterator[Timing]:
    """Each distinct one, once."""
    found = [Timing(delay, "the delay") for delay in equations.delays]
    for triggers in equations.events.values():
        for trigger in triggers:
            found += [Timing(time, "the time") for time in trigger.at]
            if trigger.every:
                found.append(Timing(trigger.every, "the period", may_be_zero=False))
    seen = set()
    for timing in found:
        if (key := (timing.meaning, unparse(timing.formula.tree))) not in seen:
            seen.add(key)
            yield timing
