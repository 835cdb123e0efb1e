"""A command replaces only what it wrote, never reads that as data, and prints all that matters."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import maxstable as ms
from maxstable.cli import main
from maxstable.commands import fit as fit_command
from networks import invented
from plain import ROOT

NETWORK = invented(sites=4, years=30)
FIT = "fit maxima.csv --sites sites.csv --method pairwise"
COMMANDS = {
    FIT: ("summary.txt", "return_levels.nc"),
    "event fit.json --year 1970": ("network.csv", "return_levels.csv"),
    "predict fit.json --year 1970 --at sites.csv --draws 4": (
        "prediction.png",
        "return_levels.csv",
    ),
    f"replot {ROOT}/tests/release/34cbf64/run": ("tables/compare.csv", "tables/mine.csv"),
}


@pytest.fixture(autouse=True)
def in_a_folder_with_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NETWORK.maxima.to_csv("maxima.csv")
    NETWORK.sites.to_csv("sites.csv", index=False)
    monkeypatch.setattr(fit_command, "write_fit_page", lambda _, path: path.write_text("page"))


def run(command):
    return main(shlex.split(command))


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_a_user_s_files_outlive_a_second_run(command, capsys):
    NETWORK.fit(margins="rank" if "predict" in command else "gev").save("fit.json")
    written, unwritten = (Path("out", name) for name in COMMANDS[command])
    assert run(f"{command} --out out") == 0
    unwritten.write_text("mine")
    assert run(f"{command} --out out") == 0
    assert unwritten.read_text() == "mine"

    written.write_text("edited")
    assert run(f"{command} --out out") == 2
    assert "has changed since" in capsys.readouterr().err
    assert written.read_text() == "edited"


def test_a_folder_from_a_release_without_records_is_replaced(capsys):
    assert run(FIT) == 0
    for name in (".maxstable-fit.json", "report.html"):
        Path("maxima-fit", name).unlink()
    Path("maxima-fit/return_levels.nc").write_text("mine")
    assert run(f"{FIT} --model logistic") == 0
    assert Path("maxima-fit/return_levels.nc").read_text() == "mine"


def test_a_simulation_without_places_leaves_a_user_s_sites():
    ms.fit_stations("maxima.csv", model="logistic", method="pairwise").save("fit.json")
    assert run("simulate --fit fit.json --out . --force") == 0
    assert Path("sites.csv").exists()


def test_a_fault_of_the_page_does_not_cost_the_fit(monkeypatch, capsys):
    monkeypatch.setattr(fit_command, "write_fit_page", lambda *_: 1 / 0)
    assert run(FIT) == 1
    assert "page could not be made" in capsys.readouterr().err
    assert ms.load("maxima-fit/fit.json").converged


@pytest.mark.parametrize("out", ["gauges/new", "gauges"])
def test_our_own_output_is_data_only_if_it_is_named(out, capsys):
    Path("gauges").mkdir()
    for name, record in NETWORK.maxima.items():
        record.rename("rain").to_csv(f"gauges/{name}.csv")
    assert run(f"simulate --sites sites.csv --years 20 --out {out}") == 0
    for given, years in {"gauges": 30, f"{out}/maxima.csv": 20}.items():
        assert run(f"inspect {given}") == 0
        assert f"4 sites and {years} years" in capsys.readouterr().out

    if out != "gauges":
        for kind in ("zip", "gztar"):
            assert run(f"inspect {shutil.make_archive('all', kind, 'gauges')}") == 2
            assert "holds output of maxstable" in capsys.readouterr().err


def test_values_far_from_zero_keep_their_digits(capsys):
    plain = NETWORK.fit().return_levels([2, 10, 50, 100])[["level", "low", "high"]]
    (1e6 + NETWORK.maxima / 1000).to_csv("maxima.csv")
    assert run(FIT) == 0
    stored = pd.read_csv("maxima-fit/return_levels.csv")[list(plain)]
    np.testing.assert_allclose((stored - 1e6) * 1000, plain, rtol=1e-3)

    for command in ("event maxima-fit --year 1970", "inspect maxima.csv"):
        assert run(command) == 0
    assert not re.search(r"1e\+06|1000000\b(?!\.)", capsys.readouterr().out)
    assert run("simulate --fit maxima-fit") == 0
    assert pd.read_csv("simulated/maxima.csv")["R1"].is_unique


@pytest.mark.parametrize(("option", "name"), [("", "?ód?"), ("--json", r"\u0141")])
def test_output_in_an_encoding_that_lacks_a_letter(option, name):
    NETWORK.maxima.rename(columns={"R1": "Łódź"}).to_csv("maxima.csv")
    command = [sys.executable, "-m", "maxstable", "inspect", "maxima.csv", *option.split()]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert name in subprocess.check_output(command, env=environment, encoding="cp1252")
