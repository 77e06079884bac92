"""A graph's outputs as machine code that Python and the compiled driver can call."""

import ctypes
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from lamprey.engine.cache import cached, processor
from lamprey.engine.codegen import WIDTH, generate
from lamprey.engine.graph import Graph

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)


class Kernel:
    def __init__(self, graph: Graph, outputs: list[int]) -> None:
        self.rows = len(outputs)
        self.address = _link(generate(graph, outputs)).get_function_address("kernel")
        self._function = _SIGNATURE(self.address)

    def __call__(
        self, time: float | np.ndarray, states: np.ndarray, parameters: np.ndarray
    ) -> np.ndarray:
        """[row, point] from [state, point], and [parameter, point] or one shared [parameter]."""
        points, shared = states.shape[1], parameters.ndim == 1
        width = max(points, WIDTH)
        times, out = np.zeros(width), np.empty((self.rows, width))
        times[:points] = time
        block = np.repeat(parameters, WIDTH) if shared else _widened(parameters, width)
        arrays = (times, _widened(states, width), block, out)
        self._function(*(array.ctypes.data for array in arrays), width, shared)
        return out[:, :points]


def _widened(array: np.ndarray, width: int) -> np.ndarray:
    if array.shape[1] == width:
        return np.ascontiguousarray(array, dtype=float)
    wide = np.zeros((len(array), width))
    wide[:, : array.shape[1]] = array
    return wide


@cache  # which also keeps the code in memory for as long as its address is in use
def _link(source: str) -> Any:
    def build() -> bytes:
        module, machine = llvm.parse_assembly(source), _target_machine()
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2))
        passes.getModulePassManager().run(module, passes)
        return machine.emit_object(module)

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(cached(source, build)))
    engine.finalize_object()
    return engine


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, jit=True)
