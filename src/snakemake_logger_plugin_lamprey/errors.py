"""One message with its remedy, where Snakemake would give a traceback or no remedy."""

import logging
import sys
from pathlib import Path

from snakemake_interface_logger_plugins.common import LogEvent

NO_SUCH_TARGET = (
    "Name one of the targets that `lamprey run --help` lists, or the path of a result that the "
    "config asks for."
)


def tidy_errors() -> None:
    from snakemake.logging import logger

    logging.raiseExceptions = False  # or a full disk gives a traceback for each line of the log
    logger.addFilter(_with_remedy)


def _with_remedy(record: logging.LogRecord) -> bool:
    """Snakemake logs an exception while it handles it."""
    if getattr(record, "event", None) != LogEvent.ERROR:
        return True
    from snakemake.exceptions import MissingRuleException

    from lamprey.errors import NO_PERMISSION, NO_ROOM, cannot_write

    error = sys.exception()
    if isinstance(error, MissingRuleException):
        record.msg = f"Error: {error} {NO_SUCH_TARGET}"
    while error and not isinstance(error, OSError):
        error = error.__context__
    if isinstance(error, OSError) and error.errno in (*NO_ROOM, *NO_PERMISSION):
        record.msg = f"Error: {cannot_write(error.filename or Path.cwd(), error)}"
    return True
