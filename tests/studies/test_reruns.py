"""The table in docs/workflow.md, by the jobs that Snakemake plans; and surviving failures."""

import contextlib
import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest
import yaml

from plain import ROOT
from running import FIXTURES, command, planned, snakemake

pytestmark = pytest.mark.slow

CONFIG = ("--configfile", "config.yaml")
SUMMARIES = {"aggregate": 1, "plot": 1, "provenance": 1, "page": 1}
FITS = {"fit": 8, **SUMMARIES}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    shutil.copy(FIXTURES / "small.yaml", folder / "config.yaml")
    snakemake(folder, *CONFIG, "--cores", 1)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


@contextlib.contextmanager
def editing(folder):
    config = yaml.safe_load((folder / "config.yaml").read_text())
    yield config
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def copy_of_workflow(folder):
    shutil.copy2(ROOT / "Snakefile", folder)
    for name in ("workflow", "profiles", "config"):
        shutil.copytree(ROOT / name, folder / name)
    return folder / "workflow/lib/maxstable"


def test_file_times_of_the_library_change_nothing(finished, tmp_path):
    for source in copy_of_workflow(tmp_path).rglob("*.py"):
        source.touch()
    assert planned(finished, *CONFIG, root=tmp_path) == {}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("presentation/style.py", {"plot": 1, "page": 1}),
        ("inference/sem.py", {"compile": 1, **FITS}),
        ("models/brown_resnick.py", {"compile": 1, "simulate": 4, **FITS}),
        ("studies/kinds/estimates/summary.py", SUMMARIES),
        ("studies/kinds/estimates/figure.py", {"plot": 1, "page": 1}),
    ],
)
def test_changed_code(finished, tmp_path, source, expected):
    with open(copy_of_workflow(tmp_path) / source, "a") as stream:
        stream.write("CHANGED = True\n")
    assert planned(finished, *CONFIG, root=tmp_path) == expected


def test_more_replicates(finished):
    # For each scenario, the batch that was not full and one new one.
    assert planned(finished, *CONFIG, "--config", "replicates=6") == {"simulate": 4, **FITS}


def test_another_seed(finished):
    assert planned(finished, *CONFIG, "--config", "seed=6") == {"simulate": 4, **FITS}


def test_a_new_value_in_a_grid(folder):
    with editing(folder) as config:
        config["studies"]["compare"]["grid"]["range"].insert(0, 2)
    assert planned(folder, *CONFIG) == {"simulate": 2, "fit": 4, **SUMMARIES}


def test_a_new_study_reuses_the_simulations(folder):
    with editing(folder) as config:
        exact = {"estimators": {"mle": {"method": "mle"}}}
        config["studies"]["exact"] = config["studies"]["compare"] | exact
    assert planned(folder, *CONFIG) == {"fit": 4, **SUMMARIES}


def test_a_new_value_in_a_timed_grid_is_timed_in_turns_with_the_old_ones(folder):
    with editing(folder) as config:
        config["studies"]["compare"]["kind"] = "timing"
    snakemake(folder, "results/small/tables/compare.csv", *CONFIG)
    assert "fit_in_turns" not in planned(folder, *CONFIG)
    with editing(folder) as config:
        config["studies"]["compare"]["grid"]["range"].append(2)
    assert planned(folder, *CONFIG) == {"fit_in_turns": 2, **SUMMARIES}


def test_an_estimators_setting(folder):
    with editing(folder) as config:
        config["studies"]["compare"]["estimators"]["sem"]["draws"] = 6
    assert planned(folder, *CONFIG) == {"fit": 4, **SUMMARIES}


def test_fewer_replicates_and_a_removed_cell_leave_no_old_numbers(folder):
    with editing(folder) as config:
        config["studies"]["compare"]["grid"]["range"] = [1.0]
        config["studies"]["compare"]["replicates"] = 2
    assert planned(folder, *CONFIG) == SUMMARIES
    snakemake(folder, "results/small/tables/compare.csv", *CONFIG)
    table = pd.read_csv(folder / "results/small/tables/compare.csv")
    assert (set(table["range"]), set(table.replicates)) == ({1}, {2})


