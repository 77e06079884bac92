"""From an order to its results, or to a message."""

import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from lamprey.errors import LESS_AT_ONCE, InputError, cannot_write
from lamprey.plan.order import Order
from lamprey.platforms import peak_megabytes
from lamprey.terminal.events import Done, Stopped
from lamprey.worker.as_planned import as_planned
from lamprey.worker.journal import Journal


@dataclass(frozen=True)
class Stage:
    run: Callable[[Any, Any], None]
    request_type: TypeAdapter[Any]


@cache
def load_stage(name: str) -> Stage:
    run = import_module(f"lamprey.stages.{name}").run
    return Stage(run, TypeAdapter(get_type_hints(run)["request"]))


def run_job(order: Order, threads: int) -> bool:
    """Says whether it succeeded."""
    root = order.prefix
    journal = Journal(Path(root + order.log))
    is_code_checked = f"lamprey.stages.{order.stage}" in sys.modules  # for an earlier job
    try:
        journal.log(f"{order.stage}: {', '.join(order.outputs)}")
        with journal.listening(), as_planned(order, root, is_code_checked):
            from lamprey.worker.task import Task  # only now is it known to be the planned code

            stage, task = load_stage(order.stage), Task(order, root, threads, journal)
            stage.run(stage.request_type.validate_python(order.settings), task)
        journal.report(Done(journal.seconds, peak_megabytes()))
        return True
    except Exception as error:
        with suppress(OSError):  # on a full disk, the terminal finds the cause for itself
            if not isinstance(error, InputError | OSError | MemoryError):
                traceback.print_exc()
            journal.report(Stopped(_cause(error, root + order.outputs[0])))
        return False


def _cause(error: Exception, output: str) -> str:
    match error:
        case InputError():
            return str(error)
        case OSError():
            return cannot_write(error.filename or output, error)
        case MemoryError():
            return f"{output}: there is not enough memory. {LESS_AT_ONCE}"
    return f"{type(error).__name__}: {error}"
