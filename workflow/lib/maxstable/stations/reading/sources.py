"""The files that paths stand for: in folders and archives too. Nothing is unpacked to the disk."""

import bz2
import contextlib
import functools
import gzip
import io
import lzma
import math
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from maxstable.errors import InputError
from maxstable.outputs import RECORD, recorded
from maxstable.stations.names import natural_order
from maxstable.stations.reading import limits
from maxstable.stations.reading.limits import LimitError, check_limit

_OPENING = 1000  # bytes, by which a format is known
_AT_ONCE = 2**20  # bytes
_ALWAYS_UNPACKED = 10**6  # bytes, however well they were packed

_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_TAR = re.compile(rb".{257}ustar[\0 ]", re.S)
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    *(OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile),
    *(RuntimeError, ValueError, OverflowError),  # a zip's password, method, names and offsets
)


class Source(NamedTuple):
    """One file. It can be read until the next is asked for."""

    name: str
    opening: bytes
    read: Callable[[], bytes]  # all of it
    path: Path | None  # if it lies on the disk as it is
    is_one_of_many: bool

    def lasting(self) -> "Source":
        """One that can be opened later too, by its path or from memory."""
        return self if self.path else self._replace(read=io.BytesIO(self.read()).getvalue)


@contextlib.contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"{name}: {error.strerror}") from None
        raise InputError(f"{name} cannot be unpacked ({error})") from None


class _Allowance:
    """How much one file on the disk may unpack to, at each depth of nesting."""

    def __init__(self, name: str, size: float) -> None:
        self._name = name
        self._most = max(limits.MOST_UNPACKING * size, _ALWAYS_UNPACKED)
        self._used = [0] * (limits.MOST_NESTING + 1)

    def check(self, count: int) -> None:
        if count > self._most:
            raise LimitError(
                f"{self._name} unpacks to over {limits.MOST_UNPACKING} times its size, which is "
                "the limit; if it is sound, unpack it yourself"
            )
        check_limit(self._name, count, limits.MOST_BYTES_IN_ALL, "bytes once unpacked")

    def spend(self, count: int, depth: int) -> None:
        self._used[depth] += count
        self.check(self._used[depth])


class _Metered(io.RawIOBase):
    """A stream that reports what is drawn from it."""

    def __init__(self, stream: IO[bytes], report: Callable[[int], None]) -> None:
        self._stream = stream
        self._report = report

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(min(len(buffer), _AT_ONCE))
        self._report(len(data))
        buffer[: len(data)] = data
        return len(data)


class _File(NamedTuple):
    """An open file, which may hold others."""

    name: str
    stream: IO[bytes]
    size: int  # 0 if it is not known
    allowance: _Allowance
    is_one_of_many: bool
    path: Path | None = None
    depth: int = 0

    def inner(self, name: str, stream: Any, size: int = 0, has_siblings: bool = False) -> "_File":
        depth = self.depth + 1
        check_limit(self.name, depth, limits.MOST_NESTING, "archives within one another")
        is_one_of_many = self.is_one_of_many or has_siblings
        return _File(name, stream, size, self.allowance, is_one_of_many, None, depth)

    def whole(self) -> bytes:
        most = limits.MOST_BYTES
        with _naming(self.name):
            data = b"" if self.size > most else self.stream.read((self.size or most) + 1)
        if max(self.size, len(data)) > most:
            raise LimitError(
                f"{self.name} is larger than {most // 10**6} MB, which is the limit for one "
                "table; cut it into several files"
            )
        return data


def _is_hidden(name: str) -> bool:
    """What operating systems and editors leave among a user's files."""
    parts = PurePosixPath(name).parts
    return any(re.match(r"\.[^.]|~\$|__MACOSX$|Thumbs\.db$", part) for part in parts)


def _order(name: str) -> list[Any]:
    """Names without a digit first, since the list of the stations is likely among them."""
    own_name = PurePosixPath(name).name.casefold()
    has_digits = bool(re.search(r"\d", own_name))
    return [has_digits, not own_name.startswith(("stations.", "sites.")), natural_order(name)]


def _refuse_our_own(archive: str, names: list[str]) -> None:
    """A tar's members are met only as they are read, too late to pass over our own output."""
    paths = [PurePosixPath(name) for name in names]
    ours = {path.parent for path in paths if RECORD.fullmatch(path.name)}
    if ours and any(path.parent not in ours for path in paths if not _is_hidden(str(path))):
        raise InputError(
            f"{archive} holds output of maxstable beside its data, in {min(ours)}; unpack it, and "
            "give the folder"
        )


