"""The arguments of every subcommand. This file loads no heavy library, so `--help` is quick."""

import argparse
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maxstable.commands.actions import Assign, Last, Once
from maxstable.limits import MANY_SITES, MOST_PLACES_FOR_LEVELS, MOST_PLACES_FOR_PREDICTION
from maxstable.options import MODEL_HELP, Declared, FitOptions, ReadOptions
from maxstable.version import __version__

_FIT_EPILOG = "Exit status: 0 for a fit that converged, 2 for bad input, 3 if it did not converge."
_STORED_FIT = "a fit.json, or its folder"
# With --sites, --covariates and --out, these are the ten that `fit --help` shows first.
_USUAL = ("periods", "minima", "loc", "scaling", "model", "column", "missing")
_BY_FORM: dict[str, dict[str, Any]] = {
    "one": {},
    "repeated": {"action": "append"},
    "list": {"action": "extend", "nargs": "+"},
    "pair": {"action": Once, "nargs": 2},
    "span": {"action": Once, "nargs": "+"},
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.register("action", None, Last)


def _keywords(declared: Declared) -> dict[str, Any]:
    option, default = declared
    if option.kind is bool:
        action = "store_true" if default is False else argparse.BooleanOptionalAction
        return {"help": option.help, "action": action}
    keywords = {"help": option.help, "metavar": option.metavar}
    if option.form == "mapping":
        return keywords | {"action": Assign, "const": option.kind}
    if default:
        keywords["help"] = f"{option.help}; default: {default}"
    values = {"type": option.kind, "choices": option.choices or None}
    return keywords | values | _BY_FORM[option.form]


def _add_options(group: Any, options: Mapping[str, Declared]) -> None:
    for name, declared in options.items():
        group.add_argument(f"--{name.replace('_', '-')}", dest=name, **_keywords(declared))


def _add_files(command: Any) -> None:
    command.add_argument(
        "maxima",
        type=Path,
        nargs="+",
        help="maxima, or daily or hourly values: in files, a folder or an archive",
    )
    command.add_argument(
        "--sites",
        type=Path,
        action=Once,
        metavar="FILE",
        help="a table of site with x, y or lon, lat",
    )
    command.add_argument(
        "--covariates", type=Path, action=Once, metavar="FILE", help="a table by year, for formulas"
    )


def _add_sites(command: Any, meaning: str = "some of the stations; default: all") -> None:
    command.add_argument("--sites", action="extend", nargs="+", metavar="NAME", help=meaning)


def _add_periods(command: _Parser, usual: str) -> None:
    command.add_argument(
        "--period",
        "--periods",
        type=float,
        action="extend",
        nargs="+",
        metavar="T",
        help=f"of the return levels, in years; default: {usual}",
    )


def _add_against(command: _Parser) -> None:
    _add_when(command, "--against", "another climate, for how many times as likely the event is")


def _add_seed(command: Any) -> None:
    command.add_argument("--seed", type=int, default=1, help="default: 1")


def _add_json(command: Any) -> None:
    command.add_argument("--json", action="store_true", help="print one JSON object instead")


def _add_out(command: Any, usual: str, default: Path | None = None) -> None:
    command.add_argument(
        "--out", type=Path, default=default, metavar="DIR", help=f"default: {usual}"
    )


def _add_period(command: _Parser, default: float | None = 100.0) -> None:
    command.add_argument(
        "--period",
        type=float,
        action=Once,
        default=default,
        metavar="T",
        help="of the return levels, in years; default: 100",
    )


def _add_confidence(command: _Parser) -> None:
    command.add_argument(
        "--confidence",
        type=float,
        action=Once,
        default=0.95,
        metavar="SHARE",
        help="of the intervals; default: 0.95",
    )


def _add_places(command: _Parser, most: int, usual: str) -> None:
    where = command.add_mutually_exclusive_group()
    where.add_argument(
        "--at", type=Path, action=Once, metavar="FILE", help=f"a table of up to {most:,} places"
    )
    where.add_argument(
        "--grid",
        type=int,
        metavar="N",
        help=f"N × N places, up to {math.isqrt(most)}; default: {usual}",
    )


def _add_when(command: _Parser, flag: str, meaning: str) -> None:
    command.add_argument(flag, action=Assign, const=float, metavar="NAME=VALUE", help=meaning)


def _add_climate(command: _Parser) -> None:
    command.add_argument(
        "--year", type=int, action=Once, help="whose climate is meant; default: the record's last"
    )
    _add_when(command, "--when", "a covariate's value, in place of that year's")


def _fit(command: _Parser) -> None:
    command.usage = "maxstable fit MAXIMA [--sites FILE] [options]"
    command.epilog = _FIT_EPILOG
    to_fit, to_read = FitOptions.options(), ReadOptions.options()
    usual = command.add_argument_group("what most fits need")
    _add_files(usual)
    _add_out(usual, "the name of MAXIMA with -fit")
    _add_options(
        usual, {name: (to_fit if name in to_fit else to_read).pop(name) for name in _USUAL}
    )

    _add_options(command.add_argument_group("more on what to fit"), to_fit)
    _add_options(command.add_argument_group("more on how to read the files"), to_read)
    running = command.add_argument_group("how to run")
    _add_json(running)
    _add_seed(running)
    running.add_argument("--threads", type=int, help="default: all cores")


def _inspect(command: _Parser) -> None:
    command.usage = "maxstable inspect MAXIMA [--sites FILE] [options]"
    _add_files(command)
    _add_json(command)
    _add_options(command.add_argument_group("how to read the files"), ReadOptions.options())


def _compare(command: _Parser) -> None:
    command.add_argument("fits", type=Path, nargs="+", metavar="FIT", help=_STORED_FIT)
    _add_seed(command)
    _add_json(command)


def _levels(command: _Parser) -> None:
    command.add_argument("fit", type=Path, help=_STORED_FIT)
    _add_periods(command, "100")
    _add_sites(command)
    _add_places(command, MOST_PLACES_FOR_LEVELS, "the stations")
    _add_climate(command)
    _add_confidence(command)
    _add_out(command, "levels, beside the fit")
    _add_json(command)


def _predict(command: _Parser) -> None:
    command.add_argument("fit", type=Path, help=_STORED_FIT)
    command.add_argument("--year", type=int, action=Once, required=True, help="one of the record's")
    _add_places(command, MOST_PLACES_FOR_PREDICTION, "the data's own grid")
    command.add_argument("--draws", type=int, default=200, help="default: 200")
    _add_when(command, "--when", "a covariate's value, in place of that year's")
    _add_period(command)
    _add_confidence(command)
    _add_seed(command)
    _add_out(command, "prediction-YEAR, beside the fit")
    _add_json(command)


def _total(command: _Parser) -> None:
    add = command.add_argument
    add("fit", type=Path, help=_STORED_FIT)
    table: dict[str, Any] = {"type": Path, "action": Once, "metavar": "FILE"}
    weights = "a table of weight, with site or coordinates; default: the mean over the sites"
    add("--weights", **table, help=weights)
    add("--damage", **table, help="a table of value and damage; default: the values themselves")
    _add_periods(command, "2 10 50 100 200 1000")
    add("--level", type=float, action=Once, metavar="L", help="a total whose chance is wanted")
    _add_sites(command)
    _add_places(command, MANY_SITES, "the stations")
    _add_climate(command)
    _add_against(command)
    _add_confidence(command)
    _add_seed(command)
    _add_options(command, {name: ReadOptions.options()[name] for name in ("decimal", "encoding")})
    _add_out(command, "total, beside the fit")
    _add_json(command)


def _simulate(command: _Parser) -> None:
    add = command.add_argument
    add("named_fit", type=Path, nargs="?", metavar="fit", help=f"{_STORED_FIT}; or name a --model")
    add("--fit", type=Path, metavar="FIT", help="the same")
    add("--years", type=int, default=40, help="default: 40")
    add("--uncertainty", action="store_true", help="give each year its own draw of the parameters")
    _add_sites(
        command,
        "some of the fit's stations. Without a fit: a table, or a number of random sites in a "
        "100 × 100 square; default: 12",
    )
    add("--only", action="extend", nargs="+", metavar="NAME", help="the same, of a fit")
    _add_places(command, MANY_SITES, "the stations")
    _add_climate(command)
    _add_seed(command)
    add(
        "--out",
        type=Path,
        default=Path("simulated"),
        metavar="DIR|FILE",
        help="a folder, for files that `fit` reads; or a file that ends in .csv, .parquet or .nc, "
        "for an event set of any length; default: simulated",
    )
    add("--force", action="store_true", help="replace the files that are there")
    _add_json(command)

    add = command.add_argument_group("without a fit").add_argument
    add("--model", help=f"{MODEL_HELP}; default: the first")
    add("--correlation", choices=FitOptions.options()["correlation"].option.choices)
    add("--param", action=Assign, const=float, metavar="NAME=VALUE", help="set a parameter")
    add(
        "--margins",
        choices=["gev", "frechet"],
        help="default: gev, with location 30, scale 10 and shape 0.1",
    )


def _risk(command: _Parser) -> None:
    command.add_argument("fit", type=Path, nargs="?", help=_STORED_FIT)
    add = command.add_argument
    _add_period(command, default=None)
    add("--level", action="append", metavar="L", help="in the data's units; or SITE=L, for each")
    _add_sites(command)
    add("--at-least", type=int, action=Once, metavar="K", help="of those sites")
    add(
        "--given",
        dest="given_sites",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="further sites that all pass their levels",
    )
    _add_climate(command)
    _add_against(command)
    _add_confidence(command)
    add("--out", type=Path, metavar="DIR", help="save the answer there too, as risk.json")
    _add_json(command)


def _event(command: _Parser) -> None:
    command.add_argument("fit", type=Path, help=_STORED_FIT)
    command.add_argument("--year", type=int, action=Once, required=True, help="one of the record's")
    _add_sites(command)
    _add_confidence(command)
    _add_out(command, "event-YEAR, beside the fit")
    _add_json(command)


def _replot(command: _Parser) -> None:
    command.add_argument("run", type=Path, help="a run's folder, such as results/published")
    _add_out(command, "results/replotted", Path("results/replotted"))


def parser() -> argparse.ArgumentParser:
    main = _Parser("maxstable", description="Full likelihood inference for max-stable processes.")
    main.add_argument("--version", action="version", version=f"maxstable {__version__}")
    add = main.add_subparsers(dest="command", required=True).add_parser
    _fit(add("fit", help="fit a model to a table of maxima"))
    _inspect(add("inspect", help="show what is read from the files, without a fit"))
    _compare(add("compare", help="rank fits of the same data"))
    _levels(add("levels", help="return levels at the stations or anywhere, with maps"))
    _predict(add("predict", help="map a year's maxima between the stations"))
    _simulate(add("simulate", help="simulated years: an event set, or files that `fit` reads"))
    _risk(add("risk", help="chances of joint exceedance under a fit"))
    _total(add("total", help="a portfolio's loss, or a region's mean, by return period"))
    _event(add("event", help="how rare a year was, at each station and over the network"))
    add("reproduce", help="run the workflow here; takes snakemake's arguments")
    _replot(add("replot", help="remake a run's tables and figures without refitting"))
    return main
