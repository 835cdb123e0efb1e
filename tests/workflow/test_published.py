"""The published results must be what today's code computes."""

import json

import pandas as pd
import pytest

from maxstable.studies.config import resolve
from maxstable.studies.estimator import Estimator
from maxstable.studies.plan import Plan
from maxstable.studies.provenance import describe_cpu
from plain import ROOT

PUBLISHED = ROOT / "results" / "published"
RUNS = {"paper": PUBLISHED} | {
    name: PUBLISHED / name for name in ("extended", "coverage", "scale", "practice")
}
PLANS = {name: Plan(resolve({"extends": name}), str(folder)) for name, folder in RUNS.items()}
STUDIES = [
    (run, name)
    for run, plan in PLANS.items()
    for name, study in plan.studies.items()
    if study.kind.replicated and (run != "coverage" or name in ("small_network", "quarter_missing"))
]


@pytest.mark.parametrize("run", RUNS)
def test_the_published_config_is_the_current_one(run):
    assert json.loads((RUNS[run] / "provenance.json").read_text())["config"] == PLANS[run].config


@pytest.mark.parametrize(("run", "name"), STUDIES)
def test_published_replicates_are_recomputed(run, name):
    """To the stored digits on the CPU that made them. On another, most chains part ways, and one
    replicate must agree to an optimiser's tolerance. After a change of method, none does."""
    plan, study = PLANS[run], PLANS[run].studies[name]
    same_cpu = json.loads((RUNS[run] / "provenance.json").read_text())["cpu"] == describe_cpu()
    table = pd.read_csv(plan.layout("replicates", study=name))
    scenario, columns = study.scenarios[0], [f"{p}_hat" for p in study.parameters]
    columns = ["estimate", "low", "high"] if "low" in table else columns

    def agrees(label, settings, replicate):
        wanted = {**scenario.values, "estimator": label, "replicate": replicate}
        wanted |= {key: settings[key] for key in study.swept if key in settings}
        stored = table[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)][columns].iloc[-1]
        sample = scenario.simulate(plan.seed, replicate)
        row = Estimator(settings).run(scenario, sample, plan.seed, replicate)[-1]
        return [row[c] for c in columns] == pytest.approx(
            list(stored), rel=2e-7 if same_cpu else 2e-4
        )

    for label, settings in dict(study.estimators).items():
        if not settings.get("joint"):  # a minute each
            tried = range(2 if same_cpu else min(16, study.entry["replicates"]))
            assert (all if same_cpu else any)(agrees(label, settings, k) for k in tried)
