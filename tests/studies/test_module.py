"""The workflow within a user's own, and as Snakemake's catalogue runs it."""

import shutil

import pandas as pd
import pytest

from plain import ROOT
from running import planned, snakemake

USER_S = ROOT / ".test/module"


@pytest.mark.parametrize("prefix", ["", "extremes/"])
def test_a_dry_run_as_a_module(tmp_path, prefix):
    arguments = ["--config", f"prefix={prefix}"] if prefix else []
    output = snakemake(tmp_path, "-n", *arguments, root=USER_S)
    assert f"output: {prefix}results/mine/datasets/rain/fit.json" in output
    assert "input: data/stations," in output
    assert "warning" not in output


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["", "extremes/"])
def test_a_user_s_workflow_has_its_data_fitted(tmp_path, prefix):
    arguments = ["--config", f"prefix={prefix}"] if prefix else []
    snakemake(tmp_path, *arguments, root=USER_S)

    run = tmp_path / prefix / "results/mine"
    levels = pd.read_csv(run / "datasets/rain/return_levels.csv", index_col="site")
    assert (tmp_path / "highest.txt").read_text() == f"{levels['level'].idxmax()}\n"
    assert "pairwise" in (run / "report.html").read_text()
    assert (tmp_path / "results").exists() == (not prefix)
    assert planned(tmp_path, *arguments, root=USER_S) == {}


@pytest.mark.slow
def test_the_catalogue_s_run_and_its_studies_under_a_prefix(tmp_path):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    shutil.copytree(ROOT / ".test/config", tmp_path / ".test/config")
    folder = tmp_path / ".test"
    snakemake(tmp_path, "--directory", ".test", root=ROOT / "workflow")
    assert (folder / "results/test/datasets/example/report.html").exists()

    (folder / "Snakefile").write_text(
        'configfile: "config/config.yaml"\n'
        f'module it:\n    snakefile: "{ROOT}/workflow/Snakefile"\n'
        '    config: config\n    prefix: "inner"\n'
        "use rule * from it\n"
    )
    snakemake(folder, "publish", root=folder)
    for file in ("figures/small.png", "tables/small.csv"):
        published = folder / "inner/results/published/test" / file
        assert published.read_bytes() == (folder / "results/test" / file).read_bytes()
