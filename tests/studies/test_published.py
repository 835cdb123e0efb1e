"""The published results must be what today's code computes."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from maxstable.inference import sem
from maxstable.inference.gibbs.chains import run_chains
from maxstable.studies.config import resolve
from maxstable.studies.kinds import rows_of
from maxstable.studies.plan import Plan
from maxstable.studies.provenance import describe_cpu
from maxstable.studies.replicate import Replicate
from plain import ROOT

PUBLISHED = ROOT / "results" / "published"
OF_REAL_DATA = ("skill", "networks")
FOLDERS = ("extended", "coverage", "checks", "scale", "practice", "rivals", "choice", *OF_REAL_DATA)
RUNS = {"paper": PUBLISHED} | {name: PUBLISHED / name for name in FOLDERS}
PLANS = {name: Plan(resolve({"extends": name}), str(folder)) for name, folder in RUNS.items()}

# On another CPU. Changes are in units of the published estimates' spread over the replicates.
SECONDS = 3  # for one estimator, unless three replicates take longer
LARGEST_USUAL_CHANGE = 0.5
ROUNDING = 0.01

# Of these runs, the other studies take the same routes at greater cost.
RECOMPUTED_STUDIES = {
    "coverage": ("small_network", "quarter_missing", "joint_right"),
    "checks": ("right_model", "gaussian_dependence", "rain", "heat"),
}

STUDIES = [
    pytest.param(run, name, marks=() if run in ("paper", "extended") else pytest.mark.slow)
    for run, plan in PLANS.items()
    for name, study in plan.studies.items()
    if study.kind.is_replicated
    and run not in OF_REAL_DATA
    and name in RECOMPUTED_STUDIES.get(run, plan.studies)
]


@pytest.mark.parametrize("run", RUNS)
def test_the_published_config_is_the_current_one(run):
    assert json.loads((RUNS[run] / "provenance.json").read_text())["config"] == PLANS[run].config


class Replicates:
    """One estimator's, in a study's first scenario: as published, and as computed now."""

    def __init__(self, run, name, label):
        self.plan = PLANS[run]
        study = self.plan.studies[name]
        self.scenario = study.scenarios[0]
        self.settings = dict(study.estimators)[label]

        cell = {**self.scenario.values, "estimator": label}
        cell |= {key: self.settings[key] for key in study.swept if key in self.settings}
        table = pd.read_csv(self.plan.paths("replicates", study=name))
        self.published = table[(table[list(cell)] == pd.Series(cell)).all(axis=1)]

    def pairs(self, count, other_chains=False):
        """The published rows of the first replicates, and today's."""
        rows = []
        for replicate in range(count):
            sample = self.scenario.simulate(self.plan.seed, replicate)
            seed = self.plan.seed + other_chains
            rows += rows_of(Replicate(self.scenario, self.settings, sample, seed, replicate))
        published = self.published[self.published["replicate"] < count]
        assert len(published) == len(rows) > 0
        return published, pd.DataFrame(rows, published.index)

    def agree_to_the_stored_digits(self):
        published, current = self.pairs(2)
        columns = current.filter(regex="(_hat|_score|low|high|^estimate|p_value)$").columns
        return np.allclose(current[columns], published[columns], 2e-7, 0, equal_nan=True)

    def agree_but_for_monte_carlo_error(self, other_chains=False):
        """Each estimate's changes must be small beside its spread, and must have no direction."""
        affordable = SECONDS / self.published.get("seconds", pd.Series([1.0])).mean()
        count = min(int(np.clip(affordable, 3, 16)), self.published["replicate"].max() + 1)
        published, current = map(by_quantity, self.pairs(count, other_chains))
        spread = stats.iqr(by_quantity(self.published), axis=0, scale="normal", nan_policy="omit")
        changes = ((current - published) / spread).clip(-1, 1).mask(current == published, 0)
        allowed_mean = stats.t.isf(1e-4, count - 1) * changes.sem() + ROUNDING
        is_small = changes.abs().median() < LARGEST_USUAL_CHANGE
        return (is_small & (changes.mean().abs() < allowed_mean)).all()


def by_quantity(rows):
    """A row a replicate and a column for each estimate. Of a path, its end."""
    if "quantity" in rows:
        rows = rows.assign(replicate=rows.groupby("quantity").cumcount())
        column = "p_value" if "p_value" in rows else "estimate"
        estimates = rows.pivot(index="replicate", columns="quantity", values=column)
    elif "range_score" in rows:
        return rows.filter(like="_score").reset_index(drop=True)
    elif "iteration" in rows:
        estimates = rows[rows["iteration"] == rows["iteration"].max()].filter(like="_hat")
    else:
        estimates = rows.filter(like="_hat")
    estimates = estimates.reset_index(drop=True)
    return estimates.apply(lambda values: np.log(values) if "range" in values.name else values)


@pytest.mark.parametrize(("run", "name"), STUDIES)
def test_published_replicates_are_recomputed(run, name):
    """On another CPU than the one that made them, rounding sends most chains another way."""
    same_cpu = json.loads((RUNS[run] / "provenance.json").read_text())["cpu"] == describe_cpu()
    for label in dict(PLANS[run].studies[name].estimators):
        replicates = Replicates(run, name, label)
        if same_cpu:
            assert replicates.agree_to_the_stored_digits(), label
        else:
            assert replicates.agree_but_for_monte_carlo_error(), label


@pytest.mark.slow
def test_on_any_cpu_other_chains_pass_and_a_broken_sampler_fails(monkeypatch):
    replicates = Replicates("extended", "sem_against_mle", "sem")
    assert replicates.agree_but_for_monte_carlo_error(other_chains=True)

    def with_blocks_lost_in_every_other_draw(*arguments, **options):
        draws = run_chains(*arguments, **options)
        draws[:, :-1:2] = np.arange(draws.shape[2])
        return draws

    monkeypatch.setattr(sem, "run_chains", with_blocks_lost_in_every_other_draw)
    assert not replicates.agree_but_for_monte_carlo_error(other_chains=True)
