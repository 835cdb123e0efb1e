"""Compiling in a second process what this one will need later. Numba uses one core at a time."""

import contextlib
import pkgutil
import subprocess
import sys
from collections.abc import Iterator

_PROGRAM = "import pkgutil, sys; [pkgutil.resolve_name(name).compiled for name in sys.argv[1:]]"


@contextlib.contextmanager
def compiling(names: list[str]) -> Iterator[subprocess.Popen[bytes] | None]:
    """Of kernels, as `module:name`. They arrive by the cache, so a failure only costs the time."""
    lacking = [name for name in names if not pkgutil.resolve_name(name).is_stored]
    if not lacking:
        yield None
        return
    command = [sys.executable, "-P", "-c", _PROGRAM, *lacking]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as helper:
        try:
            yield helper
        finally:
            helper.kill()