def test_a_data_set_is_refitted_only_when_it_changes(folder):
    shutil.copy(ROOT / "config/example/maxima.csv", folder / "my maxima.csv")
    with editing(folder) as config:
        config["datasets"] = {
            "rain": {"maxima": "my maxima.csv", "model": "logistic", "margins": "rank"}
        }
    snakemake(folder, *CONFIG)
    assert "Logistic model fitted" in (folder / "results/small/report.html").read_text()
    assert planned(folder, *CONFIG) == {}
    lines = (folder / "my maxima.csv").read_text().splitlines(keepends=True)
    (folder / "my maxima.csv").write_text("".join(lines[:-1]))
    assert planned(folder, *CONFIG) == {"fit_dataset": 1, "dataset_page": 1, "page": 1}


def test_a_folder_is_refitted_when_one_of_its_files_changes(tmp_path):
    maxima = pd.read_csv(ROOT / "config/example/maxima.csv", index_col=0)
    (tmp_path / "stations").mkdir()
    for name in maxima:
        maxima[name].to_csv(tmp_path / "stations" / f"{name}.csv")
    config = {"name": "rain", "datasets": {"rain": {"maxima": "stations", "model": "logistic"}}}
    (tmp_path / "rain.yaml").write_text(yaml.safe_dump(config))

    snakemake(tmp_path, "--configfile", "rain.yaml")
    assert planned(tmp_path, "--configfile", "rain.yaml") == {}
    (maxima["S01"] + 1).to_csv(tmp_path / "stations" / "S01.csv")
    assert planned(tmp_path, "--configfile", "rain.yaml")["fit_dataset"] == 1


def test_the_fits_of_a_data_set_fan_out_and_are_compared(tmp_path):
    files = {key: str(ROOT / f"config/example/{key}.csv") for key in ("maxima", "sites")}
    fits = {"smith": {"model": "smith"}, "plain": {}}
    config = {"name": "rain", "datasets": {"rain": files | {"method": "pairwise", "fits": fits}}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    snakemake(tmp_path, *CONFIG)
    table = pd.read_csv(tmp_path / "results/rain/datasets/rain/comparison.csv")
    assert list(table["fit"]) == ["plain", "smith"]
    assert "tic_difference" in (tmp_path / "results/rain/report.html").read_text()


def estimates(folder):
    table = pd.read_csv(folder / "results/small/tables/replicates/compare.csv.gz", dtype=str)
    return table.drop(columns="seconds")


def test_after_kill_9_with_other_batches_and_cores_the_numbers_are_the_same(finished, tmp_path):
    shutil.copy(FIXTURES / "small.yaml", tmp_path / "config.yaml")
    arguments = (
        "results/small/tables/compare.csv",
        *CONFIG,
        "--cores",
        2,
        "--config",
        "batch_size=1",
    )
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command(*arguments), cwd=tmp_path, start_new_session=True, **quiet)
    while len(fits := list(tmp_path.glob("results/small/work/fits/*/*/*.json"))) < 5:
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    written = {path: path.stat().st_mtime_ns for path in fits}
    snakemake(tmp_path, "--unlock", *CONFIG)
    snakemake(tmp_path, *arguments)
    # Only the two jobs that were running may be done again.
    assert sum(path.stat().st_mtime_ns != before for path, before in written.items()) <= 2
    assert estimates(tmp_path).equals(estimates(finished))
    summary = "results/small/tables/compare.csv"
    assert (tmp_path / summary).read_bytes() == (finished / summary).read_bytes()


def test_a_bad_config_stops_everything_without_a_traceback(tmp_path):
    output = snakemake(tmp_path, "--config", "replicate=3", status=1)
    assert "did you mean 'replicates'" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()
