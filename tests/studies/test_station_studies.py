"""The studies of the checks and of questions, and the faults that their data can have."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import maxstable as ms
from maxstable.studies import batches, kinds
from maxstable.studies.config import resolve
from maxstable.studies.kinds.checks.summary import checks
from maxstable.studies.kinds.questions.summary import questions
from maxstable.studies.plan import Plan
from maxstable.studies.replicate import Replicate
from maxstable.studies.scenario import Scenario

USUAL = {"range": 0.4, "smooth": 1, "dim": 5, "observations": 40}
STATUS = {"estimator": "a", "converged": True, "boundary": False}


def study(kind, estimator=None, **grid):
    estimators = {"a": {"method": "vecchia"} | (estimator or {})}
    entry = {"kind": kind, "model": "brown-resnick", "grid": USUAL | grid, "estimators": estimators}
    return Plan(resolve({"studies": {"s": entry}})).studies["s"]


def first_replicate(kind, estimator=None, **grid):
    scenario, _, settings, _ = study(kind, estimator, **grid).cells[0]
    rows = kinds.rows_of(Replicate(scenario, settings, scenario.simulate(1, 0), 1, 0))
    return pd.DataFrame(rows).set_index("quantity")


def test_a_trend_and_a_growth_span_the_record():
    scenario = Scenario("brown-resnick", USUAL | {"trend": 6, "growth": np.log(2)})
    at_the_location = {"z": np.ones((40, 5)), "coords": np.zeros((5, 2))}
    assert scenario.maxima(at_the_location)[[0, -1], 0] == pytest.approx([30, 72])
    assert scenario.true_margins(np.zeros((5, 2)))[:, 0] == pytest.approx([72, 20, 0.1])


def test_locations_scatter_by_the_given_deviation():
    coords = np.random.default_rng(1).random((4000, 2))
    locations = Scenario("brown-resnick", USUAL | {"scatter": 5}).true_margins(coords)[0]
    assert stats.kstest(locations, stats.norm(30, 5).cdf).pvalue > 0.01


def test_gaussian_data_are_unit_frechet_and_have_the_stated_correlation():
    values = USUAL | {"gaussian": 1, "observations": 5000}
    sample = Scenario("brown-resnick", values).simulate(1, 0)
    normals = special.ndtri(np.exp(-1 / sample["z"]))
    distances = np.linalg.norm(sample["coords"][:, None] - sample["coords"], axis=-1)
    assert np.cov(normals.T) == pytest.approx(np.exp(-distances / 0.4), abs=0.07)


def test_a_strong_trend_raises_its_own_doubt():
    assert first_replicate("checks", trend=60).doubt["trend"]
    assert not first_replicate("checks").doubt["trend"]


def test_the_true_answers_are_the_closed_forms():
    """Gumbel margins that rise by one scale multiply a site's rate by e."""
    truths = first_replicate("questions", {"loc": "site + year"}, trend=10, shape=0).truth
    assert truths["one site, by level"] == pytest.approx(1 / 50)
    assert truths["ratio at one site, by period"] == pytest.approx(50 * (1 - 0.98**np.e))
    assert truths["all of 3, by level"] < 1 / 50 < truths["any of 3, by level"] < 3 / 50


def test_any_counts_a_fit_once_however_many_doubts_it_has():
    rows = {
        "replicate": [0, 0, 1, 1],
        "quantity": ["trend", "nugget"] * 2,
        "doubt": [True, True, False, False],
    }
    summary = checks(study("checks"), pd.DataFrame(rows | USUAL | STATUS))
    assert dict(zip(summary.quantity, summary.doubt_pct, strict=True)) == dict.fromkeys(
        ["trend", "nugget", "any"], 50
    )


def test_an_answer_without_an_interval_is_a_miss():
    rows = {"quantity": "q", "truth": 1, "low": [0, 2, 0, np.nan], "high": [2, 3, 0.5, np.nan]}
    summary = questions(study("questions"), pd.DataFrame(rows | USUAL | STATUS))
    found = summary.loc[0, ["coverage_pct", "too_high_pct", "too_low_pct", "no_interval"]]
    assert list(found) == [25, 25, 25, 1]


@pytest.mark.parametrize("in_turns", [False, True])
def test_a_batch_keeps_an_endless_interval_apart_from_a_missing_one(
    in_turns, tmp_path, monkeypatch
):
    row = {"low": -np.inf, "high": np.float64(np.inf), "se": np.nan}
    monkeypatch.setattr(kinds, "rows_of", lambda *_: [row])
    cell = study("questions").cells[0]
    path = tmp_path / "estimates"
    if in_turns:
        batches.fit_in_turns([cell], 1, range(1), path)
        (columns,) = batches.read_turns(path)
    else:
        batches.simulate_batch(cell.scenario, 1, range(1), tmp_path / "samples")
        batches.fit_batch(cell.scenario, cell.settings, 1, range(1), tmp_path / "samples", path)
        columns = batches.read_estimates(path)
    assert columns == {"replicate": [0], "low": [-np.inf], "high": [np.inf], "se": [None]}


@pytest.mark.parametrize(
    ("kind", "estimator", "grid", "message"),
    [
        ("questions", {}, {"dim": 4}, "dim of 5 or more"),
        ("questions", {"margins": "rank"}, {}, "gev or lmoments"),
        ("intervals", {}, {"gaussian": 1}, "unknown key 'gaussian'"),
        ("checks", {}, {"gaussian": 2}, "use 0, 1 or"),
    ],
)
def test_what_cannot_be_studied_is_refused(kind, estimator, grid, message):
    with pytest.raises(ms.InputError, match=message):
        study(kind, estimator, **grid)
