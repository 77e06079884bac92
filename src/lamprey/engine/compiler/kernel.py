"""A graph's outputs as machine code that Python and the compiled driver can call."""

import ctypes
import hashlib
from functools import cache, cached_property, partial

import numpy as np

from lamprey.engine.compiler.arguments import address_of
from lamprey.engine.compiler.cache import compiler_hash
from lamprey.engine.compiler.codegen import WIDTH, generate
from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.interpreter import caller, interpreter
from lamprey.engine.compiler.linking import link, optimise_lightly, share
from lamprey.engine.compiler.tape import record

_COMPILER = compiler_hash()
_ARGUMENTS = (*[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
_SIGNATURE = ctypes.CFUNCTYPE(None, *_ARGUMENTS)
_INTERPRETER = ctypes.CFUNCTYPE(None, *_ARGUMENTS, ctypes.c_void_p, ctypes.c_int64)
MOST_COMPILED = 5000  # nodes. A larger graph always runs as a tape
WORTH_COMPILING = 500_000  # points, by when a tape has lost about the time that compiling takes
_NODES_IN_A_TURN = 30_000_000  # a tenth of a second at most, after which Python can see a signal


class Kernel:
    """Most kernels are asked for few points. So each starts as a tape, and is compiled later.

    Both do the same arithmetic. With `may_fuse`, a product and a sum may be one quicker step. That
    is for a solver's own: a model's terms must round as written, so that equal ones cancel.
    """

    def __init__(self, graph: Graph, outputs: list[int], may_fuse: bool = False) -> None:
        self._graph, self._outputs, self._may_fuse = graph, list(outputs), may_fuse
        self._needed = graph.needed_for(outputs)
        self.rows = len(outputs)
        self.size = len(self._needed) + len(outputs)  # a block of points takes 1 to 3 ns for each
        self._points_at_once = WIDTH * (1 + _NODES_IN_A_TURN // (1 + self.size))
        self._tables = {name: share(name, table) for name, table in graph.tables.items()}
        self._points_to_go = 0 if may_fuse or self._has_fixed_power() else WORTH_COMPILING

    def _has_fixed_power(self) -> bool:
        """LLVM would rewrite it, as a root for instance, which rounds otherwise than the tape."""
        nodes = self._graph.nodes
        powers = (nodes[position][1:] for position in self._needed if nodes[position][0] == "^")
        return any(nodes[argument][0] == "constant" for power in powers for argument in power)

    @cached_property
    def address(self) -> int:
        """Of the function that `generate` describes, for compiled code to call."""
        if self.size > MOST_COMPILED:
            tape, slots = self._tape
            name = f"tape_{hashlib.sha256(tape.data).hexdigest()}"
            source = partial(caller, _interpreter(), share(name, tape), slots)
            return link(name, source, optimise_lightly, keep=False)
        nodes = [(position, self._graph.nodes[position]) for position in self._needed]
        identity = repr((nodes, self._outputs, self._may_fuse, _COMPILER))
        source = partial(generate, self._graph, self._outputs, self._may_fuse)
        return link(identity, source, optimise_lightly)

    @cached_property
    def _tape(self) -> tuple[np.ndarray, int]:
        return record(self._graph, self._outputs, self._needed, self._tables)

    def _run(self, *arguments: int) -> None:
        if self._points_to_go > 0:
            tape, slots = self._tape
            _INTERPRETER(_interpreter())(*arguments, address_of(tape), slots)
        else:
            _SIGNATURE(self.address)(*arguments)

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
        self._points_to_go -= width
        self._run(*map(address_of, arrays), width, shared)
        return out[:, :points]

    def _in_turns(self, time: np.ndarray, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        out = np.empty((self.rows, len(time)))
        for first in range(0, len(time), self._points_at_once):
            some = slice(first, first + self._points_at_once)
            theirs = parameters if parameters.ndim == 1 else parameters[:, some]
            out[:, some] = self(time[some], states[:, some], theirs)
        return out


@cache
def _interpreter() -> int:
    return link(f"interpreter {_COMPILER}", interpreter, optimise_lightly)


def _widened(array: np.ndarray, width: int) -> np.ndarray:
    if array.shape[1] == width:
        return np.ascontiguousarray(array, dtype=float)
    wide = np.zeros((len(array), width))
    wide[:, : array.shape[1]] = array
    return wide
