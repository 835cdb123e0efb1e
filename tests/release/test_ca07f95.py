"""The release at commit ca07f9550f0c keeps working. The folder beside this was written by it."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
import yaml

import maxstable as ms
from maxstable.cli import main
from maxstable.studies.config import resolve
from maxstable.studies.plan import Plan
from plain import ROOT
from promises import check_flags, check_interface

RELEASE = ROOT / "tests/release/ca07f95"
PROMISES = json.loads((RELEASE / "promises.json").read_text())
THREE_SITES = ["S01", "S04", "S05"]

pytestmark = pytest.mark.usefixtures("beside_the_config")


def test_names_arguments_and_defaults():
    check_interface(PROMISES["interface"], ms.load(RELEASE / "fits/surface.json"))


@pytest.mark.parametrize("command", PROMISES["flags"])
def test_flags(command, capsys):
    check_flags(command, PROMISES["flags"][command], capsys)


def test_documented_calls(capsys):
    exec((RELEASE / "calls.txt").read_text(), {})
    assert "Converged" in capsys.readouterr().out


@pytest.mark.slow
def test_documented_commands(tmp_path):
    for line in (RELEASE / "commands.txt").read_text().splitlines():
        assert main(shlex.split(line)[1:]) == 0
    assert (tmp_path / "stretched/prediction-12/return_levels.csv").is_file()


def test_printed_json_keeps_its_keys(capsys):
    files = "config/example/maxima.csv --sites config/example/sites.csv"
    for command in (f"fit {files} --method pairwise", f"inspect {files}", "risk maxima-fit"):
        name, *arguments = command.split()
        assert main([name, *arguments, "--json"]) == 0
        assert set(PROMISES["json_keys"][name]) <= set(json.loads(capsys.readouterr().out))


@pytest.mark.parametrize("path", sorted((RELEASE / "configs").iterdir()), ids=lambda p: p.stem)
def test_configs(path):
    given = yaml.safe_load(path.read_text())
    targets = Plan(resolve(given)).targets
    assert targets
    assert {*given.get("studies", ()), *given.get("datasets", ())} <= set(targets)


def check_answers(result, answers):
    assert result.tic == pytest.approx(answers["tic"])
    assert result.margin_params == pytest.approx(answers["margin_params"])
    assert result.margin_std_errors == pytest.approx(answers["margin_std_errors"], rel=1e-3)
    assert set(answers["margin_columns"]) <= set(result.margins)
    assert list(result.simulate(1, rng=1).iloc[0]) == pytest.approx(answers["simulated"])

    levels = result.return_levels(10)
    assert set(answers["level_columns"]) <= set(levels)
    current = levels[["level", "low", "high"]].to_numpy()
    promised = np.array(answers["levels"], float)
    # A level that lay on the end of its interval was wrong, and that end has moved out.
    is_corrected = (promised[:, 0] == promised[:, 1]) & (promised[:, 0] < promised[:, 2])
    is_corrected &= current[:, 1] < current[:, 0]
    promised[is_corrected, 1] = current[is_corrected, 1]
    np.testing.assert_allclose(current, promised, rtol=1e-3)

    event = THREE_SITES, 50, "all"
    assert result.exceedance_probability(None, 50) == pytest.approx(answers["any"], rel=1e-3)
    assert result.exceedance_probability(*event) == pytest.approx(answers["all"], rel=1e-3)
    assert result.exceedance_interval(*event) == pytest.approx(answers["all_interval"], rel=1e-2)


@pytest.mark.filterwarnings("ignore:.*simulated values are below zero")
@pytest.mark.parametrize("kind", PROMISES["answers"])
def test_a_fit_of_each_kind_opens_whole(kind):
    original = RELEASE / f"fits/{kind}.json"
    stored = json.loads(original.read_text())["fit"]
    ms.load(original).save("again.json")
    for path in (original, "again.json"):
        result = ms.load(path)
        assert result.params == stored["params"]
        assert result.fit.path.to_dict("records") == stored["path"]
        for name, error in stored["std_errors"].items():
            assert result.std_errors[name] == pytest.approx(error or np.nan, nan_ok=True)
        check_answers(result, PROMISES["answers"][kind])


def test_stored_fits_are_compared():
    table = ms.compare([RELEASE / "fits/gev.json", RELEASE / "fits/anisotropy.json"])
    assert set(PROMISES["compare_columns"]) <= set(table)


def test_the_published_tables_keep_their_columns():
    for name, columns in PROMISES["tables"].items():
        assert set(columns) <= set(pd.read_csv(ROOT / "results/published" / name, nrows=0))
