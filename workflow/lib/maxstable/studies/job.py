"""What every job's script does around its one call."""

import atexit
import contextlib
import gc
import sys
import time
import traceback
from collections.abc import Iterator
from typing import Any

from maxstable.errors import InputError
from maxstable.studies.paths import RunPaths


def paths_of(job: Any) -> RunPaths:
    """With any prefix that the workflow was given as a module."""
    return RunPaths.of_log(job.log[0])


@contextlib.contextmanager
def logged(job: Any) -> Iterator[None]:
    """Name the job in its log, and send its output, its time and any failure there."""
    atexit.register(gc.freeze)  # a last collection would take a quarter of a short job
    names = ", ".join(f"{key} {value}" for key, value in job.wildcards.items())
    title = f"{job.rule}: {names}".replace("batch", "replicates")
    try:
        with open(job.log[0], "w", encoding="utf-8", buffering=1) as log:
            print(title, file=log)
            began = time.monotonic()
            try:
                with contextlib.redirect_stdout(log), contextlib.redirect_stderr(log):
                    yield
                print(f"done in {time.monotonic() - began:.2f} s", file=log)
            except Exception as error:
                expected = isinstance(error, InputError | OSError)
                print(f"error: {error}" if expected else traceback.format_exc(), file=log)
                raise
    except Exception as error:  # also on the terminal, for the log may be on a full disk
        sys.exit(f"error in {title}: {error}")
