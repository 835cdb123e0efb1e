"""Zeros as censored values, from the file to the printed level."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import maxstable as ms
from maxstable.digits import with_interval
from maxstable.stations.checks.left_out import empirical_coefficients
from maxstable.stations.margins import guards
from maxstable.stations.page.report import write_fit_page
from networks import invented
from plain import ROOT, example, logged

DRY = invented(dry=0.4)


@pytest.fixture(scope="module")
def result():
    return DRY.fit()


def test_a_site_s_gev_maximises_scipy_s_censored_likelihood():
    result = DRY.fit(no_pooling=True)
    flows = DRY.maxima["R1"].to_numpy()
    wet = flows[flows > 0]

    def loss(gev):
        law = stats.genextreme(-gev[2], gev[0], gev[1])
        return -law.logpdf(wet).sum() - (flows == 0).sum() * law.logcdf(wet.min())

    best = optimize.minimize(loss, [0, 40, 0.1], method="Nelder-Mead")
    assert loss(result.margins.loc["R1", ["loc", "scale", "shape"]].tolist()) < best.fun + 1e-6


@pytest.mark.parametrize("gap", [0, 25])
@pytest.mark.parametrize("dry", [0.1, 0.5])
def test_levels_and_their_intervals(dry, gap):
    network = invented(sites=60, dry=dry, gap=gap, range=0.1)
    levels = network.fit().return_levels(100)
    truth = network.gev.isf(0.01)
    assert levels["level"].median() == pytest.approx(truth, rel=0.2)
    assert ((levels["low"] < truth) & (truth < levels["high"])).mean() > 0.85
    assert ((levels["low"] < levels["level"]) & (levels["level"] < levels["high"])).all()


@pytest.mark.parametrize(
    "options",
    [{}, {"margins": "rank"}, {"loc": "1", "scale": "1", "shape": "1", "joint": True}],
    ids=str,
)
@pytest.mark.parametrize("censor", [None, 0.7])
def test_the_dependence_from_a_long_record(options, censor):
    network = invented(sites=6, years=1500, dry=0.5, gap=25)
    result = network.fit(censor=censor, **options)
    assert result.params == pytest.approx(network.model.params, rel=0.2)


@pytest.mark.parametrize("margins", ["gev", "rank"])
def test_simulated_years_are_dry_as_often_as_the_record_s(margins):
    years = DRY.fit(margins=margins, no_pooling=True).simulate(5000, rng=1)
    assert years.min().min() == 0
    assert list((years == 0).mean()) == pytest.approx(list((DRY.maxima == 0).mean()), abs=0.04)


def test_pooled_margins_simulate_the_true_share_of_dry_years(result):
    assert list((result.simulate(5000, rng=1) == 0).mean()) == pytest.approx([0.4] * 8, abs=0.05)


def test_mostly_dry_sites_stay_in_the_fit():
    assert not set(invented(years=100, dry=0.7).fit().margins["guard"]) & set(guards.UNUSED)


def test_l_moments_advise_a_fit_that_works():
    with pytest.raises(ms.InputError, match="use --margins gev"):
        DRY.fit(margins="lmoments")


def test_zero_is_an_ordinary_value_if_genuine_or_among_negative_ones():
    frosts = DRY.maxima.copy()
    frosts.iloc[0, 0] = -1.0
    genuine = DRY.fit(genuine=0, margins="rank")
    shifted = DRY._replace(maxima=DRY.maxima + 5).fit(margins="rank")
    assert genuine.params == shifted.params
    for result in (genuine, DRY._replace(maxima=frosts).fit(margins="rank")):
        assert "dry" not in str(result)


def test_a_site_with_too_few_wet_years_has_no_level_and_says_why(tmp_path):
    maxima = DRY.maxima.copy()
    maxima.loc[maxima["R2"].rank(ascending=False) > 4, "R2"] = 0.0
    result = DRY._replace(maxima=maxima).fit()
    levels = result.return_levels(100).set_index("site")
    assert levels["level"].isna().tolist() == [name == "R2" for name in result.sites]
    assert result.notes()[0].startswith("There is no return level at R2, as too few years")
    write_fit_page(result.diagnosis, tmp_path / "report.html")
    assert ">nan" not in (tmp_path / "report.html").read_text()


def test_wild_levels_are_doubted_and_tame_ones_are_not(result):
    wild = " ".join(DRY.fit(genuine=0, no_pooling=True).notes())
    assert "far beyond the record" in wild
    assert "far beyond the record" not in " ".join(result.notes())
    assert "no useful upper end" in " ".join(invented(years=8).fit(no_pooling=True).notes())


def test_an_old_fit_with_zeros_says_to_fit_again(tmp_path):
    ms.load(ROOT / "tests/release/ca07f95/fits/zeros.json").save(tmp_path / "saved_again.json")
    assert "fit again" in ms.load(tmp_path / "saved_again.json").notes()[0]


def test_censoring_is_stored_and_told_apart(result, tmp_path):
    censored = DRY.fit(censor=0.6)
    censored.save(tmp_path / "fit.json")
    assert str(ms.load(tmp_path / "fit.json")) == str(censored)
    assert censored.margin_params == result.margin_params
    assert censored.params != result.params
    for other, option in ((censored, "--censor"), (DRY.fit(genuine=0), "--genuine")):
        with pytest.raises(ms.InputError, match=option):
            ms.compare([result, other])


def test_a_prediction_at_a_dry_station_is_dry():
    surface = DRY.fit(loc="1", scale="1", shape="1")
    year = int(DRY.maxima.index[(DRY.maxima == 0).sum(axis=1).between(2, 6)][0])
    draws = surface.predict(year, DRY.sites, draws=3, rng=1)
    assert list(draws.mean()) == pytest.approx(list(DRY.maxima.loc[year]))


@pytest.mark.parametrize("censor", [0.0, 0.6])
def test_the_madogram_estimates_the_extremal_coefficient(censor):
    model = example("brown-resnick", 2)
    data = logged(model.simulate(20_000, rng=1), censor)
    estimate = empirical_coefficients(data, np.array([[0, 1]]))
    assert estimate == pytest.approx(model.exponent([1, 1]), abs=0.02)


ARMS = st.one_of(st.floats(-6, 9).map(lambda power: 10**power), st.just(math.inf))


@given(st.floats(-4, 9), ARMS, ARMS)
def test_a_level_is_never_printed_as_zero_or_as_an_end(power, down, up):
    level = 10**power
    shown = with_interval(level, level - down * max(level, 1), level + up * max(level, 1))
    assert float(shown.value) != 0
    assert shown.value not in shown.interval.split(" to ")


def with_wet_years(count, sites):
    maxima = DRY.maxima.copy()
    maxima[sites] = maxima[sites].where(maxima[sites].rank(ascending=False) <= count, 0.0)
    return DRY._replace(maxima=maxima)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("formulas", [{}, {"loc": "site + year"}, {"shape": "1"}])
def test_a_site_with_two_wet_years_leaves_the_others_levels_whole(formulas):
    levels = with_wet_years(2, ["R2", "R5"]).fit(**formulas).return_levels(100).set_index("site")
    assert levels.drop(["R2", "R5"]).notna().all(axis=None)


def test_formulas_need_a_site_that_is_wet_enough_and_the_advice_works():
    desert = with_wet_years(7, list(DRY.maxima))
    with pytest.raises(ms.InputError, match="no site has enough years above zero"):
        desert.fit(loc="x", scale="1", shape="1")
    assert desert.fit().converged
