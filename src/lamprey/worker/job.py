"""From an order to its results, or to a message and an exit status."""

import resource
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from lamprey.errors import InputError
from lamprey.plan.order import Order
from lamprey.worker.as_planned import as_planned


@dataclass(frozen=True)
class Stage:
    run: Callable[[Any, Any], None]
    request_type: TypeAdapter[Any]


@cache
def load_stage(name: str) -> Stage:
    run = import_module(f"lamprey.stages.{name}").run
    return Stage(run, TypeAdapter(get_type_hints(run)["request"]))


def run_job(order: Order, threads: int, first_output: str) -> int:
    """`first_output` is as Snakemake names it, which in a module may be with a prefix."""
    root = first_output.removesuffix(order.outputs[0])
    try:
        with as_planned(order, root):
            from lamprey.worker.task import Task  # only now is it known to be the planned code

            task = Task(order, root, threads)
            task.log(f"{order.stage}: {', '.join(order.outputs)}")
            stage = load_stage(order.stage)
            stage.run(stage.request_type.validate_python(order.settings), task)
        task.log(f"done, in at most {_peak_megabytes():,.0f} MB")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(
            f"Error: {error.filename or first_output}: {error.strerror or error}. Free some space "
            "or mend the permissions, then run the same command: finished results are kept.",
            file=sys.stderr,
        )
        return 1
    return 0


def _peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak / 1e3
