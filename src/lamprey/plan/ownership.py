"""Tell our files from the user's, since Snakemake deletes whatever lies where a job will write."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from lamprey.errors import InputError
from lamprey.plan.layout import RESULTS, read_stamp
from lamprey.plan.order import Order
from lamprey.terminal.events import events_file, read_events
from lamprey.words import listing

MOST_NAMED = 10
_LOG_START = 1 << 16  # bytes, within which a log names its job's outputs
IsRecorded = Callable[[str], bool]
"""Whether Snakemake remembers that a job wrote this path."""


def refuse_to_replace(paths: Iterable[Path]) -> InputError:
    names = [path.as_posix() for path in paths]
    if len(names) > MOST_NAMED:
        names[MOST_NAMED:] = [f"{len(names) - MOST_NAMED:,} more"]
    them = "it" if len(names) == 1 else "them"
    return InputError(
        f"{listing(names)}: lamprey did not write {them}, and this run would replace {them}. "
        f"Move {them} out of {RESULTS}/, or delete {them}, and run again."
    )


def users_files(order: Order, prefix: str, is_recorded: IsRecorded) -> Iterator[Path]:
    """What lies where the job would write, with no sign that it ever has.

    A result may be damaged or have no place for a stamp, so other files can vouch for it.
    """
    log = Path(prefix + order.log)
    logged = _start_of(log)
    has_run = any(read_stamp(Path(prefix + output)) for output in order.outputs)
    for output in order.outputs:
        if (path := Path(prefix + output)).exists():
            if path.is_file() and (
                read_stamp(path)
                or (f"s] {order.stage}: " in logged and output in logged)
                or is_recorded(prefix + output)
                or _is_cut_short(path)
                or (has_run and not logged)  # the results were copied without their logs
            ):
                has_run = True
            else:
                yield path
    has_events = bool(read_events(log))
    # A job that could not start has only said why.
    is_our_log = f"s] {order.stage}: " in logged or logged.startswith(("Error: ", "Traceback "))
    if log.is_dir() or (logged and not (has_run or has_events or is_our_log)):
        yield log
    if _start_of(events := events_file(log))[:9] not in ("", '{"event":') and not has_run:
        yield events


def _start_of(path: Path) -> str:
    with suppress(OSError), path.open(encoding="utf-8", errors="replace") as file:
        return file.read(_LOG_START)
    return ""


def _is_cut_short(path: Path) -> bool:
    """Empty, or a table without its end, which nothing can read."""
    with suppress(OSError), path.open("rb") as file:
        if (start := file.read(4)) == b"PAR1":
            file.seek(-4, 2)
            return file.read() != start
        return not start
    return False
