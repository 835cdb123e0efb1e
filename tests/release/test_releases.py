"""What each release's user docs showed still works, and what it stored opens whole.

Each folder beside this was written by the commit that names it. 66cd31f adds only fits.
"""

import inspect
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import maxstable as ms
from maxstable.cli import main
from maxstable.studies.config import resolve
from maxstable.studies.plan import Plan
from plain import ROOT

HERE = ROOT / "tests/release"
PROMISES = {
    path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/promises.json"))
}
CHANGED_DEFAULTS = {("34cbf64", "fit_stations", "method"), ("34cbf64", "fit_stations", "draws")} | {
    (release, "fit_stations", name)
    for release in PROMISES
    for name in ("model", "loc", "nugget", "anisotropic")
}
EXAMPLE = "config/example/maxima.csv --sites config/example/sites.csv"

pytestmark = pytest.mark.usefixtures("beside_the_config")


def each_release_with(part):
    releases = [release for release, promises in PROMISES.items() if part in promises]
    return pytest.mark.parametrize("release", releases)


def each_file(pattern):
    paths = sorted(HERE.glob(pattern))
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(HERE)))


@each_release_with("interface")
def test_names_exist_and_arguments_keep_their_order_and_defaults(release):
    result = ms.load(HERE / "ee3f0f4/fits/surface.json")
    owners = {"": ms, "StationFit": result, "Fit": result.fit, "BrownResnick": result.model}
    for name, promised in PROMISES[release]["interface"].items():
        owner, _, member_name = name.rpartition(".")
        member = getattr(owners[owner], member_name)
        if not promised:
            continue
        current = inspect.signature(member).parameters
        positional = [n for n, p in current.items() if p.kind != p.KEYWORD_ONLY and n in promised]
        assert list(current)[: len(positional)] == list(promised)[: len(positional)]
        for argument, default in promised.items():
            if default and (release, name, argument) not in CHANGED_DEFAULTS:
                assert repr(current[argument].default) == default


@each_release_with("flags")
def test_flags(release, capsys):
    for command, flags in PROMISES[release]["flags"].items():
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split())


@each_file("*/calls.txt")
def test_documented_calls(path, capsys):
    exec(path.read_text(), {})
    assert "Converged" in capsys.readouterr().out


@pytest.mark.slow
@each_file("*/commands.txt")
def test_documented_commands(path):
    exec(path.with_name("calls.txt").read_text(), {})  # which write a tutorial's files
    for line in path.read_text().splitlines():
        assert main(shlex.split(line)[1:]) == 0


@pytest.mark.slow
def test_printed_json_keeps_its_keys(capsys):
    for command in (f"fit {EXAMPLE} --method pairwise", f"inspect {EXAMPLE}", "risk maxima-fit"):
        name, *arguments = command.split()
        assert main([name, *arguments, "--json"]) == 0
        keys = set(json.loads(capsys.readouterr().out))
        for promises in PROMISES.values():
            assert keys >= set(promises.get("json_keys", {}).get(name, ()))


@each_file("*/configs/*.yaml")
def test_configs(path):
    given = yaml.safe_load(path.read_text())
    targets = Plan(resolve(given)).targets
    assert targets
    assert {*given.get("studies", ()), *given.get("datasets", ())} <= set(targets)


def check_answers(result, answers):
    three_sites = [result.sites[j] for j in (0, 3, 4)]
    event = answers.get("sites", three_sites), 50, "all"
    assert result.exceedance_probability(None, 50) == pytest.approx(answers["any"], rel=1e-3)
    assert result.exceedance_probability(*event) == pytest.approx(answers["all"], rel=1e-3)
    simulated = np.array(answers["simulated"])
    if not (result.findings.stations.values < 0).any():  # releases could simulate negative rain
        simulated = simulated.clip(min=0)
    assert list(result.simulate(1, rng=1).iloc[0]) == pytest.approx(simulated)
    assert set(answers["margin_columns"]) <= set(result.margins)
    if "levels" not in answers:  # the first release had none of the rest
        assert "margins are treated as known" in str(result)
        return

    # Intervals now come from draws, so their ends have moved.
    promised_ends = np.log(np.array(answers["all_interval"], float))
    within = 0.25 * np.ptp(promised_ends)
    np.testing.assert_allclose(
        np.log(result.exceedance_interval(*event)), promised_ends, atol=within
    )
    assert result.tic == pytest.approx(answers["tic"])
    assert result.margin_params == pytest.approx(answers["margin_params"])
    assert result.margin_std_errors == pytest.approx(answers["margin_std_errors"], rel=0.5)

    levels = result.return_levels(10)
    assert set(answers["level_columns"]) <= set(levels)
    level, low, high = np.array(answers["levels"], float).T
    np.testing.assert_allclose(levels["level"], level, rtol=1e-3)
    assert (levels["low"] <= level * 1.001).all() and (level / 1.001 <= levels["high"]).all()
    if np.isfinite(high - low).all() and (high > low).all():
        assert 0.6 < np.median((levels["high"] - levels["low"]) / (high - low)) < 1.5


@each_file("*/fits/*.json")
def test_a_stored_fit_opens_whole(path):
    stored = json.loads(path.read_text())["fit"]
    ms.load(path).save("again.json")
    for result in map(ms.load, (path, "again.json")):
        assert result.params == stored["params"]
        assert result.fit.path.to_dict("records") == stored["path"]
        for name, error in stored["std_errors"].items():
            assert result.std_errors[name] == pytest.approx(error or np.nan, nan_ok=True)
        check_answers(result, PROMISES[path.parents[1].name]["answers"][path.stem])


@each_release_with("compare_columns")
@pytest.mark.slow
def test_stored_fits_are_compared(release):
    table = ms.compare([HERE / "ca07f95/fits/gev.json", HERE / "ca07f95/fits/anisotropy.json"])
    assert set(PROMISES[release]["compare_columns"]) <= set(table)


@each_release_with("tables")
def test_the_published_tables_keep_their_columns(release):
    for name, columns in PROMISES[release]["tables"].items():
        assert set(columns) <= set(pd.read_csv(ROOT / "results/published" / name, nrows=0))


def test_a_run_is_remade_from_its_stored_replicates():
    runs = HERE / "34cbf64/run", Path("again")
    assert main(["replot", str(runs[0]), "--out", str(runs[1])]) == 0
    before, now = (pd.read_csv(run / "tables/compare.csv") for run in runs)
    pd.testing.assert_frame_equal(now[before.columns], before)
