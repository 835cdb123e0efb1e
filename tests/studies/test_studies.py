"""The workflow's library, without Snakemake."""

import resource
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml

from maxstable import InputError
from maxstable.studies import batches
from maxstable.studies.claims.verdict import Claim, Measured, Results, settling, verdict
from maxstable.studies.config import resolve
from maxstable.studies.job import logged
from maxstable.studies.kinds import study_of
from maxstable.studies.plan import Plan
from maxstable.studies.scenario import Scenario

SCENARIO = Scenario("logistic", {"dim": 3, "theta": 0.5, "observations": 5})
SEM = {"method": "sem", "iterations": 3, "draws": 5}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("{replicates: 0}", "replicates: 0 is not allowed; use a whole number of at least 1"),
        ("{name: ../elsewhere}", "name: '../elsewhere' is not allowed"),
        ("{version: 2}", "version: 2 is not allowed"),
        ("{studies: {logistic_paths: {replicats: 3}}}", "did you mean 'replicates'"),
        ("{studies: {logistic_paths: {model: logistik}}}", "did you mean 'logistic'"),
        ("{studies: {logistic_paths: {grid: {theta: [0.3, 1.5]}}}}", "at most 1, not 1.5"),
        ("{studies: {logistic_paths: {grid: {range: 1}}}}", "unknown key 'range'.*theta"),
        ("{studies: {logistic_paths: {grid: {theta: null}}}}", "grid: needs theta"),
        ("{studies: {logistic_paths: {grid: {dim: 1}}}}", "dim: 1 is not allowed"),
        (
            "{studies: {logistic_paths: {estimators: {sem: {method: em}}}}}",
            "unknown method 'em' .did you mean 'sem'",
        ),
        ("{studies: {logistic_paths: {estimators: {sem: {start: {theta: 2}}}}}}", "start: theta"),
        (
            "{studies: {logistic_accuracy: {estimators: {mle: null}}}}",
            "one estimator with the method mle",
        ),
        (
            "{studies: {logistic_accuracy: {estimators: {mle: {draws: 3}}}}}",
            "draws is a setting of",
        ),
        ("{studies: {brown_resnick_paths: {grid: {dim: 21}}}}", "20 sites, not 21; lower dim"),
        (
            "{studies: {brown_resnick_timing: {grid: {dim: 21}, estimators: {a: {method: mle}}}}}",
            "20 sites, not 21; fit by stochastic EM",
        ),
        (
            "{studies: {logistic_paths: {estimators: {sem: {method: [pairwise, sem]}}}}}",
            "kind gain",
        ),
        ("{studies: {logistic_paths: {fewer: []}}}", "only for the kinds gain, cost and rivals"),
        ("{studies: {logistic_paths: {grid: {rounding: 1}}}}", "unknown key 'rounding'"),
        ("{figures: {figure1: {studies: [smith]}}}", "unknown study 'smith'"),
        ("{datasets: {fit: {maxima: a.csv}}}", "name is taken"),
    ],
)
def test_a_bad_config_is_named(change, message):
    with pytest.raises(InputError, match=message):
        resolve({"extends": "paper", **yaml.safe_load(change)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("{fewer: [{where: {dims: 5}, replicates: 1}]}", "did you mean 'dim'"),
        ("{fewer: [{where: {dim: [5, 6]}, replicates: 1}]}", "has no dim 6"),
        ("{fewer: [{where: {estimator: em}, replicates: 1}]}", "has no estimator 'em'"),
        ("{fewer: [{where: {}, replicates: 0}]}", "leaves nothing"),
        ("{estimators: {known_margins: {method: auto}}}", "takes two methods"),
        ("{estimators: {known_margins: {method: [sem, auto]}}}", "as in .pairwise, auto"),
        ("{estimators: {known_margins: {method: [pairwise, mle]}}}", "20 sites, not 50"),
    ],
)
def test_a_bad_study_of_gains_is_named(change, message):
    with pytest.raises(InputError, match=message):
        resolve({"extends": "scale", "studies": {"gain_by_dimension": yaml.safe_load(change)}})


def test_a_resolved_config_resolves_to_itself():
    config = resolve({"replicates": 7})
    assert resolve(config) == config


def test_the_paper_is_far_fewer_than_1000_submissions():
    plan = Plan(resolve({}))
    assert len({file for name in plan.studies for file in plan.batch_files(name)}) < 300


def test_a_replicate_does_not_depend_on_its_batch(tmp_path):
    for name, replicates in (("all", range(4)), ("one", range(2, 3))):
        samples = tmp_path / f"{name}.npz"
        batches.simulate_batch(SCENARIO, 1, replicates, samples)
        batches.fit_batch(SCENARIO, SEM, 1, replicates, samples, tmp_path / name)
    whole, alone = (batches.read_estimates(tmp_path / name)["theta_hat"] for name in ("all", "one"))
    assert alone == whole[2:3]
    assert len(set(whole)) == 4


def test_a_failed_job_logs_its_scenario_and_replicate_and_leaves_no_output(tmp_path):
    batches.simulate_batch(SCENARIO, 1, range(3, 5), tmp_path / "samples")
    job = SimpleNamespace(rule="fit", wildcards={"batch": "3-4"}, log=[tmp_path / "log"])
    with pytest.raises(SystemExit), logged(job):
        batches.fit_batch(
            SCENARIO, SEM | {"draws": 0}, 1, range(3, 5), tmp_path / "samples", tmp_path / "out"
        )
    assert f"scenario {SCENARIO.slug}, replicate 3: draws" in (tmp_path / "log").read_text()
    assert not (tmp_path / "out").exists()


def test_a_write_that_runs_out_of_room_keeps_the_old_file(tmp_path):
    (tmp_path / "result").write_text("old")
    done = subprocess.run(
        [
            sys.executable,
            "-B",
            "-c",
            "from maxstable.files import *; write_text('result', 'x' * 9999)",
        ],
        cwd=tmp_path,
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert b"File too large" in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"result": "old"}


@pytest.mark.parametrize(
    ("low", "high", "directional", "expected"),
    [
        (0.5, 1.5, False, "reproduced"),
        (0.5, 1.5, True, "inconclusive"),
        (1.5, 3.1, False, "inconclusive"),
        (0.4, 1.5, False, "inconclusive"),
        (1.1, 1.5, True, "reproduced"),
        (0.5, 0.9, False, "differs"),
        (2.1, 3.0, True, "differs"),
    ],
)
def test_verdicts(low, high, directional, expected):
    assert verdict(low, high, (1, 2), directional) == expected


@pytest.mark.parametrize(("paper", "expected"), [(64, "reproduced"), (65, "differs")])
def test_the_papers_own_error_widens_the_interval_by_root_two(paper, expected):
    results = Results({"s": study_of("s", {"kind": "efficiency", "replicates": 1024})}, {})
    claim = Claim(
        "", "", "s", "", lambda _: Measured(50, 40, 60), (paper, paper), paper_is_estimate=True
    )
    assert claim.judge(results)["verdict"] == expected


def test_settling_of_a_path_that_halves():
    iterations = np.arange(41)
    rows = pd.DataFrame({"replicate": 0, "iteration": iterations, "value": 0.5**iterations})
    assert settling(rows, "value", late=30).ours == 7
