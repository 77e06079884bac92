"""Judge the trial steps of all lanes at once, as a kernel."""

from functools import cache, reduce

from lamprey.config.model.expression import parse
from lamprey.engine.compiler.codegen import PARAMETERS, STATES, TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.kinds.ode.tableau import SOLUTION, STAGES

# The slabs of the driver's [slab, state, lane] array.
RATES, STAGE_STATES = 0, STAGES
NEW, ERRORS, DENSE = STAGE_STATES + SOLUTION, 2 * STAGES, 2 * STAGES + 2
Y = DENSE + 7  # also the dense output's constant term
# The size of a rate's terms; the largest magnitude so far; whether the last ordinary step was calm.
TERMS, PEAK, WAS_CALM = range(Y + 1, Y + 4)
ATOL, SLABS = Y + 4, Y + 5
# The kernel's parameters, and its outputs.
RTOL, CLOCK = range(2)
ERROR, FACTOR, IS_STIFF, LOWEST, LARGEST = range(5)

# A state is blowing up if its growth rate, times the time so far, is above this.
EXPLOSIVE = 1e9

# Relative control cannot cross an instant at which a flow starts or ends while a state is empty, or
# all but empty. So once steps are tiny, a state that was calm before may be early or late by 1e-12
# of the time so far. Any other gets much less, or it could step over a pole.
TINY_STEP = 1e-8  # of the time so far
_SLIP = f"""where(step < {TINY_STEP} * clock,
    1e-12 * where(was_calm, clock / step * abs(new - y), peak), 0)"""
# No part of the tolerance has a unit of its own, unless the user gives atol.
_WEIGHT = f"1 / (rtol * max(abs(y), abs(new)) + atol + 1e-14 * step * terms + {_SLIP})"
_SQUARES = {
    "fifth": "(fifth * weight) ^ 2",
    "third": "(third * weight) ^ 2",
    # The last two stages are both at the step's end, so they estimate the largest eigenvalue.
    "rate_gap": "((new_rate - last_rate) * weight) ^ 2",
    "state_gap": "((new - last) * weight) ^ 2",
}
_ERROR = "ratio(fifth, sqrt((fifth + 0.01 * third) * size))"
_FACTOR = "where(error == error, clip(0.8 / sqrt(sqrt(sqrt(error))), 0.2, 10), 0.2)"
_IS_STIFF = "step ^ 2 * rate_gap > 2.5 ^ 2 * state_gap"


@cache
def step_control(is_population: tuple[bool, ...]) -> int:
    """The address of kernel(step, slabs, parameters, out). An error above 1 rejects a step."""
    graph, size = Graph(), len(is_population)
    shared = {
        "step": graph.add("input", TIME, 0),
        "rtol": graph.add("input", PARAMETERS, RTOL),
        "clock": graph.add("input", PARAMETERS, CLOCK),
        "size": graph.constant(size),
    }
    slabs = {
        "y": Y,
        "atol": ATOL,
        "terms": TERMS,
        "peak": PEAK,
        "was_calm": WAS_CALM,
        "new": NEW,
        "last": NEW - 1,
        "fifth": ERRORS,
        "third": ERRORS + 1,
    }
    slabs |= {"new_rate": RATES + SOLUTION, "last_rate": RATES + SOLUTION - 1}
    states = [
        shared
        | {name: graph.add("input", STATES, slab * size + row) for name, slab in slabs.items()}
        for row in range(size)
    ]
    for state in states:
        state["weight"] = graph.expression(parse(_WEIGHT), state)
    sums = shared | {
        name: graph.sum(graph.expression(parse(text), state) for state in states)
        for name, text in _SQUARES.items()
    }
    error = graph.expression(parse(_ERROR), sums)
    populations = [state["new"] for state, own in zip(states, is_population, strict=True) if own]
    sizes = [graph.expression(parse("abs(new)"), state) for state in states]
    outputs = [
        error,
        graph.expression(parse(_FACTOR), {"error": error}),
        graph.expression(parse(_IS_STIFF), sums),
        reduce(lambda a, b: graph.add("min", a, b), populations, graph.zero),
        reduce(lambda a, b: graph.add("max", a, b), sizes),
    ]
    return Kernel(graph, outputs).address
