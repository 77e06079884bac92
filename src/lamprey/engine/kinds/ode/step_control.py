"""Judge the trial steps of all lanes at once, as a kernel."""

from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from lamprey.config.model.expression import parse
from lamprey.engine.compiler.codegen import PARAMETERS, STATES, TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.kinds.ode.tableau import SOLUTION, STAGES


class Slabs(NamedTuple):
    """The parts of a [slab, state, ...] array: numbers in the driver, and their nodes here."""

    rates: np.ndarray  # a slab for each stage
    errors: np.ndarray  # two slabs: the estimates of orders 5 and 3
    y: np.ndarray  # the state at the step's start
    stage: np.ndarray  # the state at a stage. Once a step is tried, at the last before `new`
    new: np.ndarray  # the state at the step's end
    terms: np.ndarray  # the size of a rate's terms
    new_terms: np.ndarray  # the same at the step's end
    peak: np.ndarray  # the largest magnitude so far
    calmness: np.ndarray  # CALM, FADING or RESTLESS
    atol: np.ndarray

    @classmethod
    def of(cls, array: np.ndarray) -> "Slabs":
        return cls(array[:STAGES], array[STAGES : STAGES + 2], *array[STAGES + 2 :])


SLABS = STAGES + 2 + len(Slabs._fields[2:])


class Settings(NamedTuple):
    """The kernel's parameters."""

    rtol: Any
    clock: Any  # the time at the step's start


class Verdict(NamedTuple):
    """The kernel's outputs."""

    error: Any  # above 1, it rejects the step
    factor: Any  # from this step to the next
    is_stiff: Any
    lowest: Any  # of the new populations, or 1
    largest: Any  # of the new magnitudes


# A state is blowing up if its growth rate, times the time so far, is above this.
EXPLOSIVE = 1e9

# Relative control cannot cross an instant at which a flow starts or ends while a state is empty, or
# all but empty. So tiny steps get more tolerance. How much depends on the state's rate in the last
# ordinary step, times the time so far:
#   CALM      small beside its value: it may be early or late by 1e-12 of the time so far
#   FADING    small only beside its peak, as when it crosses 0: it may be off by 1e-12 of that too
#   RESTLESS  large: it gets only the latter, or it could step over a pole
TINY_STEP = 1e-8  # of the time so far
RESTLESS, FADING, CALM = 0.0, 1.0, 2.0
SMALL_BESIDE_VALUE, SMALL_BESIDE_PEAK = 1e4, 10.0
_SLIP = f"""where(step < {TINY_STEP} * clock,
    where(calmness > {RESTLESS}, min(1e-12 * clock / step, most_slip) * abs(new - y), 0)
    + where(calmness < {CALM}, 1e-12 * peak, 0), 0)"""
# No part of the tolerance has a unit of its own, unless the user gives atol.
WEIGHT = f"1 / (rtol * max(abs(y), abs(new)) + atol + 1e-14 * step * terms + {_SLIP})"
_SQUARES = {
    # Hairer scales the sum of the fifth-order estimates by that of the third. Then a state that
    # moves would excuse one at rest, whose polynomial could swing by 10,000 tolerances.
    "error": "(fifth * weight) ^ 2 / (1 + 0.01 * ratio(third, fifth) ^ 2)",
    # The last two stages are both at the step's end, so they estimate the largest eigenvalue.
    "rate_gap": "((new_rate - last_rate) * weight) ^ 2",
    "state_gap": "((new - last) * weight) ^ 2",
    "bend": "((new_rate - rate) * weight) ^ 2",
    "move": "((new - y) * weight) ^ 2",
}
# The estimates do not use the rates at the step's end, but the polynomial does. If those rates are
# far from the last stage's, though the states are alike, then a rate has jumped at the very end.
_ERROR = """sqrt(error / size)
    + where(step ^ 2 * rate_gap > 100 ^ 2 * state_gap, step * sqrt(rate_gap / size), 0)"""
_FACTOR = "where(error == error, clip(0.8 / sqrt(sqrt(sqrt(error))), 0.2, 10), 0.2)"
# At a strict tolerance, a fast process limits the step well before stability would. Then the sign
# is that the solution hardly bends within a step.
_IS_STIFF = (
    "step ^ 2 * rate_gap > where(step ^ 2 * bend < 0.05 ^ 2 * move, 0.3, 2.5) ^ 2 * state_gap"
)


@cache
def step_control(is_population: tuple[bool, ...]) -> int:
    """The address of kernel(step, slabs, settings, verdict)."""
    graph, size = Graph(), len(is_population)
    shared = {"step": graph.add("input", TIME, 0), "size": graph.constant(size)}
    shared["most_slip"] = graph.constant(np.inf)
    for row, name in enumerate(Settings._fields):
        shared[name] = graph.add("input", PARAMETERS, row)
    inputs = np.array([graph.add("input", STATES, row) for row in range(SLABS * size)])
    slabs = Slabs.of(inputs.reshape(SLABS, size))
    named = {
        "y": slabs.y,
        "atol": slabs.atol,
        "terms": slabs.terms,
        "new_terms": slabs.new_terms,
        "peak": slabs.peak,
        "calmness": slabs.calmness,
        "new": slabs.new,
        "last": slabs.stage,
        "fifth": slabs.errors[0],
        "third": slabs.errors[1],
        "rate": slabs.rates[0],
        "new_rate": slabs.rates[SOLUTION],
        "last_rate": slabs.rates[SOLUTION - 1],
    }
    states = [
        shared | {name: int(slab[row]) for name, slab in named.items()} for row in range(size)
    ]
    for state in states:
        # Large terms that are switched off within the step excuse no error in the rest of it.
        state["terms"] = graph.add("min", state["terms"], state["new_terms"])
        state["weight"] = graph.expression(parse(WEIGHT), state)
    sums = shared | {
        name: graph.sum(graph.expression(parse(text), state) for state in states)
        for name, text in _SQUARES.items()
    }
    error = graph.expression(parse(_ERROR), sums)
    populations = slabs.new[list(is_population)].tolist()
    sizes = [graph.expression(parse("abs(new)"), state) for state in states]
    verdict = Verdict(
        error=error,
        factor=graph.expression(parse(_FACTOR), {"error": error}),
        is_stiff=graph.expression(parse(_IS_STIFF), sums),
        lowest=reduce(lambda a, b: graph.add("min", a, b), populations, graph.constant(1)),
        largest=reduce(lambda a, b: graph.add("max", a, b), sizes),
    )
    return Kernel(graph, list(verdict), may_fuse=True).address
