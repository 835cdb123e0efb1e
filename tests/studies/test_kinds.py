"""Each kind of study past the paper, from its config to its table and its figure."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml

from maxstable.studies import batches, kinds
from maxstable.studies.config import resolve
from maxstable.studies.figure import write_figure
from maxstable.studies.kinds.timing.summary import cost
from maxstable.studies.plan import Plan
from maxstable.studies.replicate import Replicate
from maxstable.studies.scenario import Scenario
from maxstable.studies.tables import aggregate
from plain import ROOT

STUDIES = {
    name: entry
    for run in ("extended", "scale", "practice")
    for name, entry in yaml.safe_load((ROOT / f"config/{run}.yaml").read_text())["studies"].items()
}


def small(name, folder, **changes):
    entry = {key: value for key, value in STUDIES[name].items() if key != "fewer"}
    grid = {
        k: value[-1:] if isinstance(value, list) else value for k, value in entry["grid"].items()
    }
    entry |= {"grid": grid | {"dim": [4, 5]}, "replicates": 2} | changes
    return Plan(resolve({"studies": {name: entry}}), str(folder))


def run(plan, name, folder):
    """The summary and the replicates, by the calls that the rules make."""
    study, files = plan.studies[name], iter(plan.batch_files(name))
    for batch in study.batches(study.entry["replicates"]) if study.in_turns else ():
        batches.fit_in_turns(study.cells, 1, batch, next(files))
    for scenario, _, settings, count in () if study.in_turns else study.cells:
        for batch in study.batches(count):
            batches.simulate_batch(scenario, 1, batch, folder / "samples")
            batches.fit_batch(scenario, settings, 1, batch, folder / "samples", next(files))
    summary, replicates = plan.study_files(name)
    aggregate(study, plan.batch_files(name), replicates, summary)
    return pd.read_csv(summary), pd.read_csv(replicates)


SLOW = ("gain_by_margins", "sem_against_mle", "rounded_data", "ignored_nugget", "time_to_accuracy")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow if name in SLOW else ()) for name in STUDIES]
)
def test_each_study_gives_a_table_and_a_figure(name, tmp_path):
    slow = [{"where": {"estimator": "jointly"}, "replicates": 0}]
    plan = small(name, tmp_path, **({"fewer": slow} if name == "gain_by_margins" else {}))
    summary, _ = run(plan, name, tmp_path)
    write_figure(name, plan.figure_entries(name), plan.paths)
    assert set(summary.replicates) == {2}
    assert (tmp_path / "figures" / f"{name}.png").stat().st_size > 10_000


def test_cells_are_timed_in_turns_and_keep_their_numbers(tmp_path, monkeypatch):
    name, order, plain = "time_to_accuracy", [], kinds.rows_of
    fewer = [{"where": {"dim": 5, "estimator": ["sem"]}, "replicates": 1}]
    estimators = {"mle": {"method": "mle"}, "sem": {"method": "sem"}}
    plan = small(name, tmp_path, fewer=fewer, estimators=estimators, replicates=3, batch_size=2)

    def watched(replicate):
        order.append((replicate.number, replicate.scenario.dim))
        return plain(replicate)

    monkeypatch.setattr(kinds, "rows_of", watched)
    summary, replicates = run(plan, name, tmp_path)
    assert order[:7] == [(0, 4), (0, 4), (0, 5), (0, 5), (1, 4), (1, 4), (1, 5)]
    assert list(summary.replicates) == [3, 3, 3, 1]
    assert list(replicates.replicate) == [0, 1, 2] * 3 + [0]
    scenario, _, settings, _ = plan.studies[name].cells[1]
    (alone,) = plain(Replicate(scenario, settings, scenario.simulate(1, 2), 1, 2))
    assert replicates.range_hat[5] == pytest.approx(alone["range_hat"], rel=1e-7)
    job = SimpleNamespace(study=name, batch="2-2", get=lambda key: name)
    assert plan.minutes(job, 1) == 6


def test_the_time_to_an_accuracy_follows_the_square_law(tmp_path):
    study = small("time_to_accuracy", tmp_path).studies["time_to_accuracy"]
    rows = {"estimator": ["mle", "sem"], "monte_carlo_error": [0, 0.3], "smooth_hat": [1, 1.1]}
    same = dict.fromkeys([*study.entry["grid"], "replicate", "range_hat", "range_se"], 1)
    same |= {"smooth_se": 0.4, "seconds": 2.0, "converged": True, "boundary": False}
    summary = cost(study, pd.DataFrame(rows | same))
    assert list(summary.seconds_needed) == pytest.approx([2, 8])
    assert list(summary.distance) == pytest.approx([np.nan, 0.25], nan_ok=True)


def test_an_ignored_nugget_is_not_fitted_and_the_gain_is_the_ratio_of_errors(tmp_path):
    summary, replicates = run(small("ignored_nugget", tmp_path), "ignored_nugget", tmp_path)
    assert set(replicates.quantity) == {"range", "smooth", "risk"}
    rows = replicates.query("dim == 5 and quantity == 'smooth'")
    squares = ((rows.estimate - 1) ** 2).groupby(rows.method).sum()
    found = summary.query("dim == 5 and quantity == 'smooth'").set_index("method").efficiency_pct
    assert found["auto"] == pytest.approx(100 * np.sqrt(squares.auto / squares.pairwise), rel=1e-4)


def test_rounding_is_on_the_scale_of_the_maxima():
    values = {"theta": 0.5, "dim": 3, "observations": 50, "loc_x": 7, "rounding": 5}
    scenario = Scenario("logistic", values)
    steps = scenario.maxima(scenario.simulate(1, 0)) / 5
    assert steps == pytest.approx(steps.round())
    assert (steps.round() % 2 == 1).any()


def test_many_quick_cells_share_a_job_and_keep_their_numbers(tmp_path):
    grid = {"dim": [2, 3, 4, 5], "theta": [0.2, 0.4, 0.6, 0.8], "observations": 10}
    entry = {"model": "logistic", "grid": grid, "estimators": {"sem": {"method": "sem"}}}
    few, many = (
        Plan(resolve({"studies": {"one": entry}, "replicates": count})) for count in (2, 5000)
    )
    assert len(few.batch_files("one")) == 1
    assert not many.studies["one"].in_turns

    cell = few.studies["one"].cells[-1]
    samples, alone, shared = (tmp_path / name for name in "abc")
    batches.simulate_batch(cell.scenario, 1, range(2), samples)
    batches.fit_batch(cell.scenario, cell.settings, 1, range(2), samples, alone)
    batches.fit_in_turns(few.studies["one"].cells[-2:], 1, range(2), shared)
    assert batches.read_turns(shared)[-1]["theta_hat"] == batches.read_estimates(alone)["theta_hat"]