def _members_of_zip(file: _File, archive: zipfile.ZipFile) -> Iterator[_File]:
    members = [m for m in archive.infolist() if not (m.is_dir() or _is_hidden(m.filename))]
    check_limit(file.name, len(members), limits.MOST_FILES, "files")
    _refuse_our_own(file.name, [m.filename for m in archive.infolist() if not m.is_dir()])
    file.allowance.check(sum(member.file_size for member in members))
    for member in sorted(members, key=lambda member: _order(member.filename)):
        name = f"{file.name}/{member.filename}"
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Python would unpack the other methods without a bound.
            raise InputError(f"{name} is not packed in the usual way; unpack it first")
        if member.flag_bits & 1:
            raise InputError(f"{name} needs a password; unpack it first")
        with archive.open(member) as stream:
            yield file.inner(name, stream, member.file_size, len(members) > 1)


def _members_of_tar(file: _File) -> Iterator[_File]:
    with tarfile.open(fileobj=file.stream, mode="r|") as archive:
        for count, member in enumerate(archive, start=1):
            check_limit(file.name, count, limits.MOST_FILES, "files")
            if member.isfile() and not _is_hidden(member.name):
                name = f"{file.name}/{member.name.removeprefix('./')}"
                yield file.inner(name, archive.extractfile(member), member.size, True)
        _refuse_our_own(file.name, [member.name for member in archive if member.isfile()])


def _zip_archive(stream: IO[bytes]) -> zipfile.ZipFile | None:
    """None for a workbook, or for what may be a damaged one."""
    with contextlib.suppress(zipfile.BadZipFile):
        archive = zipfile.ZipFile(stream)
        if not _WORKBOOK_PARTS & set(archive.namelist()):
            return archive
    stream.seek(0)
    return None


def _unpacked(file: _File) -> Iterator[Source]:
    raw: Any = file.stream
    if file.depth:
        report = functools.partial(file.allowance.spend, depth=file.depth)
        raw = io.BufferedReader(_Metered(raw, report))
    opening = raw.peek(_OPENING)[:_OPENING]
    file = file._replace(stream=raw)

    inner: Iterable[_File] | None = None
    if opening.startswith(b"PK\x03\x04"):
        if not file.path:
            file = file._replace(stream=io.BytesIO(file.whole()))
        if archive := _zip_archive(file.stream):
            inner = _members_of_zip(file, archive)
    elif _TAR.match(opening):
        inner = _members_of_tar(file)
    for mark, unpack in _COMPRESSIONS.items():
        if re.match(mark, opening):
            inner = [file.inner(file.name, unpack(file.stream))]

    if inner is None:
        yield Source(file.name, opening, file.whole, file.path, file.is_one_of_many)
    for member in inner or ():
        yield from _unpacked(member)


def _our_own(folder: Path, names: list[str]) -> set[Path]:
    """The files that a command of ours wrote there."""
    records = [folder / name for name in names if RECORD.fullmatch(name)]
    return {folder / name for record in records for name in recorded(record)}


def _walk(folder: Path, ours: set[Path]) -> Iterator[Path]:
    """It adds our own output to `ours`. The folders of earlier releases' fits are left out."""
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not _is_hidden(name)]
        written = _our_own(Path(parent), names)
        ours |= written
        if parent != str(folder) and not written and {"fit.json", "checkpoint.json"} & set(names):
            folders.clear()
            continue
        paths = (Path(parent, name) for name in names if not _is_hidden(name))
        yield from filter(Path.is_file, paths)


class Listing(NamedTuple):
    files: list[Path]
    passed_over: list[Path]  # the folders that hold our own output


def _listing_of(folder: Path) -> Listing:
    """Our own output is no data, unless its own folder is named and holds nothing else."""
    ours: set[Path] = set()
    within = []
    size = 0
    for file in _walk(folder, ours):
        within.append(file)
        size += file.stat().st_size
        check_limit(str(folder), len(within), limits.MOST_FILES, "files")
        check_limit(str(folder), size, limits.MOST_BYTES_IN_ALL, "bytes")
    if not within:
        raise InputError(f"{folder} is a folder with no files")

    files = [file for file in within if file not in ours]
    files = files or [file for file in within if file.parent == folder]
    passed_over = sorted({file.parent for file in set(within) - set(files)})
    return Listing(sorted(files, key=lambda file: _order(str(file))), passed_over)


def files_at(paths: Sequence[Path]) -> Listing:
    """With each folder's files in its place, and each file once."""
    listings = [_listing_of(path) if path.is_dir() else Listing([path], []) for path in paths]
    files = dict.fromkeys(file for listing in listings for file in listing.files)
    return Listing(list(files), [folder for each in listings for folder in each.passed_over])


def sources_in(path: Path, is_one_of_many: bool = False) -> Iterator[Source]:
    """The file itself, or those that it holds."""
    name = str(path)
    with _naming(name), path.open("rb") as stream:
        status = os.fstat(stream.fileno())
        if stat.S_ISREG(status.st_mode):
            allowance = _Allowance(name, status.st_size)
            file = _File(name, stream, status.st_size, allowance, is_one_of_many, path)
        else:  # a pipe
            file = _File(name, stream, 0, _Allowance(name, math.inf), is_one_of_many)
        yield from _unpacked(file)
