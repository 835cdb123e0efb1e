"""The whole workflow on a tiny config, with its tables recomputed from the simulated data."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import maxstable as ms
from maxstable.cli import main
from running import FIXTURES, planned, snakemake

pytestmark = pytest.mark.slow

CONFIG = ("--configfile", FIXTURES / "tiny.yaml")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a folder")
    snakemake(folder, "publish", *CONFIG)
    return folder / "results" / "tiny"


def test_every_figure_and_table_is_written_and_a_second_call_has_nothing_to_do(run):
    for number in range(1, 10):
        assert (run / f"figures/figure{number}.pdf").read_bytes().startswith(b"%PDF")
        assert (run / f"figures/figure{number}.png").read_bytes().startswith(b"\x89PNG")
    assert (run / "report.html").read_text().count("data:image/png") == 9
    assert planned(run.parents[1], *CONFIG) == {}


def test_accuracy_table_against_an_independent_maximisation(run):
    table = pd.read_csv(run / "tables/logistic_accuracy.csv")
    assert ",".join(table.columns[:7]) == "dim,theta,replicates,bias,sd,rmse,relative_error_pct"
    fits = pd.read_csv(run / "tables/replicates/logistic_accuracy.csv.gz")
    for row in table.itertuples():
        stored = np.load(
            run / f"work/samples/logistic_dim=10_observations=20_theta={row.theta}/0-7.npz"
        )
        mle = [
            optimize.minimize_scalar(
                lambda t, z=z: -ms.Logistic(10, t).logpdf(z).sum(),
                bounds=(0.01, 1),
                options={"xatol": 1e-8},
            ).x
            for z in stored["z"]
        ]
        sem = fits[(fits.theta == row.theta) & (fits.estimator == "sem")].theta_hat.to_numpy()
        assert (row.replicates, row.bias) == (8, pytest.approx(sem.mean() - row.theta, rel=1e-4))
        assert row.sd == pytest.approx(sem.std(ddof=1), rel=1e-4)
        assert row.relative_error_pct == pytest.approx(100 * abs(sem / mle - 1).mean(), rel=0.01)
        assert 0 < row.relative_error_pct < 1
        assert abs(row.bias) < 4 * row.bias_se


def test_efficiency_table_and_its_latex(run):
    table = pd.read_csv(run / "tables/brown_resnick_efficiency.csv")
    assert ",".join(table.columns[:5]) == (
        "range,smooth,replicates,efficiency_log_range_pct,efficiency_smooth_pct"
    )
    fits = pd.read_csv(run / "tables/replicates/brown_resnick_efficiency.csv.gz")
    for row in table.itertuples():
        cell = fits[fits.smooth == row.smooth]
        squares = (np.log(cell.range_hat) ** 2).groupby(cell.estimator).mean()
        ratio = 100 * np.sqrt(squares["sem"] / squares["pairwise"])
        assert row.efficiency_log_range_pct == pytest.approx(ratio, rel=1e-4)
        assert (
            f"${ratio:.0f};{row.efficiency_smooth_pct:.0f}$"
            in (run / "tables/table2.tex").read_text()
        )


def test_studies_share_simulations_and_fits(run):
    accuracy = pd.read_csv(run / "tables/logistic_accuracy.csv").set_index("theta")
    draws = pd.read_csv(run / "tables/logistic_draws.csv").set_index("draws")
    assert draws.sd[100] == accuracy.sd[0.3] != draws.sd[2]


def test_likelihood_rises_along_the_paths(run):
    mean = (
        pd.read_csv(run / "tables/brown_resnick_paths.csv")
        .groupby("iteration")
        .loglik_centred.mean()
    )
    assert mean[0] < mean[1] < 0
    assert mean[16:].mean() == pytest.approx(0, abs=1e-4)


def test_a_run_this_small_gives_no_verdicts(run):
    claims = pd.read_csv(run / "tables/claims.csv")
    assert ",".join(claims.columns[:6]) == "claim,paper,ours,low,high,verdict"
    assert set(claims.verdict) == {"not comparable"}


def test_provenance(run):
    record = json.loads((run / "provenance.json").read_text())
    assert record["config"]["studies"]["logistic_accuracy"]["replicates"] == 8
    assert (record["version"], record["packages"]["numpy"]) == (ms.__version__, np.__version__)
    assert record["seed"] == record["config"]["seed"]
    assert record["cpu"]["target"]


def test_the_published_copy_gives_the_same_tables_without_refitting(run, tmp_path):
    published = run.parent / "published" / "tiny"
    assert not (published / "work").exists()
    assert main(["replot", str(published), "--out", str(tmp_path)]) == 0
    for table in (run / "tables").glob("*.*"):
        assert (tmp_path / "tables" / table.name).read_bytes() == table.read_bytes()
