"""A graph's outputs as machine code that Python and the compiled driver can call."""

import ctypes
import hashlib
from functools import partial

import numpy as np

from lamprey.engine.compiler.cache import compiler_hash
from lamprey.engine.compiler.codegen import WIDTH, generate
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.interpreter import caller, interpreter
from lamprey.engine.compiler.linking import link, optimise_lightly, share
from lamprey.engine.compiler.tape import record

_COMPILER = compiler_hash()
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
MOST_COMPILED = 5000  # nodes. A larger graph runs as a tape
_NODES_IN_A_TURN = 30_000_000  # a tenth of a second at most, after which Python can see a signal


class Kernel:
    """`address` is that of the function that `generate` describes, whether compiled or a tape.

    With `may_fuse`, a product and a sum may be one quicker step. That is for a solver's own
    arithmetic: a model's terms must round as they are written, so that equal ones cancel.
    """

    def __init__(self, graph: Graph, outputs: list[int], may_fuse: bool = False) -> None:
        needed = graph.needed_for(outputs)
        self.rows = len(outputs)
        self.size = len(needed) + len(outputs)  # a block of points takes 1 to 3 ns for each
        self._points_at_once = WIDTH * (1 + _NODES_IN_A_TURN // (1 + self.size))
        tables = {name: share(name, table) for name, table in graph.tables.items()}
        if self.size <= MOST_COMPILED:
            nodes = [(position, graph.nodes[position]) for position in needed]
            identity = repr((nodes, outputs, may_fuse, _COMPILER))
            source = partial(generate, graph, outputs, may_fuse)
            self.address = link(identity, source, optimise_lightly)
        else:
            self.address = _link_tape(*record(graph, outputs, needed, tables))
        self._function = _SIGNATURE(self.address)

    def __call__(
        self, time: float | np.ndarray, states: np.ndarray, parameters: np.ndarray
    ) -> np.ndarray:
        """[row, point] from [state, point], and [parameter, point] or one shared [parameter]."""
        points, shared = states.shape[1], parameters.ndim == 1
        if points > self._points_at_once:
            return self._in_turns(np.broadcast_to(time, points), states, parameters)
        width = max(points, WIDTH)
        times, out = np.zeros(width), np.empty((self.rows, width))
        times[:points] = time
        block = np.repeat(parameters, WIDTH) if shared else _widened(parameters, width)
        arrays = (times, _widened(states, width), block, out)
        self._function(*(array.ctypes.data for array in arrays), width, shared)
        return out[:, :points]

    def _in_turns(self, time: np.ndarray, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        out = np.empty((self.rows, len(time)))
        for first in range(0, len(time), self._points_at_once):
            some = slice(first, first + self._points_at_once)
            theirs = parameters if parameters.ndim == 1 else parameters[:, some]
            out[:, some] = self(time[some], states[:, some], theirs)
        return out


def _link_tape(tape: np.ndarray, slots: int) -> int:
    name = f"tape_{hashlib.sha256(tape.data).hexdigest()}"
    runner = link(f"interpreter {_COMPILER}", interpreter, optimise_lightly)
    address = share(name, tape)
    return link(name, lambda: caller(runner, address, slots), optimise_lightly, keep=False)


def _widened(array: np.ndarray, width: int) -> np.ndarray:
    if array.shape[1] == width:
        return np.ascontiguousarray(array, dtype=float)
    wide = np.zeros((len(array), width))
    wide[:, : array.shape[1]] = array
    return wide
