"""Numba's options and its cache, in one place.

Kernels never allocate, so they are built without reference counting. A kernel may call only code
in its own folder and in `numerics`: those sources, with the CPU, name its cache folder.
"""

import contextlib
import functools
import hashlib
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.caching import Cache
from numba.core.compiler_lock import global_compiler_lock

# Only fused multiply-adds are allowed: infinities are ordinary values here.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_COMPILED = re.compile(rb"numba|maxstable\.numerics\.(jit|weights)")
_BUILD_LOCK = threading.RLock()
_KERNELS: list["Kernel"] = []
_BUILD_TIMES: list[float] = []
_BUILD_CPU_TIMES: list[float] = []


def inline(function: Callable[..., Any]) -> Any:
    """A helper of kernels, merged into its callers."""
    return numba.njit(forceinline=True, **_OPTIONS, **_NO_WRAPPERS)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """A helper of kernels that is large enough to stay a call."""
    return numba.njit(**_OPTIONS, **_NO_WRAPPERS)(function)


@inline
def at(index: int) -> np.uint64:
    """An index that Numba need not test for being negative, which is a cost in tight loops."""
    return np.uint64(index)


@functools.cache
def cpu_features() -> str:
    """The instruction sets that code is generated for."""
    chosen = numba.config.CPU_FEATURES
    return str(llvm.get_host_cpu_features().flatten() if chosen is None else chosen)


def cpu_target() -> str:
    """The CPU that kernels are compiled for."""
    return str(numba.config.CPU_NAME or llvm.get_host_cpu_name())


def _sources(folder: Path) -> bytes:
    """Of the files that hold compiled code, which import Numba, this module or `weights`."""
    texts = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return b"".join(text for text in texts if folder.name == "numerics" or _COMPILED.search(text))


@functools.cache
def _shared_key() -> bytes:
    cpu = cpu_target()
    tools = f"{cpu} {cpu_features()} {numba.__version__} {sys.version}".encode()
    return hashlib.sha256(tools + _sources(Path(__file__).parent)).digest()


def cache_folder(source: Path) -> Path:
    """Where the kernels of one source file are kept, for this CPU."""
    root = os.environ.get("MAXSTABLE_CACHE")
    if not root:
        import platformdirs

        root = platformdirs.user_cache_dir("maxstable")
    # Numba builds anew for each path, so each needs its own lock.
    key = hashlib.sha256(_shared_key() + bytes(source) + _sources(source.parent)).hexdigest()[:16]
    return Path(root) / f"{source.stem}-{key}"


def _stored(folder: Path, function: Callable[..., Any]) -> list[Path]:
    """Numba's files for the function."""
    return sorted(folder.glob(f"*/*.{function.__name__}-*.nb[ic]"))


def _seal(function: Callable[..., Any]) -> Path:
    return cache_folder(Path(function.__code__.co_filename)) / f"{function.__name__}.built"


def _checksum(files: list[Path]) -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


@contextlib.contextmanager
def _cache_for(function: Callable[..., Any]) -> Iterator[None]:
    """Point Numba at the function's cache folder. An OSError says that it cannot be used.

    A finished build leaves a checksum, and files that do not match one are removed: damaged machine
    code could do anything. Until then processes take turns, so that it is built only once.
    """
    seal = _seal(function)
    folder = seal.parent
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(folder)

    def is_sealed() -> bool:
        return seal.exists() and seal.read_bytes() == _checksum(_stored(folder, function))

    with contextlib.ExitStack() as stack:
        if not is_sealed():
            import filelock

            stack.enter_context(filelock.FileLock(seal.with_suffix(".lock")))
            for path in () if is_sealed() else _stored(folder, function):
                path.unlink()

        stack.callback(setattr, numba.config, "CACHE_DIR", numba.config.CACHE_DIR)
        numba.config.CACHE_DIR = str(folder)
        yield
        if not is_sealed():
            seal.write_bytes(_checksum(_stored(folder, function)))


@contextlib.contextmanager
def _loading_without_the_compiler() -> Iterator[None]:
    """Numba would set up all of its compiler, and SciPy's BLAS, before it looks in the cache.

    That is a third of a short job. Code without reference counting needs none of it to run.
    """
    with global_compiler_lock:
        usual = Cache.load_overload
        Cache.load_overload = Cache._load_overload  # noqa: SLF001
        try:
            yield
        finally:
            Cache.load_overload = usual


class Kernel:
    """A function with one signature, compiled or loaded at its first use."""

    def __init__(self, function: Callable[..., Any], signature: Any, by_address: bool) -> None:
        self._function = function
        self._signature = signature
        self._by_address = by_address
        self.__doc__ = function.__doc__
        _KERNELS.append(self)

    @property
    def is_stored(self) -> bool:
        return os.path.exists(_seal(self._function))  # noqa: PTH110 - which never raises

    def build(self, cache: bool) -> Any:
        """Compile the function, or load it from the cache."""
        if self._by_address:
            return numba.cfunc(self._signature, cache=cache, **_OPTIONS)(self._function)
        options = {"cache": cache, "nogil": True, "no_cfunc_wrapper": True, **_OPTIONS}
        return numba.njit(self._signature, **options)(self._function)

    def _loaded_or_built(self) -> Any:
        try:
            with _cache_for(self._function), _loading_without_the_compiler():
                return self.build(cache=True)
        except OSError:  # the cache is full, or cannot be written
            return self.build(cache=False)

    @functools.cached_property
    def compiled(self) -> Any:
        with _BUILD_LOCK:
            # Another thread may have won the race, and its address must stay alive.
            if "compiled" not in self.__dict__:
                began = time.monotonic()
                cpu_before = time.process_time()
                self.__dict__["compiled"] = self._loaded_or_built()
                _BUILD_TIMES.append(time.monotonic() - began)
                _BUILD_CPU_TIMES.append(time.process_time() - cpu_before)
            return self.__dict__["compiled"]

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)


def seconds_building() -> float:
    """Spent compiling or loading so far, which a forecast must leave out."""
    return sum(_BUILD_TIMES)


def cpu_seconds() -> float:
    """This process's CPU time, less that of compiling or loading kernels."""
    return time.process_time() - sum(_BUILD_CPU_TIMES)


def load_kernels() -> None:
    """Compile or load every kernel declared so far."""
    for declared in _KERNELS:
        _ = declared.compiled


def kernel(signature: Any, by_address: bool = False) -> Callable[[Callable[..., Any]], Kernel]:
    """Declare a kernel that Python calls or, `by_address`, that other kernels call."""
    return lambda function: Kernel(function, signature, by_address)
