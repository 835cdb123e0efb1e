"""The published results must be what today's code computes."""

import json

import numpy as np
import pandas as pd
import pytest

from maxstable.studies.config import resolve
from maxstable.studies.estimator import Estimator
from maxstable.studies.plan import Plan
from maxstable.studies.provenance import describe_cpu
from plain import ROOT

PUBLISHED = ROOT / "results" / "published"
FOLDERS = ("extended", "coverage", "scale", "practice")
RUNS = {"paper": PUBLISHED} | {name: PUBLISHED / name for name in FOLDERS}
PLANS = {name: Plan(resolve({"extends": name}), str(folder)) for name, folder in RUNS.items()}
STUDIES = [
    pytest.param(run, name, marks=() if run in ("paper", "extended") else pytest.mark.slow)
    for run, plan in PLANS.items()
    for name, study in plan.studies.items()
    if study.kind.replicated and (run != "coverage" or name in ("small_network", "quarter_missing"))
]


@pytest.mark.parametrize("run", RUNS)
def test_the_published_config_is_the_current_one(run):
    assert json.loads((RUNS[run] / "provenance.json").read_text())["config"] == PLANS[run].config


@pytest.mark.parametrize(("run", "name"), STUDIES)
def test_published_replicates_are_recomputed(run, name):
    """To the stored digits on the CPU that made them. On another, most chains part ways, so one
    replicate must agree to an optimiser's tolerance. The sampler of extremal functions draws real
    numbers, and must agree within its Monte Carlo error."""
    plan, study = PLANS[run], PLANS[run].studies[name]
    same_cpu = json.loads((RUNS[run] / "provenance.json").read_text())["cpu"] == describe_cpu()
    table = pd.read_csv(plan.layout("replicates", study=name))
    scenario = study.scenarios[0]
    ends = {f"{p}_hat": (f"{p}_low", f"{p}_high") for p in study.parameters}
    ends = {"estimate": ("low", "high")} if "estimate" in table else ends

    def agrees(label, settings, replicate):
        wanted = {**scenario.values, "estimator": label, "replicate": replicate}
        wanted |= {key: settings[key] for key in study.swept if key in settings}
        stored = table[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)]
        sample = scenario.simulate(plan.seed, replicate)
        found = pd.DataFrame(Estimator(settings).run(scenario, sample, plan.seed, replicate))
        assert len(stored) == len(found) > 0
        if same_cpu:
            columns = [c for key, pair in ends.items() for c in (key, *pair) if c in found]
            return np.allclose(found[columns], stored[columns], 2e-7, 0, equal_nan=True)
        if settings["method"] in ("auto", "extremal-functions"):
            return all(
                (abs(found[key].to_numpy() - stored[key]) < (stored[high] - stored[low]) / 8).all()
                for key, (low, high) in ends.items()
            )
        return np.allclose(found[list(ends)], stored[list(ends)], 2e-4, 0)

    for label, settings in dict(study.estimators).items():
        if not settings.get("joint"):  # two minutes each
            tried = range(2 if same_cpu else min(16, study.entry["replicates"]))
            assert (all if same_cpu else any)(agrees(label, settings, k) for k in tried)
