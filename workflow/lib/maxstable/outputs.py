"""A command's files in a folder. It replaces only what it is known to have written.

It knows that from a hidden record of their checksums, which also keeps them from being read as
data.
"""

import contextlib
import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from maxstable.errors import InputError
from maxstable.files import opening, read_json, to_json, together, write_text

RECORD = re.compile(r"\.maxstable-\w+\.json")
_FORMAT = 1
_OPENING = 4000  # bytes, among which a mark is looked for


def _checksum(path: Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def recorded(record: Path) -> dict[str, str]:
    """The files' checksums, by their names. Empty if there is no record, or a damaged one."""
    try:
        return dict(read_json(record)["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


@dataclass(frozen=True)
class Outputs:
    folder: Path
    command: str
    # For a folder from a release that kept no record: a pattern that each of its files opens with.
    marks: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def _record(self) -> Path:
        return self.folder / f".maxstable-{self.command}.json"

    def _is_marked(self, name: str) -> bool:
        start = opening(self.folder / name, _OPENING)
        return bool(re.search(self.marks[name], start))

    def _older(self) -> list[str]:
        """The files of such a release. The first of the marks must be among them."""
        marked = [name for name in self.marks if self._is_marked(name)]
        is_older = not recorded(self._record) and marked[:1] == list(self.marks)[:1]
        return marked if is_older else []

    def _unchanged(self) -> dict[str, str]:
        """The recorded files that are still as they were written."""
        return {
            name: checksum
            for name, checksum in recorded(self._record).items()
            if not Path(name).is_absolute()
            and ".." not in Path(name).parts
            and (self.folder / name).is_file()
            and _checksum(self.folder / name) == checksum
        }

    def check(self, names: Iterable[str], inputs: Iterable[Path] = (), force: bool = False) -> None:
        """Whether these files can be written. Ask before the work, not after it."""
        folder = self.folder
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(f"cannot write to {folder}: {nearest} is not a writable folder")

        present = [name for name in names if os.path.lexists(folder / name)]
        for given in filter(Path.exists, inputs):
            for path in filter(Path.exists, (folder / name for name in present)):
                if path.samefile(given):
                    cause = f"{path} is an input, and would be overwritten"
                    raise InputError(f"{cause}; choose another --out")
        if force or not present:
            return

        earlier = recorded(self._record)
        ours = {*self._unchanged(), *self._older()}
        for name in present:
            if name not in ours:
                why = "has changed since" if name in earlier else "is not from"
                cause = f"{folder / name} {why} an earlier {self.command}"
                raise InputError(f"{cause}; move it, or choose another --out")

    @contextlib.contextmanager
    def _writing(self, keeps_earlier: bool, force: bool) -> Iterator[Path]:
        with together(self.folder) as (new, leaving):
            yield new
            written = sorted(path for path in new.rglob("*") if path.is_file())
            files = {path.relative_to(new).as_posix(): _checksum(path) for path in written}
            self.check(files, force=force)
            if keeps_earlier:
                files = recorded(self._record) | files
            else:
                leaving += [*self._unchanged(), *self._older()]
            write_text(new / self._record.name, to_json({"format": _FORMAT, "files": files}))

    def replacing(self, force: bool = False) -> contextlib.AbstractContextManager[Path]:
        """Write to the folder yielded. Its files take the place of all the earlier ones at once."""
        return self._writing(keeps_earlier=False, force=force)

    def adding(self) -> contextlib.AbstractContextManager[Path]:
        """Likewise, but the earlier files stay."""
        return self._writing(keeps_earlier=True, force=False)
