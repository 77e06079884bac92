"""A series in time as part of a graph. Its rows are jumps, so that no step crosses one."""

import numpy as np

from lamprey.config.model.expression import parse
from lamprey.config.model.processes import Forcing
from lamprey.engine.compiler.codegen import TIME
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.kernel import Kernel

_WITHIN_PERIOD = "first + mod(time - first, period)"


def forcing_node(graph: Graph, forcing: Forcing, time: int) -> int:
    """Unless it repeats, it holds its first and last value beyond its ends."""
    times = forcing.model_times
    if forcing.outside == "repeat":
        first, period = graph.constant(times[0]), graph.constant(times[-1] - times[0])
        names = {"time": time, "first": first, "period": period}
        time = graph.expression(parse(_WITHIN_PERIOD), names)
    elif times[0] > 0:
        time = graph.add("max", time, graph.constant(times[0]))
    row = graph.add("row_at", graph.table(times), time)

    def in_row(column: list[float]) -> int:
        return graph.add("look_up", graph.table(column), row)

    if forcing.between_rows == "step":
        return in_row(forcing.values)
    slopes = [*(np.diff(forcing.values) / np.diff(times)).tolist(), 0.0]
    rise = graph.product(in_row(slopes), graph.add("-", time, in_row(times)))
    return graph.add("+", in_row(forcing.values), rise)


def forcing_kernel(forcing: Forcing) -> Kernel:
    graph = Graph()
    return Kernel(graph, [forcing_node(graph, forcing, graph.add("input", TIME, 0))])
