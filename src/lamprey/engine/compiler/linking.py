"""From LLVM code to an address that can be called, through the cache on disk."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from lamprey.engine.compiler.cache import cached, processor

ENTRY = "entry_point"

# Code must stay in memory for as long as its address may be in use.
_engines: dict[str, Any] = {}
_OWN_SOURCE = Path(__file__).read_text("utf-8")  # it chooses the optimiser and the target
_LINKING = threading.Lock()


def link(identity: str, source: Callable[[], str]) -> int:
    """`identity` stands for the source, which is made only if the cache lacks it."""

    def build() -> bytes:
        module = llvm.parse_assembly(source())
        optimise(module)
        return _target_machine().emit_object(module)

    with _LINKING:  # or one thread would free the code that another has just been given
        if identity not in _engines:
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
            engine.add_object_file(
                llvm.ObjectFileRef.from_data(cached(identity + _OWN_SOURCE, build))
            )
            engine.finalize_object()
            _engines[identity] = engine
        return _engines[identity].get_function_address(ENTRY)


def optimise(module: Any) -> None:
    machine = _target_machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2))
    passes.getModulePassManager().run(module, passes)


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    return llvm.Target.from_triple(triple).create_target_machine(name, features, jit=True)
