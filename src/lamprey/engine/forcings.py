"""A series in time as part of a graph. Its rows are jumps, so that no step crosses one."""

import numpy as np

from lamprey.config.model.expression import parse
from lamprey.config.model.processes import Forcing
from lamprey.engine.compiler.codegen import TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel
from lamprey.engine.events import ROUNDING

_WHOLE_PERIODS = parse("period * floor((ahead - first) / period)")


def forcing_node(graph: Graph, forcing: Forcing, time: int) -> int:
    """Unless it repeats, it holds its first and last value beyond its ends."""
    times, values, now = forcing.model_times, forcing.model_values, graph.add("input", TIME, 0)
    ahead = time
    if forcing.repeats_after or time != now:
        # Taking off a period or a delay rounds, so the row is chosen a little ahead.
        ahead = graph.add("+", time, graph.product(now, graph.constant(ROUNDING)))
    if forcing.repeats_after:
        first, period = graph.constant(times[0]), graph.constant(forcing.repeats_after)
        passed = graph.expression(
            _WHOLE_PERIODS, {"ahead": ahead, "first": first, "period": period}
        )
        time, ahead = graph.add("-", time, passed), graph.add("-", ahead, passed)
    row = graph.add("row_at", graph.table(times), ahead)

    def in_row(column: list[float]) -> int:
        return graph.add("look_up", graph.table(column), row)

    if forcing.between_rows == "step":
        return in_row(values)
    slopes = [*(np.diff(values) / np.diff(times)).tolist(), 0.0]
    since = graph.add("-", time, in_row(times))
    if forcing.outside == "hold" and times[0] > 0:
        since = graph.add("max", since, graph.zero)
    return graph.add("+", in_row(values), graph.product(in_row(slopes), since))


def forcing_kernel(forcing: Forcing) -> Kernel:
    graph = Graph()
    return Kernel(graph, [forcing_node(graph, forcing, graph.add("input", TIME, 0))])
