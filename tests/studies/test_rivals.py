"""Errors from scores at the truth, against exact likelihoods, real fits and closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from maxstable import InputError
from maxstable.studies import batches
from maxstable.studies.config import resolve
from maxstable.studies.figure import write_figure
from maxstable.studies.kinds.rivals.summary import rivals
from maxstable.studies.plan import Plan
from maxstable.studies.tables import aggregate

ENTRY = {
    "kind": "rivals",
    "model": "brown-resnick",
    "grid": {"range": 0.4, "smooth": 1, "dim": 5, "observations": 400, "network": 1},
    "estimators": {
        "full": {"method": "extremal-functions"},
        "pairs": {"method": "pairwise", "neighbours": [1, 4]},
        "exact": {"method": "vecchia", "neighbours": 4},
    },
    "replicates": 24,
}


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return Plan(resolve({"studies": {"small": ENTRY}}), str(tmp_path_factory.mktemp("rivals")))


@pytest.fixture(scope="module")
def summary(plan):
    study = plan.studies["small"]
    files = plan.batch_files("small")
    batches.fit_in_turns(study.cells, 1, range(ENTRY["replicates"]), *files)
    table, replicates = plan.study_files("small")
    aggregate(study, files, replicates, table)
    return pd.read_csv(table)


@pytest.mark.slow
def test_vecchia_with_every_neighbour_is_as_good_as_the_full_likelihood(summary):
    exact = summary.query("estimator == 'exact'")
    assert list(exact["efficiency_pct"]) == pytest.approx([100] * 4, abs=10)


@pytest.mark.slow
def test_few_pairs_are_worse_than_the_full_likelihood(summary):
    pairs = summary.query("neighbours == 1 and margins == 'known'")
    assert (pairs["efficiency_pct_high"] < 100).all()


@pytest.mark.slow
def test_errors_to_first_order_are_those_of_real_fits(summary):
    estimated = summary.query("margins == 'estimated'")
    assert (estimated["gap_to_fits"] < 0.3 * estimated["rmse"]).all()


@pytest.mark.slow
def test_the_figure_is_drawn(plan, summary):
    write_figure("small", plan.figure_entries("small"), plan.paths)
    assert Path(plan.paths("png", figure="small")).stat().st_size > 10_000


def test_the_summary_is_the_sandwich(plan):
    """An information of diag(4, 1); the rival's scores vary four times as much."""
    rows = pd.DataFrame({"estimator": ["full", "pairs"], "neighbours": [np.nan, 1]})
    for prefix, factors in {"information": [1, 1], "known": [1, 4], "estimated": [9, 16]}.items():
        rows[f"{prefix}_range_range"] = 4 * np.array(factors)
        rows[f"{prefix}_range_smooth"] = 0
        rows[f"{prefix}_smooth_smooth"] = factors
    rows = rows.assign(**ENTRY["grid"], range_score=2, smooth_score=0, seconds=1, converged=True)
    rows = rows.assign(range_hat=0.4, smooth_hat=1)

    of_pairs = rivals(plan.studies["small"], rows).query("estimator == 'pairs'")
    assert list(of_pairs["rmse"]) == pytest.approx([1, 2, 2, 4])
    assert list(of_pairs["efficiency_pct"]) == pytest.approx([50, 50, 75, 75])
    assert list(of_pairs["bias"].dropna()) == pytest.approx([0.5, 0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("{grid: {network: null}}", "needs network"),
        ("{grid: {nugget: 0}}", "nugget of 0"),
        ("{estimators: {full: null}}", "one estimator with the method extremal-functions"),
        ("{estimators: {full: {neighbours: 3}}}", "setting of the methods vecchia and pairwise"),
        ("{estimators: {vecchia: {neighbours: 12}}}", "from 1 to 11"),
        ("{estimators: {other: {method: sem}}}", "unknown method 'sem'"),
        ("{estimators: {all_pairs: {fixed: [smooth]}}}", "unknown key 'fixed'"),
        ("{fewer: [{where: {estimator: full, dim: 25}, replicates: 0}]}", "without full"),
    ],
)
def test_a_bad_study_of_rivals_is_named(change, message):
    with pytest.raises(InputError, match=message):
        resolve({"extends": "rivals", "studies": {"without_nugget": yaml.safe_load(change)}})
