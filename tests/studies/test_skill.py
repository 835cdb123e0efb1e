"""The study of skill, on a network whose truth is known."""

from pathlib import Path

import pandas as pd
import pytest

from maxstable.studies.config import resolve
from maxstable.studies.kinds import rows_of
from maxstable.studies.plan import Plan
from maxstable.studies.replicate import Replicate
from networks import invented


def measures(tmp_path, monkeypatch, years, observations):
    monkeypatch.chdir(tmp_path)
    network = invented(sites=15, years=years, range=5.0)
    Path("data/mine").mkdir(parents=True)
    network.maxima.to_csv("data/mine/maxima.csv")
    network.sites.to_csv("data/mine/sites.csv", index=False)

    grid = {"data": "mine", "dim": 12, "observations": observations}
    changes = {"counted": {"grid": grid}, "held_out": None}
    study = Plan(resolve({"extends": "skill", "studies": changes})).studies["counted"]
    (scenario,) = study.scenarios
    sample = scenario.simulate(1, 0)
    rows = [
        {"estimator": name} | row
        for name, settings in study.estimators
        for row in rows_of(Replicate(scenario, settings, sample, 1, 0))
    ]
    return sample, pd.DataFrame(rows).pivot(
        index="quantity", columns="estimator", values="estimate"
    )


@pytest.mark.slow
def test_with_many_years_the_truth_is_counted(tmp_path, monkeypatch):
    sample, table = measures(tmp_path, monkeypatch, years=3000, observations=600)
    assert (sample["is_fitted"].sum(), sample["maxima"].shape) == (600, (3000, 12))
    assert list(table.loc["values above the level (%)"]) == pytest.approx([1] * 3, abs=0.3)
    assert table.loc["error of the level (%)", "default"] < 6
    scores = table.loc["quantile score"]
    assert scores.max() < 1.03 * scores.min()  # so long a record leaves little to choose


@pytest.mark.slow
def test_with_few_years_a_third_is_held_out_and_so_are_stations(tmp_path, monkeypatch):
    sample, table = measures(tmp_path, monkeypatch, years=60, observations=100)
    assert sample["is_fitted"].sum() == 40
    assert "error of the level (%)" not in table.index
    assert 0 < table.loc["error elsewhere (%)", "default"] < 10


@pytest.mark.slow
def test_the_joint_risks_of_a_right_model_match_the_count(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network = invented(sites=9, years=6000, range=20.0)
    Path("data/mine").mkdir(parents=True)
    network.maxima.to_csv("data/mine/maxima.csv")
    network.sites.to_csv("data/mine/sites.csv", index=False)

    changes = {"counted": {"grid": {"data": "mine", "dim": 9, "observations": 300}}}
    study = Plan(resolve({"extends": "choice", "studies": changes})).studies["counted"]
    (scenario,) = study.scenarios
    settings = dict(study.estimators)["brown_resnick"]
    rows = rows_of(Replicate(scenario, settings, scenario.simulate(1, 0), 1, 0))
    measured = {row["quantity"]: row["estimate"] for row in rows}
    assert "250 km apart" not in measured  # in a square of 100
    assert measured["log score"] > 0.1
    for name in ("two neighbours", "any site", "the 200-year loss"):
        assert measured[name] == pytest.approx(1, abs=0.2)
