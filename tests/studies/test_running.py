"""What a user types, in a profile, a config or the command line; and what a run prints."""

import asyncio
import os
import re
import shutil
from types import SimpleNamespace

import pytest
import yaml
from snakemake.settings.types import ResourceSettings

from maxstable.cli import main
from maxstable.numerics.threads import available_cores
from maxstable.studies.scheduling import _set_cores, one_at_a_time, plain_state, prepare
from plain import ROOT
from running import snakemake

EXAMPLE = ROOT / "config/example"


def test_an_account_and_a_partition_stay_as_typed_and_the_profile_sets_the_cores(tmp_path):
    typed = {"slurm_account": 123456, "slurm_partition": "all"}
    (tmp_path / "mine").mkdir()
    profile = {"cores": 5, "default-resources": typed}
    (tmp_path / "mine/config.yaml").write_text(yaml.safe_dump(profile))
    files = {key: str(EXAMPLE / f"{key}.csv") for key in ("maxima", "sites")}
    (tmp_path / "rain.yaml").write_text(yaml.safe_dump({"datasets": {"rain": files}}))
    output = snakemake(tmp_path, "-n", "--profile", "mine", "--configfile", "rain.yaml")
    assert set(re.findall(r"slurm_\w+=[^,\s]+", output)) == {f"{k}={v}" for k, v in typed.items()}
    assert "threads: 5" in output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "account"),
    [
        ((), "0123"),
        (("--profile", "site"), "of_the_site"),
        (("--profile", "site", "--default-resources", "slurm_account=typed"), "typed"),
    ],
)
def test_the_account_comes_from_the_last_that_gives_it(tmp_path, monkeypatch, arguments, account):
    monkeypatch.setenv("SBATCH_ACCOUNT", "0123")
    (tmp_path / "site").mkdir()
    (tmp_path / "site/config.yaml").write_text("default-resources: {slurm_account: of_the_site}")
    config = "--configfile", ROOT / "tests/fixtures/small.yaml"
    output = snakemake(tmp_path, "-n", *config, "--profile", ROOT / "cluster", *arguments)
    assert set(re.findall(r"slurm_account=([^,\s]+)", output)) == {account}


@pytest.mark.parametrize(("jobs", "cores"), [(None, available_cores()), (200, None)])
def test_only_a_local_run_is_held_to_this_machine_s_cores(jobs, cores):
    settings = ResourceSettings(nodes=jobs)
    workflow = SimpleNamespace(resource_settings=settings, global_resources={"_cores": None})
    _set_cores(workflow)
    assert settings.cores == workflow.global_resources["_cores"] == cores


QUERY = "sacct -X --parsable2 --clusters all --noheader --name our-run"
ON_ANOTHER_CLUSTER = (
    'case "$*" in *--clusters=all*--name=our-run*) printf "CLUSTER: b\\n7\\n";; esac'
)


@pytest.mark.parametrize(
    ("state", "squeue", "plain"),
    [
        ("CANCELLED by 1000", "", "CANCELLED"),
        ("PREEMPTED", "echo 17", "FAILED"),
        ("PREEMPTED", "echo 7", "PREEMPTED"),
        ("PREEMPTED", "exit 1", "PREEMPTED"),
        ("PREEMPTED", ON_ANOTHER_CLUSTER, "PREEMPTED"),
    ],
)
def test_a_job_that_will_not_come_back_has_failed(tmp_path, monkeypatch, state, squeue, plain):
    (tmp_path / "squeue").write_text(f"#!/bin/sh\n{squeue}\n")
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    assert asyncio.run(plain_state("7", state, QUERY)) == plain


def test_the_scheduler_sets_a_timer_only_once_the_last_is_due():
    timers = []
    set_timer = one_at_a_time(list.append)
    for delay in (0, 3600, 1, 1):
        set_timer(timers, delay)
    assert timers == [0, 3600]


def test_a_snakemake_without_those_private_parts_is_only_warned_of(monkeypatch, capsys):
    monkeypatch.delattr("snakemake.scheduling.job_scheduler.JobScheduler._schedule_reevalutation")
    prepare(object())
    assert capsys.readouterr().err.count("warning: this Snakemake") == 5


@pytest.mark.parametrize(
    ("content", "more", "cause"),
    [
        (b"name: a", ["absent.yaml"], "no config file absent.yaml"),
        (b"name: a", ["figure1"], "put targets before --configfile"),
        ("name: a".encode("utf-16"), [], "not UTF-8"),
        (b"name: [a", [], "not YAML"),
        (b"studies:\n  one: {}\n  one: {}", [], "lines 2 and 3: 'one' is repeated"),
    ],
)
def test_a_bad_config_file_is_named(tmp_path, monkeypatch, capsys, content, more, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.execv", lambda *_: pytest.fail("Snakemake was started"))
    (tmp_path / "mine.yaml").write_bytes(content)
    assert main(["reproduce", "--configfile", "mine.yaml", *more]) == 2
    assert cause in capsys.readouterr().err


def test_a_dry_run_finds_that_coordinates_are_lacking(tmp_path):
    config = {"datasets": {"rain": {"maxima": str(EXAMPLE / "maxima.csv")}}}
    (tmp_path / "rain.yaml").write_text(yaml.safe_dump(config))
    assert "has no coordinates" in snakemake(tmp_path, "-n", "--configfile", "rain.yaml", status=1)


@pytest.mark.slow
def test_a_run_prints_its_progress_and_failures_and_where_it_ended(tmp_path):
    shutil.copy(EXAMPLE / "maxima.csv", tmp_path / "rain {all}.csv")
    config = {"datasets": {"rain": {"maxima": "rain {all}.csv", "model": "logistic"}}}
    (tmp_path / "rain.yaml").write_text(yaml.safe_dump(config))
    output = snakemake(tmp_path, "--configfile", "rain.yaml")
    assert "100%" in output
    assert output.endswith("Done: results/run/report.html\n")
    assert "rule fit_dataset" not in output
    assert "rule fit_dataset" in next(tmp_path.glob(".snakemake/log/*")).read_text()

    (tmp_path / "rain {all}.csv").write_text("year,a,b\n")
    assert "only a header" in snakemake(tmp_path, "--configfile", "rain.yaml", status=1)
