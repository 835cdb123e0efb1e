"""The commands that ask a fit: totals, event sets, and the words that they share."""

import json
import re
import shutil
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import maxstable as ms
from maxstable.cli import main
from maxstable.commands.arguments import parser
from maxstable.models import simulation
from networks import invented

NAMES = ["=1+1", "a, b", "東京", "R4", "R5"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    network = invented(sites=5, years=40, trend=0.5)
    maxima = network.maxima.set_axis(NAMES, axis=1).rename_axis(columns="site")
    long = maxima.stack().rename("flow (m3/s)").reset_index()
    settings = {"model": "brown-resnick", "method": "pairwise", "loc": "site + year"}
    path = tmp_path_factory.mktemp("fit") / "fit.json"
    ms.fit_stations(long, network.sites.assign(site=NAMES), **settings).save(path)
    return path.parent


@pytest.fixture(autouse=True)
def beside_the_fit(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(saved, "fit")


@pytest.mark.slow
def test_a_loss_with_its_tables_and_pictures(tmp_path, capsys):
    (tmp_path / "w.csv").write_text('site,weight\n"a, b",5e6\n=1+1,2e6\n')
    (tmp_path / "d.csv").write_text("flow;damage\n300;0\n600;0,5\n")
    asked = ["total", "fit", "--weights", "w.csv", "--damage", "d.csv", "--against", "year=1961"]
    assert main(asked) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert re.match(r"In 2000, the 200-year loss over the 2 places is \d,\d{3},000 \(95%", printed)
    assert "times as likely in 2000 as in 1961" in printed
    assert "a year's total, not one storm's" in printed

    total = ms.load("fit").total({"a, b": 5e6, "=1+1": 2e6}, {300: 0, 600: 0.5})
    table = pd.read_csv("fit/total/return_levels.csv")
    np.testing.assert_allclose(table.iloc[:, :4], total.return_levels(table["period"]), rtol=1e-6)
    assert list(pd.read_csv("fit/total/shares.csv")["site"]) == ["'=1+1", "a, b"]
    assert len(list(tmp_path.glob("fit/total/*.png"))) == 2

    assert main([*asked, "--level", "1e6", "--json"]) == 0
    answers = json.loads(capsys.readouterr().out)
    assert answers["probability"] == total.probability(1e6)._asdict()
    assert answers["ratio"] == total.probability_ratio(1e6, against={"year": 1961})._asdict()


@pytest.mark.parametrize(
    "asked",
    [
        "levels fit --sites R4 --period 50",
        "risk fit --sites R4 --level 400",
        "total fit --sites R4 R5 --period 50",
        "event fit --sites R4 --year 1990",
        "predict fit --grid 3 --year 1990 --draws 10",
        "simulate fit --sites R4 --force",
    ],
)
def test_each_answers_in_a_sentence_with_the_unit_or_in_json(asked, tmp_path, capsys):
    assert main([*asked.split(), "--out", "answer"]) == 0
    assert re.match(r"In \d+, [^\n]* m3/s", capsys.readouterr().out)
    assert list(tmp_path.glob("answer/[!.]*"))
    assert main([*asked.split(), "--out", "answer", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert "--sites" not in asked or ("R4" in str(facts) and "東京" not in str(facts))


def test_the_help_of_fit_opens_with_ten_options(capsys):
    with pytest.raises(SystemExit):
        parser().parse_args(["fit", "--help"])
    first = capsys.readouterr().out.split("what most fits need")[1].split("\n\n")[0]
    assert len(re.findall(r"^  --", first, re.M)) == 10


def read_events(name):
    if name.endswith(".nc"):
        xarray = pytest.importorskip("xarray")
        return xarray.load_dataset(name).to_dataframe(["year", "site"]).reset_index()
    return pd.read_parquet(name) if name.endswith(".parquet") else pd.read_csv(name)


@pytest.mark.parametrize("name", ["e.csv", "deep/e.parquet", "e.nc"])
def test_an_event_set_in_pieces_holds_python_s_years(name, monkeypatch, capsys):
    monkeypatch.setattr(simulation, "_VALUES_AT_ONCE", 600)
    asked = ["simulate", "fit", "--years", "300", "--uncertainty", "--seed", "4", "--out", name]
    assert main(asked) == 0
    years = ms.load("fit").simulate(300, rng=4, uncertainty=True)
    events = read_events(name)
    assert list(events["year"]) == list(np.repeat(years.index, 5))
    assert [site.lstrip("'") for site in events["site"][:5]] == list(years.columns)
    assert ("'=1+1" in set(events["site"])) == name.endswith(".csv")
    np.testing.assert_allclose(events["value"], years.to_numpy().ravel(), rtol=1e-6)

    assert main(asked) == 2
    assert "--force" in capsys.readouterr().err


@pytest.mark.slow
def test_an_event_set_s_memory_does_not_grow_with_its_years(monkeypatch):
    monkeypatch.setattr(simulation, "_VALUES_AT_ONCE", 50_000)
    peaks = []
    for years in ("20000", "20000", "200000"):
        tracemalloc.start()
        assert main(["simulate", "fit", "--years", years, "--out", "e.parquet", "--force"]) == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_uncertain_years_pass_a_level_with_its_mean_chance_over_the_draws():
    from maxstable.stations.answers.chances import rate_draws
    from maxstable.stations.margins.base import Thresholds

    result = ms.load("fit")
    level = result.return_levels(1000, sites=["R4"])["level"].to_numpy()
    thresholds = Thresholds([result.sites.index("R4")], level)
    chance = rate_draws(result.findings, thresholds, result.findings.climate()).mean()
    assert chance > 0.0014
    for uncertainty, expected in ((True, chance), (False, 0.001)):
        years = result.simulate(600_000, rng=1, sites=["R4"], uncertainty=uncertainty)
        assert (years["R4"] > level[0]).mean() == pytest.approx(expected, rel=0.12)
