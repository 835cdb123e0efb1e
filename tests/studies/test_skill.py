"""The study of skill, on a network whose truth is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import maxstable as ms
from maxstable.stations.margins import gev
from maxstable.studies.config import resolve
from maxstable.studies.kinds import rows_of
from maxstable.studies.kinds.skill.index_flood import index_flood_levels
from maxstable.studies.kinds.skill.summary import skill
from maxstable.studies.plan import Plan
from maxstable.studies.replicate import Replicate
from networks import invented

pytestmark = pytest.mark.usefixtures("beside_the_config")


def save(network):
    Path("data/mine").mkdir(parents=True)
    network.maxima.to_csv("data/mine/maxima.csv")
    network.sites.to_csv("data/mine/sites.csv", index=False)


def published_study(name, **grid):
    return Plan(resolve({"extends": "skill", "studies": {name: {"grid": grid}}})).studies[name]


def measures(study, estimators):
    (scenario,) = study.scenarios
    sample = scenario.simulate(1, 0)
    rows = [
        {"estimator": name} | row
        for name in estimators
        for row in rows_of(Replicate(scenario, dict(study.estimators)[name], sample, 1, 0))
    ]
    table = pd.DataFrame(rows).pivot(index="quantity", columns="estimator", values="estimate")
    return sample, table


@pytest.mark.slow
def test_with_many_years_the_truth_is_counted():
    save(invented(sites=15, years=3000, range=5.0))
    study = published_study("levels_counted", data="mine", dim=12, observations=600)
    sample, table = measures(study, dict(study.estimators))
    assert (sample["is_fitted"].sum(), sample["maxima"].shape) == (600, (3000, 12))
    assert list(table.loc["values above the level (%)"]) == pytest.approx([1] * 6, abs=0.3)
    assert table.loc["error of the level (%)", "default"] < 6
    scores = table.loc["quantile score"]
    assert scores.max() < 1.03 * scores.min()  # so long a record leaves little to choose


@pytest.mark.slow
def test_with_few_years_a_third_is_held_out_and_so_are_stations():
    save(invented(sites=15, years=60, range=5.0))
    study = published_study("levels_held_out", data="mine", dim=12)
    sample, table = measures(study, ["default"])
    assert sample["is_fitted"].sum() == 40
    assert "error of the level (%)" not in table.index
    assert 0 < table.loc["error elsewhere (%)", "default"] < 10


@pytest.mark.slow
def test_the_joint_risks_of_a_right_model_match_the_count_and_those_of_a_wrong_one_do_not():
    save(invented(sites=9, years=6000, range=20.0))
    study = published_study("joint_counted", data="mine", dim=9, observations=300)
    _, table = measures(study, ["brown_resnick", "gaussian_copula"])
    right = table["brown_resnick"]
    assert "250 km apart (ratio)" not in right  # in a square of 100
    assert right["log score"] > max(table.loc["log score", "gaussian_copula"], 0.1)
    for name in ("two neighbours", "any site", "200-year loss by ranks", "100-year loss"):
        assert right[f"{name} (ratio)"] == pytest.approx(1, abs=0.2)
    assert table.loc["four neighbours (ratio)", "gaussian_copula"] < 0.5


def test_a_difference_is_paired_and_its_error_allows_for_shared_years():
    study = published_study("joint_held_out", data=["a", "b"])
    gains = {"a": [1.0, 2, 3], "b": [4.0, 4, 4]}
    rows = [
        {"data": data, "estimator": name, "replicate": k, "quantity": quantity, "estimate": value}
        for data in gains
        for k, gain in enumerate(gains[data])
        for name, score, ratio in (("default", 100 * k + gain, 2), ("rival", 100 * k, 1 / 8))
        for quantity, value in (("log score", score), ("any site (ratio)", ratio))
    ]
    facts = {"dim": 100, "observations": 100, "overlap": 0.5, "converged": True, "boundary": False}
    summary = skill(study, pd.DataFrame(rows).assign(**facts))
    rival = summary[summary["estimator"] == "rival"].set_index(["quantity", "data"])
    expected = [[2, np.sqrt(1 / 3 + 0.5)], [4, 0], [3, 1]]
    np.testing.assert_allclose(rival.loc["log score", ["behind", "behind_se"]], expected)
    np.testing.assert_allclose(rival.loc["any site (ratio)", "behind"], np.log(4))


def test_the_index_flood_is_a_site_s_own_fit_or_that_of_its_region():
    values = np.random.default_rng(1).gumbel(30, 10, (50, 3))
    values[:, 1] = 100 * values[::-1, 0]
    coords = np.array([[0.0, 0], [1, 0], [9, 0]])
    own = gev.quantile(gev.frechet_level(100), gev.by_l_moments(values).T)
    np.testing.assert_allclose(index_flood_levels(values, coords, 50, 100), own)
    np.testing.assert_allclose(index_flood_levels(values, coords, 100, 100)[:2], own[:2])
    growth = index_flood_levels(values, coords, 150, 100) / values.mean(axis=0)
    np.testing.assert_allclose(growth, growth[0])


def test_real_data_have_no_true_values_to_hold():
    changes = {"joint_counted": {"estimators": {"default": {"fixed": ["smooth"]}}}}
    with pytest.raises(ms.InputError, match="as in held"):
        resolve({"extends": "skill", "studies": changes})
