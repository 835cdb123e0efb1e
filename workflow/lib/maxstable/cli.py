"""The `maxstable` command: its arguments. Heavy libraries load only once a subcommand runs."""

import argparse
import importlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from maxstable.errors import InputError
from maxstable.version import __version__

_MODEL_HELP = "brown-resnick (the default), extremal-t, reich-shaby or logistic"
_FIT_EPILOG = "Exit status: 0 for a fit that converged, 2 for bad input, 3 if it did not converge."


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=NUMBER") from None


def _add_fit(commands: Any) -> None:
    fit = commands.add_parser("fit", help="fit a model to a table of maxima", epilog=_FIT_EPILOG)
    add = fit.add_argument
    add("maxima", type=Path, help="CSV, TSV or xlsx: a column a site, or site, year, value")
    add("--sites", type=Path, metavar="FILE", help="a table of site with x, y or lon, lat")
    add("--model", default="brown-resnick", help=_MODEL_HELP)
    add("--method", default="sem", choices=["sem", "mle", "pairwise"], help="default: sem")
    add("--margins", default="gev", choices=["gev", "rank", "frechet"], help="default: gev")
    add(
        "--fixed",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="hold a parameter",
    )
    add("--seed", type=int, default=1, help="default: 1")
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="default: the name of MAXIMA with -fit, in this folder",
    )
    add("--json", action="store_true", help="print one JSON object instead of the summary")
    add("--iterations", type=int, help="of SEM; by default it stops by itself")
    add("--draws", type=int, default=100, help="partitions a year in each iteration; default: 100")
    add("--threads", type=int, help="default: all cores")
    add = fit.add_argument_group("where a file is ambiguous").add_argument
    add("--missing", action="append", default=[], metavar="CODE", help="as in --missing=-9999")
    add(
        "--genuine",
        type=float,
        action="append",
        default=[],
        metavar="VALUE",
        help="a measurement that only looks like such a code",
    )
    add("--coordinates", choices=["planar", "lonlat"])
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    add("--encoding", help="such as cp1250")
    add("--sheet", help="the worksheet of the maxima")


def _add_simulate(commands: Any) -> None:
    add = commands.add_parser(
        "simulate", help="write simulated files that `fit` reads"
    ).add_argument
    add("--out", type=Path, default=Path("simulated"), metavar="DIR", help="default: simulated")
    add("--years", type=int, default=40, help="default: 40")
    add("--seed", type=int, default=1, help="default: 1")
    add("--fit", type=Path, metavar="FILE", help="simulate from this fit.json, in its data's units")
    add("--model", help=_MODEL_HELP)
    add(
        "--sites",
        metavar="N|FILE",
        help="a table, or a number of random sites in a 100 × 100 square; default: 12",
    )
    add(
        "--param",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter",
    )
    add(
        "--margins",
        choices=["gev", "frechet"],
        help="default: gev, with location 30, scale 10 and shape 0.1",
    )
    add("--force", action="store_true", help="replace maxima.csv and sites.csv in DIR")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "maxstable", description="Full likelihood inference for max-stable processes."
    )
    parser.add_argument("--version", action="version", version=f"maxstable {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    _add_fit(commands)
    _add_simulate(commands)
    add = commands.add_parser("risk", help="chances of joint exceedance under a fit").add_argument
    add("fit", type=Path, help="a fit.json")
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
        return int(importlib.import_module(f"maxstable.commands.{options.command}").run(options))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except (OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        again = " Run the same command to resume." if options.command == "fit" else ""
        print(f"\nInterrupted.{again}", file=sys.stderr)
        return 130
