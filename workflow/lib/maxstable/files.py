"""Writing files so that a half-written one never passes for whole."""

import contextlib
import json
import math
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

_FORMULA_MARKS = ("=", "+", "-", "@")


def _temporary_name() -> str:
    return f".{uuid.uuid4().hex}.partial"


@contextlib.contextmanager
def atomic(path: PathLike) -> Iterator[IO[bytes]]:
    """Write under a temporary name, and rename once the bytes are on the disk."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(_temporary_name())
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


def _rename_all(moves: list[tuple[Path, Path]]) -> None:
    """If one fails, those before it are undone."""
    with contextlib.ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


@contextlib.contextmanager
def together(folder: Path) -> Iterator[tuple[Path, list[str]]]:
    """Replace a set of files as a whole, or not at all.

    Write the new ones to the folder yielded, and add the names of any others that are to go to the
    list. All old files leave before a new one arrives, so not even a power cut mixes the two.
    """
    staging = folder / _temporary_name()
    new = staging / "new"
    leaving: list[str] = []
    try:
        new.mkdir(parents=True)
        yield new, leaving
        arriving = [str(path.relative_to(new)) for path in sorted(new.rglob("*")) if path.is_file()]
        for name in arriving:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        old = [name for name in dict.fromkeys(leaving + arriving) if (folder / name).is_file()]
        departures = [(folder / name, staging / str(k)) for k, name in enumerate(old)]
        _rename_all(departures + [(new / name, folder / name) for name in arriving])
    except OSError as error:
        if error.errno and error.filename and Path(error.filename).is_relative_to(staging):
            meant = folder.joinpath(*Path(error.filename).relative_to(staging).parts[1:])
            raise OSError(error.errno, error.strerror, str(meant)) from None
        raise
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def opening(path: Path, size: int) -> bytes:
    """A file's first bytes; none if it is not an ordinary file."""
    if not path.is_file():
        return b""
    with open(path, "rb") as stream:
        return stream.read(size)


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as stream:
        stream.write(text.encode())


def _with_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_nulls(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any, indent: int | None = None) -> str:
    """Standard JSON, which has null in place of NaN and infinity."""
    return json.dumps(_with_nulls(value), indent=indent, ensure_ascii=False) + "\n"


def print_json(value: Any) -> None:
    """In ASCII, so that no encoding of the output can lose a letter."""
    print(json.dumps(_with_nulls(value)), flush=True)


def read_json(path: PathLike) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def as_text(name: Any) -> Any:
    return f"'{name}" if isinstance(name, str) and name.startswith(_FORMULA_MARKS) else name


def write_csv(table: "pd.DataFrame", path: PathLike, digits: int = 7) -> None:
    """With an apostrophe before any name that a spreadsheet would take for a formula."""
    safe = table.rename(columns=as_text)
    if safe.index.dtype.kind not in "iuf":
        safe = safe.rename(index=as_text)
    with atomic(path) as stream:
        safe.to_csv(stream, float_format=f"%.{digits}g", lineterminator="\n", encoding="utf-8")
