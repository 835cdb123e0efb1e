"""The file from which an interrupted fit resumes. No other file is ever replaced or removed."""

import contextlib
import os
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from maxstable.errors import InputError
from maxstable.files import PathLike, opening, read_json, to_json, write_text
from maxstable.inference.checkpoint import decode, encode

_FORMAT = 4
_OPENING = re.compile(rb'\{\s*"format":\s*\d+,\s*"identity":\s*"')


class Saved(NamedTuple):
    state: Any
    seconds: float  # that the fit had taken


def is_checkpoint(path: Path) -> bool:
    """Of any fit, and of any release."""
    return bool(_OPENING.match(opening(path, 100)))


class CheckpointFile:
    def __init__(self, path: PathLike) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"checkpoint must be a file's name, not {path!r}")
        self._path = Path(path)
        self._check()

    def _check(self) -> None:
        if os.path.lexists(self._path) and not is_checkpoint(self._path):
            raise InputError(
                f"{self._path} is not the checkpoint of a fit, and would be overwritten; "
                "move it, or choose another name for the checkpoint"
            )

    def read(self, identity: str) -> Saved | None:
        """None unless it belongs to this very fit, and is whole."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = read_json(self._path)
            if stored["format"] != _FORMAT:
                warnings.warn(
                    f"{self._path} is from another release, so the fit starts afresh", stacklevel=1
                )
            elif stored["identity"] == identity:
                return Saved(decode(stored["state"]), float(stored["seconds"]))
        return None

    def write(self, identity: str, saved: Saved) -> None:
        self._check()
        record = {"format": _FORMAT, "identity": identity, "seconds": saved.seconds}
        write_text(self._path, to_json(record | {"state": encode(saved.state)}))

    def remove(self) -> None:
        if is_checkpoint(self._path):
            self._path.unlink()
