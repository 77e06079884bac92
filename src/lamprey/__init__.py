"""Controlled, rerunnable experiments on models of resource-driven sex ratios.

The names exported here are the whole public interface. Every module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lamprey.api import simulate
    from lamprey.engine.runs import Runs
    from lamprey.errors import InputError
    from lamprey.loading import load_model

__all__ = ["InputError", "Runs", "load_model", "simulate"]

# Imported on first use, so that the Snakefile and small jobs do not pay for the engine.
_HOMES = {
    "InputError": "errors",
    "Runs": "engine.runs",
    "load_model": "loading",
    "simulate": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lamprey' has no attribute '{name}'")
    return getattr(import_module(f"lamprey.{_HOMES[name]}"), name)
