"""How a config is refused: with the place in it, and the nearest name that is allowed."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

from maxstable.errors import InputError


def refuse(where: str, problem: str) -> NoReturn:
    raise InputError(f"config: {where or 'top level'}: {problem}")


def check_known(where: str, what: str, given: Iterable[Any], allowed: Iterable[str]) -> None:
    allowed = list(allowed)
    for name in given:
        if name not in allowed:
            close = difflib.get_close_matches(str(name), allowed, n=1)
            hint = f" (did you mean {close[0]!r}?)" if close else ""
            refuse(where, f"unknown {what} {name!r}{hint}; allowed: {', '.join(allowed)}")


@contextlib.contextmanager
def named(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        refuse(where, str(error))
