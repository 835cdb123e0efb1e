"""The `maxstable` command: run a subcommand, and turn what goes wrong into a line of text.

Heavy libraries load only once a subcommand runs.
"""

import argparse
import atexit
import functools
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from maxstable.commands.arguments import parser
from maxstable.errors import InputError, printable

_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130  # as a shell reports SIGINT
_PIPE_CLOSED = 141  # and SIGPIPE

# At Python's default, collecting takes a tenth of a short command: imports make so many objects.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _say(kind: str, message: Any) -> None:
    lines = map(printable, f"{kind}: {message}".split("\n"))
    print(*lines, sep="\n", file=sys.stderr)


def _parsed(arguments: list[str]) -> argparse.Namespace:
    if arguments[:1] == ["reproduce"]:  # whose arguments are Snakemake's
        return argparse.Namespace(command="reproduce", arguments=arguments[1:])
    return parser().parse_args(arguments, argparse.Namespace(typed=arguments))


def _run(options: argparse.Namespace) -> int:
    try:
        command = importlib.import_module(f"maxstable.commands.{options.command}")
        return int(command.run(options))
    except InputError as error:
        _say("error", error)
        return _BAD_INPUT
    except BrokenPipeError:  # the reader, such as `head`, has what it wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return _FAILED
    except MemoryError as error:
        _say("error", str(error) or "out of memory")
        return _FAILED
    except KeyboardInterrupt:
        advice = " Run the same command to resume." if options.command == "fit" else ""
        print(f"\nInterrupted.{advice}", file=sys.stderr)
        return _INTERRUPTED


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # whose encoding may lack a name's letters
        sys.stdout.reconfigure(errors="replace")
    # Arrow's own allocator returns memory after every file, which costs each a quarter of its time.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # which spares a last collection
    with warnings.catch_warnings():
        say_once = functools.cache(_say)
        warnings.showwarning = lambda message, *_, **__: say_once("warning", str(message))
        return _run(_parsed(list(sys.argv[1:] if argv is None else argv)))
