"""From LLVM code to an address that can be called, through the cache on disk."""

import hashlib
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from lamprey.config.model.operations import C_FUNCTIONS
from lamprey.engine.compiler.cache import cached, processor
from lamprey.platforms import c_functions

ENTRY = "entry_point"

_addresses: dict[str, int] = {}
_shared: dict[str, np.ndarray] = {}
_LINKING = threading.Lock()
# By LLVM and the C library.
_PROVIDED = ("llvm.", "sqrt", "malloc", "free", *C_FUNCTIONS)


def link(
    identity: str, source: Callable[[], str], optimise: Callable[[Any], None], keep: bool = True
) -> int:
    """The address of the source's ENTRY. `identity` stands for the source and for the compiler.

    The source is made only if the cache lacks it. Do not `keep` there code that holds an address.
    """
    symbol = f"lamprey_{hashlib.sha256(identity.encode()).hexdigest()}"

    def build() -> bytes:
        module, machine = llvm.parse_assembly(source()), _target_machine()
        module.get_function(ENTRY).name = symbol
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        optimise(module)
        _check_self_contained(module)
        return machine.emit_object(module)

    with _LINKING:  # threads share the engine
        if symbol not in _addresses:
            engine = start_llvm()
            code = cached(symbol, build) if keep else build()
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _addresses[symbol] = engine.get_function_address(symbol)
        return _addresses[symbol]


def share(name: str, data: np.ndarray) -> int:
    """The address of data that machine code knows by a name, which must follow from its content.

    Like the code, it stays for as long as the process lives.
    """
    with _LINKING:
        if name not in _shared:
            _shared[name] = data
            llvm.add_symbol(name, data.ctypes.data)
        return _shared[name].ctypes.data


@cache
def start_llvm() -> Any:
    """The engine that holds all machine code, for as long as the process lives."""
    for name, address in c_functions().items():
        llvm.add_symbol(name, address)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())


def optimise_fully(module: Any) -> None:
    builder = _pass_builder()
    builder.getModulePassManager().run(module, builder)


def optimise_lightly(module: Any) -> None:
    """For code that is vectorised and repeats no term: more passes would not make it faster."""
    passes = llvm.create_new_module_pass_manager()
    passes.add_instruction_combine_pass()
    passes.run(module, _pass_builder())


def _pass_builder() -> Any:
    return llvm.create_pass_builder(_target_machine(), llvm.create_pipeline_tuning_options(2))


def _check_self_contained(module: Any) -> None:
    """A call to what this process lacks, such as numba's run time, would crash it."""
    called = [function.name for function in module.functions if function.is_declaration]
    if outside := [name for name in called if not name.startswith(_PROVIDED)]:
        raise TypeError(f"compiled code cannot call {outside}")


@cache
def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, jit=True)
