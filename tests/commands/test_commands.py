import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maxstable as ms
from maxstable.cli import main
from maxstable.commands.reproduce import snakemake_arguments
from plain import ROOT

NAMES = ["<script>document.title='x'</script>", r"$\bad{$", "=1+1", "../up", "東京"]
FIT = ["fit", "maxima.csv", "--sites", "sites.csv"]


@pytest.fixture(autouse=True)
def awkward_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    maxima = pd.read_csv(ROOT / "config/example/maxima.csv").iloc[:, :6]
    maxima.set_axis(["year", *NAMES], axis=1).to_csv("maxima.csv", index=False)
    sites = pd.read_csv(ROOT / "config/example/sites.csv")[:5].assign(site=NAMES)
    sites.to_csv("sites.csv", index=False)


def test_fit_risk_and_simulate(tmp_path, capsys):
    assert main([*FIT, "--json"]) == 0
    printed, saved = json.loads(capsys.readouterr().out), ms.load("maxima-fit/fit.json")
    assert (printed["params"], printed["std_errors"]) == (saved.params, saved.std_errors)
    page = (tmp_path / "maxima-fit/report.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page

    assert main(["risk", "maxima-fit/fit.json", "--sites", "=1+1", "東京", "--json"]) == 0
    chances = json.loads(capsys.readouterr().out)
    apart = np.linalg.norm(np.diff(pd.read_csv("sites.csv").loc[[2, 4], ["x", "y"]], axis=0))
    semivariogram = (apart / saved.params["range"]) ** saved.params["smooth"]
    neither = 0.99 ** (2 * stats.norm.cdf(np.sqrt(semivariogram / 2)))
    assert chances["any"] == pytest.approx(1 - neither)
    assert chances["all"] == pytest.approx(1 - 2 * 0.99 + neither)

    assert main(["simulate", "--fit", "maxima-fit/fit.json", "--years", "400"]) == 0
    assert ",'=1+1" in (tmp_path / "simulated/maxima.csv").read_text()
    again = ms.fit_stations("simulated/maxima.csv", "simulated/sites.csv", method="pairwise")
    assert again.sites == saved.sites
    assert again.params == pytest.approx(saved.params, rel=0.3)


@pytest.mark.parametrize("model", ["logistic", "extremal-t", "reich-shaby"])
@pytest.mark.slow
def test_other_models_from_simulate_to_page(model, capsys):
    assert main(["simulate", "--model", model, "--sites", "4", "--margins", "frechet"]) == 0
    files = ["simulated/maxima.csv", "--sites", "simulated/sites.csv"]
    held = ["--fixed", "df=3"] if model == "extremal-t" else []
    assert (
        main(["fit", *files, "--model", model, "--margins", "frechet", "--method", "mle", *held])
        == 0
    )
    assert "The margins are treated as known" in capsys.readouterr().out


@pytest.mark.slow
def test_no_convergence_has_its_own_status(capsys):
    assert main([*FIT, "--iterations", "2", "--draws", "2", "--margins", "rank"]) == 3
    assert "DID NOT CONVERGE" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv", "--sites", "sites.csv"], "absent.csv: No such file"),
        (["fit", "maxima.csv"], "needs the sites' coordinates"),
        ([*FIT, "--model", "smyth"], "model must be one of"),
        ([*FIT, "--fixed", "df=1"], "no parameter 'df'"),
        ([*FIT, "--out", "sites.csv"], "not a writable folder"),
        ([*FIT, "--out", "."], "summary.txt is not from an earlier fit"),
        (["fit", "summary.txt", "--sites", "sites.csv", "--out", "."], "is an input"),
        (["simulate", "--out", "."], "sites.csv exists"),
        (["simulate", "--out", ".", "--sites", "sites.csv", "--force"], "is an input"),
        (["risk", "maxima.csv"], "not a fit file"),
        (["replot", "."], "no provenance.json"),
    ],
)
def test_errors_are_one_line_and_change_nothing(tmp_path, capsys, arguments, message):
    shutil.copy("maxima.csv", "summary.txt")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_predict_writes_return_periods_or_the_data_s_units(tmp_path, capsys):
    year = pd.read_csv("maxima.csv", index_col=0).iloc[3]
    predict = ["predict", "maxima-fit", "--year", str(year.name), "--draws", "20"]
    folder = tmp_path / f"maxima-fit/prediction-{year.name}"
    pd.read_csv("sites.csv").assign(height=[3, 1, 4, 1, 5]).to_csv("sites.csv", index=False)
    surface = ["--loc", "height", "--scale", "1", "--shape", "1"]
    assert main([*FIT, "--method", "pairwise", *surface]) == 0
    assert main([*predict, "--at", "sites.csv"]) == 0
    assert list(pd.read_csv(folder / "prediction.csv")["median"]) == pytest.approx(list(year))
    assert len(pd.read_csv(folder / "return_levels.csv")) == 5
    for arguments, cause in ((["--grid", "5"], "margins need height"), (["--grid", "65"], "64")):
        assert main([*predict, *arguments]) == 2
        assert cause in capsys.readouterr().err

    ranked = ms.fit_stations("maxima.csv", "sites.csv", method="pairwise", margins="rank")
    ranked.save("maxima-fit/fit.json")
    assert main([*predict, "--grid", "4"]) == 0
    table = pd.read_csv(folder / "prediction.csv")
    assert (len(table), set(table["unit"])) == (16, {"return period"})
    written = sorted(path.name for path in folder.glob("[!.]*"))
    assert written == ["prediction.csv", "prediction.nc", "prediction.png"]


