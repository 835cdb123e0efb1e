"""The `maxstable` command: its arguments. Heavy libraries load only once a subcommand runs."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from maxstable.errors import InputError
from maxstable.options import MODEL_HELP, Fitting, Option, Reading
from maxstable.version import __version__

_FIT_EPILOG = "Exit status: 0 for a fit that converged, 2 for bad input, 3 if it did not converge."


class _Assign(argparse.Action):
    """NAME=VALUE, gathered in a dict. `const` is the values' type; text may be given again."""

    def __call__(self, parser: Any, namespace: Any, text: Any, flag: str | None = None) -> None:
        name, equals, value = text.partition("=")
        try:
            if not equals:
                raise ValueError
            pair = {name.strip(): self.const(value)}
        except ValueError:
            parser.error(f"{flag}: {text!r} is not of the form {self.metavar}")
        before = getattr(namespace, self.dest) or {}
        if self.const is str:
            pair = {key: [*before.get(key, ()), item] for key, item in pair.items()}
        setattr(namespace, self.dest, before | pair)


def _add_options(group: Any, options: Mapping[str, tuple[Option, Any]]) -> None:
    for name, (option, default) in options.items():
        keywords: dict[str, Any] = {"dest": name, "help": option.help}
        if option.kind is bool:
            keywords["action"] = "store_true"
        elif option.form == "mapping":
            keywords |= {"action": _Assign, "const": option.kind, "metavar": option.metavar}
        else:
            forms: dict[str, Any] = {
                "repeated": {"action": "append"},
                "list": {"action": "extend", "nargs": "+"},
                "pair": {"nargs": 2},
            }
            keywords |= {"type": option.kind, "choices": option.choices or None}
            keywords |= {"metavar": option.metavar, **forms.get(option.form, {})}
            keywords["help"] += f"; default: {default}" if default else ""
        group.add_argument(f"--{name.replace('_', '-')}", **keywords)


def _add_files(command: Any) -> None:
    add = command.add_argument
    add("maxima", type=Path, help="a table of maxima, or of daily or hourly values")
    add("--sites", type=Path, metavar="FILE", help="a table of site with x, y or lon, lat")


def _add_fit(commands: Any) -> None:
    fit = commands.add_parser(
        "fit",
        help="fit a model to a table of maxima",
        usage="maxstable fit MAXIMA [--sites FILE] [options]",
        epilog=_FIT_EPILOG,
    )
    _add_files(fit)
    add = fit.add_argument
    add("--out", type=Path, metavar="DIR", help="default: the name of MAXIMA with -fit")
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add("--seed", type=int, default=1, help="default: 1")
    add("--threads", type=int, help="default: all cores")
    _add_options(fit.add_argument_group("what to fit"), Fitting.options())
    _add_options(fit.add_argument_group("how to read the files"), Reading.options())


def _add_inspect(commands: Any) -> None:
    inspect = commands.add_parser(
        "inspect",
        help="show what is read from the files, without a fit",
        usage="maxstable inspect MAXIMA [--sites FILE] [options]",
    )
    _add_files(inspect)
    inspect.add_argument("--json", action="store_true", help="print one JSON object")
    _add_options(inspect.add_argument_group("how to read the files"), Reading.options())


def _add_simulate(commands: Any) -> None:
    add = commands.add_parser(
        "simulate", help="write simulated files that `fit` reads"
    ).add_argument
    add("--out", type=Path, default=Path("simulated"), metavar="DIR", help="default: simulated")
    add("--years", type=int, default=40, help="default: 40")
    add("--seed", type=int, default=1, help="default: 1")
    add("--fit", type=Path, metavar="FILE", help="simulate from this fit.json, in its data's units")
    add("--model", help=f"{MODEL_HELP}; default: the first")
    add("--correlation", choices=Fitting.options()["correlation"][0].choices)
    add(
        "--sites",
        metavar="N|FILE",
        help="a table, or a number of random sites in a 100 × 100 square; default: 12",
    )
    add(
        "--param",
        action=_Assign,
        const=float,
        default={},
        metavar="NAME=VALUE",
        help="set a parameter",
    )
    add(
        "--margins",
        choices=["gev", "frechet"],
        help="default: gev, with location 30, scale 10 and shape 0.1",
    )
    add("--force", action="store_true", help="replace maxima.csv and sites.csv in DIR")


def _add_compare(commands: Any) -> None:
    add = commands.add_parser("compare", help="rank fits of the same data").add_argument
    add("fits", type=Path, nargs="+", metavar="FIT", help="a fit.json, or its folder")
    add("--seed", type=int, default=1, help="default: 1")
    add("--json", action="store_true", help="print one JSON object")


def _add_predict(commands: Any) -> None:
    predict = commands.add_parser("predict", help="map a year's maxima between the stations")
    add, where = predict.add_argument, predict.add_mutually_exclusive_group(required=True)
    add("fit", type=Path, help="a fit.json, or its folder")
    add("--year", type=int, required=True, help="one of the record's")
    where.add_argument("--at", type=Path, metavar="FILE", help="a table of up to 4,096 places")
    where.add_argument("--grid", type=int, metavar="N", help="N × N places; up to 64")
    add("--draws", type=int, default=200, help="default: 200")
    add("--period", type=float, default=100.0, metavar="T", help="of the levels; default: 100")
    add("--seed", type=int, default=1, help="default: 1")
    add("--out", type=Path, metavar="DIR", help="default: prediction-YEAR, beside the fit")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "maxstable", description="Full likelihood inference for max-stable processes."
    )
    parser.add_argument("--version", action="version", version=f"maxstable {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    _add_fit(commands)
    _add_inspect(commands)
    _add_compare(commands)
    _add_predict(commands)
    _add_simulate(commands)
    add = commands.add_parser("risk", help="chances of joint exceedance under a fit").add_argument
    add("fit", type=Path, nargs="?", help="a fit.json")
    add("--period", type=float, default=100.0, metavar="T", help="the return period; default: 100")
    add("--sites", nargs="+", metavar="NAME", help="default: all")
    add("--json", action="store_true", help="print one JSON object")
    commands.add_parser("reproduce", help="run the workflow here; takes snakemake's arguments")
    add = commands.add_parser(
        "replot", help="remake a run's tables and figures without refitting"
    ).add_argument
    add("run", type=Path, help="a run's folder, such as results/published")
    add(
        "--out",
        type=Path,
        default=Path("results/replotted"),
        metavar="DIR",
        help="default: results/replotted",
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    if argv[:1] == ["reproduce"]:
        options = argparse.Namespace(command="reproduce", arguments=argv[1:])
    else:
        options = _parser().parse_args(argv)
    try:
        command = importlib.import_module(f"maxstable.commands.{options.command}")
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f"warning: {text}", file=sys.stderr)
            return int(command.run(options))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has what it wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (OSError, MemoryError) as error:
        named = isinstance(error, OSError) and error.filename
        cause = f"{error.filename}: {error.strerror}" if named else str(error)  # type: ignore[union-attr]
        print(f"error: {cause or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        again = " Run the same command to resume." if options.command == "fit" else ""
        print(f"\nInterrupted.{again}", file=sys.stderr)
        return 130
