"""Controlled, rerunnable experiments on models of resource-driven sex ratios.

The names exported here are the whole public interface. Every module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lamprey.api.comparison import compare
    from lamprey.api.fitted import compare_fits
    from lamprey.api.fitting import fit
    from lamprey.api.models import load_model
    from lamprey.api.observed import read_table
    from lamprey.api.results import load_results
    from lamprey.api.runs import Runs
    from lamprey.api.simulation import simulate
    from lamprey.api.stability import equilibria
    from lamprey.errors import InputError

__all__ = [
    "InputError",
    "Runs",
    "compare",
    "compare_fits",
    "equilibria",
    "fit",
    "load_model",
    "load_results",
    "read_table",
    "simulate",
]

# Imported on first use, so that the Snakefile and small jobs do not pay for the engine.
_HOMES = {
    "InputError": "errors",
    "Runs": "api.runs",
    "compare": "api.comparison",
    "compare_fits": "api.fitted",
    "equilibria": "api.stability",
    "fit": "api.fitting",
    "load_model": "api.models",
    "load_results": "api.results",
    "read_table": "api.observed",
    "simulate": "api.simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lamprey' has no attribute '{name}'")
    return getattr(import_module(f"lamprey.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    """So that an editor or a notebook can complete the names."""
    return sorted({*globals(), *__all__})