def test_risk_takes_the_fit_last_and_warns_of_one_that_did_not_converge(capsys):
    ms.fit_stations("maxima.csv", "sites.csv", iterations=2, draws=2, rng=1).save("fit.json")
    assert main(["risk", "--sites", "=1+1", "東京", "fit.json"]) == 0
    assert "did not converge" in capsys.readouterr().err


def test_replot_spares_a_station_fit_and_names_a_damaged_run(tmp_path, capsys):
    run = shutil.copytree(ROOT / "tests/release/34cbf64/run", tmp_path / "run")
    ms.fit_stations("maxima.csv", "sites.csv", method="pairwise").save("mine/fit.json")
    assert main(["replot", "run", "--out", "mine"]) == 2
    assert "station fit" in capsys.readouterr().err
    (run / "provenance.json").write_text('{"format": 1, "con')
    assert main(["replot", "run"]) == 2
    assert "provenance.json is damaged" in capsys.readouterr().err


def test_reproduce_finds_bundled_configs_and_profiles():
    given = ["figure2", "--configfile", "quick.yaml", "mine.yaml", "--profile=cluster"]
    Path("mine.yaml").write_text("seed: 2")
    assert snakemake_arguments(given)[2:] == [
        "figure2",
        "--configfile",
        str(ROOT / "config/quick.yaml"),
        "mine.yaml",
        f"--profile={ROOT / 'cluster'}",
    ]


@pytest.fixture
def browser(tmp_path):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = ["headless", "no-first-run", f"user-data-dir={tmp_path / 'profile'}"]
    flags += [
        f"disable-{x}" for x in ("gpu", "quic", "sync", "background-networking", "component-update")
    ]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def check_page(browser, path, images):
    browser.get(path.as_uri())
    widths = browser.execute_script("return [...document.images].map(image => image.naturalWidth)")
    assert len(widths) == images
    assert min(widths) > 300
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    links = "[...document.links].map(link => !!document.getElementById(link.hash.slice(1)))"
    assert set(browser.execute_script(f"return {links}")) == {True}
    assert browser.get_log("browser") == []
    return browser.execute_script("return document.body.innerText")


@pytest.mark.browser
def test_the_fit_page_in_a_browser(browser, tmp_path):
    assert main(FIT) == 0
    text = check_page(browser, tmp_path / "maxima-fit/report.html", images=17)
    assert browser.title == "Brown–Resnick model at 5 sites"
    assert all(name in text for name in NAMES)


@pytest.mark.browser
def test_the_published_report_in_a_browser(browser):
    text = check_page(browser, ROOT / "results/published/report.html", images=9)
    assert text.rindex("Verdicts") < text.rindex("Figure 1") < text.rindex("Provenance")
