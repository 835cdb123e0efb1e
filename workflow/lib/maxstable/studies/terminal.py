"""What a run prints. Snakemake's --quiet would also hide failures, and empty its log."""

import logging
import time
from typing import Any

_LINES = 20  # of progress
_SILENCE = 60.0  # seconds, after which one more is due


class _Brief(logging.Filter):
    """Lets through progress, warnings and failures."""

    def __init__(self) -> None:
        super().__init__()
        self._step = 0
        self._time = time.monotonic()

    def filter(self, record: logging.LogRecord) -> bool:
        fields = vars(record)
        if "done" not in fields or "total" not in fields:
            return record.levelno >= logging.WARNING
        step = _LINES * fields["done"] // fields["total"]
        is_due = step > self._step or time.monotonic() - self._time > _SILENCE
        if is_due:
            self._step = step
            self._time = time.monotonic()
        return is_due


def shorten(workflow: Any) -> None:
    """From the start of the jobs on. The log keeps everything."""
    if not (workflow.output_settings.verbose or workflow.output_settings.printshellcmds):
        for handler in workflow.logger_manager.logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(_Brief())
