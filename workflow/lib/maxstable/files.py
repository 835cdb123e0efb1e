"""Writing files so that a half-written one never passes for whole."""

import contextlib
import json
import math
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def atomic(path: PathLike) -> Iterator[IO[bytes]]:
    """Write under a temporary name, and rename once the bytes are on the disk."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with open(temporary, "wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(target)
    except OSError as error:
        if error.filename in (None, str(temporary)) and error.errno:
            raise OSError(error.errno, error.strerror, str(target)) from None
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as stream:
        stream.write(text.encode())


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any, indent: int | None = None) -> str:
    """Standard JSON, which has null in place of NaN and infinity."""
    return json.dumps(_strict(value), indent=indent, ensure_ascii=False) + "\n"


def read_json(path: PathLike) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_csv(table: "pd.DataFrame", path: PathLike, digits: int = 7) -> None:
    """With an apostrophe before any name that a spreadsheet would take for a formula."""

    def as_text(name: Any) -> Any:
        return f"'{name}" if isinstance(name, str) and name.startswith(tuple("=+-@")) else name

    safe = table.rename(index=as_text, columns=as_text)
    write_text(path, safe.to_csv(float_format=f"%.{digits}g", lineterminator="\n"))
