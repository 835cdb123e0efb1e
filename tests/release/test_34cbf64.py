"""The release at commit 34cbf64b1d19 keeps working. The folder beside this was written by it."""

import json
import shlex

import pandas as pd
import pytest
import yaml

import maxstable as ms
from maxstable.cli import main
from maxstable.studies.config import resolve
from maxstable.studies.plan import Plan
from plain import ROOT
from promises import check_flags, check_interface

RELEASE = ROOT / "tests/release/34cbf64"
PROMISES = json.loads((RELEASE / "promises.json").read_text())
CHANGED_DEFAULTS = {("fit_stations", "method"), ("fit_stations", "draws")}  # None is still 100

pytestmark = pytest.mark.usefixtures("beside_the_config")


def test_names_arguments_and_defaults():
    result = ms.load(RELEASE / "brown-resnick.json")
    check_interface(PROMISES["interface"], result, CHANGED_DEFAULTS)


@pytest.mark.parametrize("command", ["fit", "simulate", "risk", "replot"])
def test_flags(command, capsys):
    check_flags(command, PROMISES["flags"][command], capsys)


def test_documented_calls(capsys):
    exec((RELEASE / "calls.txt").read_text(), {})
    assert "Converged" in capsys.readouterr().out


def test_documented_commands(capsys):
    fit = "fit config/example/maxima.csv --sites config/example/sites.csv --method sem --json"
    risk = "risk maxima-fit/fit.json --period 100 --sites S01 S02 S03 --json"
    fitted = {"params", "std_errors", "intervals", "converged", "sites", "guarded", "notes"}
    for command, keys in ((fit, fitted), (risk, {"sites", "period", "any", "all"})):
        assert main(shlex.split(command)) == 0
        assert keys <= set(json.loads(capsys.readouterr().out))
    assert main(shlex.split("simulate --fit maxima-fit/fit.json --years 1000 --out simulated")) == 0
    assert pd.read_csv("simulated/maxima.csv").shape == (1000, 11)


@pytest.mark.parametrize(
    ("name", "target"), [("config", "table2"), ("quick", "figure9"), ("extended", None)]
)
def test_configs(name, target):
    given = yaml.safe_load((RELEASE / f"{name}.yaml").read_text())
    targets = Plan(resolve(given)).targets
    assert {*given.get("studies", ()), target} - {None} <= set(targets)


@pytest.mark.parametrize("model", PROMISES["answers"])
def test_a_fit_of_each_model_opens_whole(model):
    stored, answers = (
        json.loads((RELEASE / f"{model}.json").read_text()),
        PROMISES["answers"][model],
    )
    ms.load(RELEASE / f"{model}.json").save("again.json")
    for path in (RELEASE / f"{model}.json", "again.json"):
        result = ms.load(path)
        assert result.params == stored["fit"]["params"]
        assert result.fit.path.to_dict("records") == stored["fit"]["path"]
        assert result.std_errors == pytest.approx(
            {n: e or float("nan") for n, e in stored["fit"]["std_errors"].items()}, nan_ok=True
        )
        assert set(answers["margin_columns"]) <= set(result.margins)
        assert list(result.simulate(1, rng=1).iloc[0]) == pytest.approx(answers["simulated"])
        assert result.exceedance_probability(None, 50) == pytest.approx(answers["any"], rel=1e-3)
        both = result.exceedance_probability(["S01", "S04"], 50, "all")
        assert both == pytest.approx(answers["all"], rel=1e-3)
        assert "margins are treated as known" in str(result)


def test_the_published_tables_keep_their_columns():
    for name, columns in PROMISES["tables"].items():
        assert set(columns) <= set(pd.read_csv(ROOT / "results/published/tables" / name, nrows=0))


def test_a_run_is_remade_from_its_stored_replicates(tmp_path):
    assert main(["replot", str(RELEASE / "run"), "--out", "again"]) == 0
    before, now = (
        pd.read_csv(run / "tables/compare.csv") for run in (RELEASE / "run", tmp_path / "again")
    )
    pd.testing.assert_frame_equal(now[before.columns], before)
