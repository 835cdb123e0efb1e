import functools
import inspect

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maxstable as ms
from maxstable.inference.score_search.search import Search
from maxstable.inference.sem import StochasticEM
from maxstable.models import groups
from maxstable.options import FitOptions, ReadOptions
from maxstable.stations import progress
from maxstable.stations.margins import guards
from plain import ROOT, example

MAXIMA, SITES = ROOT / "config/example/maxima.csv", ROOT / "config/example/sites.csv"


@pytest.fixture(scope="module")
def result():
    return ms.fit_stations(MAXIMA, SITES, rng=1)


@pytest.mark.parametrize(
    "spoil", [lambda y: np.where(y == y.max(), 1e6, y), lambda y: y * (y > y.quantile(0.8))]
)
def test_one_bad_station_is_named_and_does_not_wreck_the_fit(result, spoil):
    table = pd.read_csv(MAXIMA)
    spoiled = ms.fit_stations(table.assign(S03=spoil(table.S03)), SITES, nugget=False, rng=1)
    assert spoiled.margins.guard["S03"]
    assert "S03" in str(spoiled)
    for name, value in result.params.items():
        assert spoiled.params[name] == pytest.approx(value, abs=2 * result.std_errors[name])


@pytest.mark.parametrize(("no_pooling", "within"), [(True, 1e-4), (False, 1e-3)])
def test_a_copied_series_counts_once(no_pooling, within):
    table = pd.read_csv(MAXIMA)
    copied, without = table.assign(S10=table.S01), table.drop(columns="S10")
    first, second = (
        ms.fit_stations(t, SITES, model="brown-resnick", method="pairwise", no_pooling=no_pooling)
        for t in (copied, without)
    )
    assert first.margins.guard["S10"] == guards.COPY
    assert first.params == pytest.approx(second.params, rel=within)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "algorithm"), [("sem", StochasticEM), ("auto", Search)])
def test_an_interrupted_fit_resumes_from_its_last_iteration(
    method, algorithm, tmp_path, monkeypatch
):
    fit = functools.partial(ms.fit_stations, MAXIMA, SITES, method=method)
    result, iterate, calls = fit(rng=1), algorithm.iterate, []

    def counted(algorithm, state):
        calls.append(len(state.path))
        if len(calls) == 4:
            raise KeyboardInterrupt
        iterate(algorithm, state)

    monkeypatch.setattr(algorithm, "iterate", counted)
    monkeypatch.setattr(progress, "_SAVE_EVERY", 0)
    monkeypatch.setattr(progress, "_SAVING_SHARE", np.inf)
    checkpoint = tmp_path / "checkpoint.json"
    with pytest.raises(KeyboardInterrupt):
        fit(rng=1, checkpoint=checkpoint)
    stored = checkpoint.read_bytes()
    resumed = fit(rng=1, checkpoint=checkpoint, threads=1)
    assert calls[3] == calls[4] > 1
    assert (resumed.params, resumed.std_errors) == (result.params, result.std_errors)
    assert not checkpoint.exists()

    checkpoint.write_bytes(stored)
    done = len(calls)
    fit(rng=2, checkpoint=checkpoint)
    assert calls[done] == 1  # another seed is another fit

    checkpoint.write_bytes(stored.replace(b'"format": 4', b'"format": 2'))
    with pytest.warns(UserWarning, match="from another release, so the fit starts afresh"):
        assert fit(rng=1, checkpoint=checkpoint).params == result.params


def test_exceedance_chances_against_simulated_years(result):
    names, years = ["S02", "s05", "S09"], result.simulate(100_000, rng=3)
    gev = result.margins
    levels = stats.genextreme.isf(1 / 20, -gev["shape"], gev["loc"], gev["scale"])
    above = (years > levels)[[name.upper() for name in names]]
    assert above.mean().to_numpy() == pytest.approx(1 / 20, rel=0.06)
    assert result.exceedance_probability(names, 20) == pytest.approx(
        above.any(axis=1).mean(), rel=0.04
    )
    assert result.exceedance_probability(names, 20, "all") == pytest.approx(
        above.all(axis=1).mean(), rel=0.12
    )
    assert result.exceedance_probability("S02", 20, "all") == pytest.approx(1 / 20)


@pytest.mark.parametrize("name", ["brown-resnick", "extremal-t"])
def test_coefficients_from_a_shared_sample_against_integrals(name, monkeypatch):
    model, members = example(name, 12), np.random.default_rng(0).random((5, 12)) < 0.6
    monkeypatch.setattr(groups, "_WORK_PER_DRAW", 0)
    exact = model.exponent(np.where(members, 1.0, np.nan))
    assert groups.exponents(model, members.astype(float), 40_000) == pytest.approx(exact, rel=0.015)


def test_a_wrong_model_is_doubted_and_a_right_one_is_not():
    model = example("brown-resnick", 15, range=2.0, smooth=1.5)
    z, noise = model.simulate(60, rng=1), ms.Logistic(15, 1.0).simulate(60, rng=2)
    right, wrong = (
        ms.fit_stations(values, model.coords, model="brown-resnick", margins="frechet", rng=1)
        for values in (z, np.maximum(0.97 * z, 0.03 * noise))
    )
    assert "model is in doubt" not in " ".join(right.notes())
    assert "model is in doubt" in " ".join(wrong.notes())


def test_every_option_is_a_keyword_with_its_default():
    keywords = inspect.signature(ms.fit_stations).parameters
    for kind in (ReadOptions, FitOptions):
        assert kind(**{name: keywords[name].default for name in kind.options()}) == kind()


def test_data_without_spatial_structure_are_called_so():
    z = ms.Logistic(5, 1.0).simulate(40, rng=1)
    result = ms.fit_stations(z, example("brown-resnick", 5).coords, margins="frechet", rng=1)
    assert "no spatial structure" in " ".join(result.notes())


def test_with_a_nugget_two_gauges_share_a_place():
    coords = np.random.default_rng(0).random((7, 2))[[0, *range(7)]]
    z = ms.BrownResnick(coords, nugget=0.3).simulate(200, rng=1)
    result = ms.fit_stations(z, coords, margins="frechet", nugget=True, method="pairwise")
    assert len(result.sites) == 8
    assert result.params["nugget"] == pytest.approx(0.3, abs=3 * result.std_errors["nugget"])


def test_a_nugget_of_zero_is_an_ordinary_result():
    model = example("brown-resnick", 8, smooth=1.9)
    fits = [
        ms.fit_stations(
            model.simulate(40, rng), model.coords, margins="frechet", nugget=True, method="pairwise"
        )
        for rng in range(4)
    ]
    at_zero = [fit for fit in fits if fit.params["nugget"] == 0 and fit.params["smooth"] < 1.99]
    assert at_zero
    assert all(fit.converged and fit.notes() == [] for fit in at_zero)


def test_smith_s_model_is_fitted_by_pairs_and_other_methods_say_why_not():
    assert ms.fit_stations(MAXIMA, SITES, model="smith").fit.method == "pairwise"
    for method in ("sem", "mle", "extremal-functions"):
        with pytest.raises(ms.InputError, match="needs a full density"):
            ms.fit_stations(MAXIMA, SITES, model="smith", method=method)
