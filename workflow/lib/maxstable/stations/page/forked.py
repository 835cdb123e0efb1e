"""Work in a copy of this process. Drawing holds Python's lock, so a thread would gain nothing."""

import contextlib
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def _send(task: Callable[[], Any], receiver: Connection, sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    receiver.close()  # or sending would wait for ever on a parent that was killed
    with contextlib.suppress(Exception):  # the parent then meets it for itself
        sender.send(task())


@contextlib.contextmanager
def forked(task: Callable[[], _Result], threads: int) -> Iterator[Callable[[], _Result]]:
    """Gives a function that waits for the task's result.

    That runs the task itself if the copy failed, if there is one core, or where forking is unsafe.
    """
    if threads == 1 or sys.platform != "linux":
        yield task
        return

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    copy = context.Process(target=_send, args=(task, receiver, sender))
    with sender, contextlib.suppress(OSError), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of BLAS's threads, which are idle
        copy.start()

    def result() -> _Result:
        try:
            received: _Result = receiver.recv()
        except (EOFError, OSError):
            return task()
        return received

    try:
        yield result
    finally:
        receiver.close()
        if copy.pid:
            copy.kill()
            copy.join()
