"""For each command and option, the result changes, or the command says why it cannot."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from maxstable.cli import main
from maxstable.commands import fit as fit_command
from maxstable.commands.arguments import parser
from networks import invented

NETWORK = invented(sites=5, years=30, trend=1)
SURFACE = {"loc": "x + year", "scale": "1", "shape": "1"}
BASES = {
    "fit": "fit maxima.csv --sites sites.csv --method pairwise",
    "inspect": "inspect maxima.csv",
    "compare": "compare plain.json logistic.json",
    "event": "event plain.json --year 1970 --out out",
    "predict": "predict plain.json --year 1970 --grid 2 --draws 4 --out out",
    "predict on a surface": "predict surface.json --year 1970 --grid 2 --draws 4 --out out",
    "levels": "levels surface.json --out out",
    "simulate": "simulate --out out",
    "simulate from a fit": "simulate --fit plain.json --out out",
    "simulate with a trend": "simulate --fit surface.json --out out",
    "total": "total surface.json --sites R1 --out out",
    "risk": "risk plain.json",
    "risk with a trend": "risk surface.json",
    "risk of a level": "risk surface.json --level 300",
}
READING = {
    "--column": ["value=R1", "site=R1", "month=R1", "day=R1", "hour=R1", "x=R1", "lat=R1"],
    "--where": ["year=1970"],
    "--year-starts": ["10"],
    "--months": ["6 7"],
    "--years": ["1961 1980"],
    "--completeness": ["0.5"],
    "--only": ["R1 R2 R3"],
    "--exclude": ["R1"],
    "--missing": ["999"],
    "--trace": ["x"],
    "--genuine": ["999"],
    "--coordinates": ["lonlat"],
    "--decimal": [","],
    "--encoding": ["utf-16"],
    "--sheet": ["a"],
    "--rows": ["1 20"],
    "--covariates": ["gmst.csv"],
}
VALUES = READING | {
    "--seed": ["2"],
    "--model": ["logistic"],
    "--method": ["vecchia"],
    "--neighbours": ["2"],
    "--correlation": ["cauchy"],
    "--margins": ["frechet"],
    "--loc": ["x"],
    "--scale": ["1"],
    "--shape": ["1"],
    "--scaling": ["year"],
    "--censor": ["0.5"],
    "--fixed": ["smooth=1"],
    "--iterations": ["3"],
    "--draws": ["6"],
    "--year": ["1975"],
    "--when": ["year=1975"],
    "--against": ["year=1975"],
    "--period": ["10"],
    "--periods": ["10 20"],
    "--confidence": ["0.8"],
    "--level": ["250"],
    "--at-least": ["2"],
    "--given": ["R1"],
    "--at": ["sites.csv"],
    "--grid": ["3"],
    "--weights": ["sites.csv"],
    "--damage": ["gmst.csv"],
    "--fit": ["logistic.json"],
    "--param": ["range=3"],
    "--out": ["other"],
}
FOR_ONE_COMMAND = {
    ("risk", "--sites"): ["R1 R2"],
    ("total", "--sites"): ["R2"],
    ("levels", "--sites"): ["R2"],
    ("event", "--sites"): ["R2"],
    ("simulate", "--at"): ["places.csv"],
    ("simulate", "--sites"): ["3"],
    ("simulate", "--years"): ["3"],
}
# The manual says that the threads change no result, and the others act only on some data.
EXEMPT = {"--help", "--threads", "--force", "--no-guards", "--unbounded"}
OF_NO_USE_AT_ONE_SITE = {("total", "--seed")}


def cases():
    commands = parser()._subparsers._group_actions[0].choices
    for name, base in BASES.items():
        command = base.split()[0]
        marks = [pytest.mark.slow] if command in ("fit", "total") else []
        for action in commands[command]._actions:
            flag = (action.option_strings or ["--help"])[-1]
            if flag in EXEMPT or (command, flag) in OF_NO_USE_AT_ONE_SITE:
                continue
            usual = (
                ["sites.csv" if command == "inspect" else "other.csv"]
                if flag == "--sites"
                else [""]
            )
            if action.nargs != 0 and flag != "--sites":
                usual = VALUES[flag]
            for value in FOR_ONE_COMMAND.get((command, flag), usual):
                yield pytest.param(name, f"{flag} {value}", marks=marks)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    NETWORK.maxima.to_csv(folder / "maxima.csv")
    NETWORK.sites.to_csv(folder / "sites.csv", index=False)
    NETWORK.sites[:2].to_csv(folder / "places.csv", index=False)
    gmst = pd.Series(np.linspace(0, 1, 30), NETWORK.maxima.index, name="gmst")
    gmst.to_csv(folder / "gmst.csv")
    for name, options in {
        "plain": {},
        "logistic": {"model": "logistic"},
        "surface": SURFACE,
    }.items():
        NETWORK.fit(**options).save(folder / f"{name}.json")
    return folder


def outcome(command, capsys):
    """The exit status, all that was printed, and the tables."""
    shutil.rmtree("out", ignore_errors=True)
    try:
        status = main(shlex.split(command))
    except SystemExit as stop:
        status = stop.code
    tables = [path.read_text() for path in sorted(Path("out").glob("*.csv"))]
    printed = capsys.readouterr()
    without_the_command = [line for line in printed.out.splitlines() if "maxstable " not in line]
    return status, without_the_command, printed.err, tables


@pytest.mark.filterwarnings("always::UserWarning")
@pytest.mark.parametrize(("base", "option"), list(cases()))
def test_an_option_is_used_or_refused(base, option, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(fit_command, "write_fit_page", lambda *_: None)
    monkeypatch.setattr("maxstable.presentation.style.save", lambda *_: None)
    before = outcome(BASES[base], capsys)
    assert before[0] == 0
    assert outcome(f"{BASES[base]} {option}", capsys) != before
