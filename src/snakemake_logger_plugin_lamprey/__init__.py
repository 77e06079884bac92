"""`--logger lamprey`: Snakemake's usual output, but for a run whose progress lamprey shows.

Snakemake imports this on every start, for any workflow, so it imports lamprey only when it is used.
"""

import logging
import math
import sys
import time
from dataclasses import dataclass, field
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

from snakemake_logger_plugin_lamprey.errors import tidy_errors
from snakemake_logger_plugin_lamprey.interrupts import tidy_interrupts


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    full_log: bool = field(
        default=False, metadata={"help": "Show Snakemake's full log in place of the progress."}
    )


class LogHandler(LogHandlerBase):
    """Snakemake prints its banner before it knows whether any job will run.

    So that is held back: `mute` or an error drops it, and otherwise it is printed after all.
    """

    writes_to_file = False
    has_filter = False
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        from snakemake.logging import ColorizingTextHandler

        self._usual = ColorizingTextHandler(nocolor=self.common_settings.nocolor, stream=sys.stderr)
        self._held: list[logging.LogRecord] = []
        self._is_holding = False
        self._muted_at = math.inf
        tidy_interrupts()
        tidy_errors()

    @property
    def writes_to_stream(self) -> bool:
        """If not, Snakemake prints as it does without this plugin."""
        asked = self.common_settings
        wants_more = asked.verbose or asked.debug_dag or asked.printshellcmds
        wants_full_log = isinstance(self.settings, LogHandlerSettings) and self.settings.full_log
        return not (asked.dryrun or asked.quiet or wants_more or wants_full_log)

    def mute(self) -> None:
        self._muted_at = time.time()

    def emit(self, record: logging.LogRecord) -> None:
        # Records come through a queue, so a warning from before `mute` may arrive after it.
        if not self.writes_to_stream or record.created >= self._muted_at:
            return
        event = getattr(record, "event", None)
        if event == LogEvent.WORKFLOW_STARTED:
            self._is_holding = True
        elif event == LogEvent.JOB_STARTED:
            self._stop_holding()
        elif record.levelno >= logging.ERROR:
            self._held.clear()
            self._is_holding = False
        if self._is_holding and record.levelno < logging.WARNING:
            self._held.append(record)
        else:
            self._print(record)

    def close(self) -> None:
        if self._muted_at == math.inf:
            self._stop_holding()
        super().close()

    def _stop_holding(self) -> None:
        self._is_holding = False
        while self._held:
            self._print(self._held.pop(0))

    def _print(self, record: logging.LogRecord) -> None:
        self._usual.setFormatter(self.formatter)
        self._usual.handle(record)


def mute_usual_output(workflow: Any) -> bool:
    """Returns whether it did: not if the user asked for another logger or amount of detail."""
    for handler in workflow.logger_manager.get_log_handlers():
        if isinstance(handler, LogHandler) and handler.writes_to_stream:
            handler.mute()
            return True
    return False
