"""The quick sampler and the weighted years, against the distribution function."""

import numpy as np
import pytest
from scipy import stats

import maxstable as ms
from maxstable.models.raised_years import weighted_years

SITES = 100 * np.random.default_rng(0).random((24, 2))  # more than a storm's near sites
MODELS = [
    ms.BrownResnick(SITES, 30, 1),
    ms.BrownResnick(SITES, 60, 2),  # whose field is singular
    ms.BrownResnick(SITES, 50, 1.5, nugget=0.3, ratio=0.5, angle=30),
    ms.ExtremalT(SITES, range=60, smooth=1, df=3),
    *(ms.GaussianStorms(SITES, 30, 1, weakening) for weakening in (0, 0.18, 0.7, 1)),
    ms.Logistic(24, 0.6),
    ms.ReichShaby.on_sites(SITES, alpha=0.5),
]
LEVELS = np.geomspace(3, 40, 24)
every_model = pytest.mark.parametrize("model", MODELS, ids=repr)


@every_model
def test_quick_years_have_the_model_s_distribution(model):
    years = 20_000
    z, _ = model.quick_years(np.random.default_rng(1))(years)
    assert min(stats.kstest(1 / column, "expon").pvalue for column in z.T) > 1e-4
    for sites in (np.s_[:], np.s_[-2:], np.s_[::5]):
        levels = np.full(24, np.nan)
        levels[sites] = LEVELS[sites]
        count = int((z[:, sites] < levels[sites]).all(axis=1).sum())
        assert stats.binomtest(count, years, np.exp(-model.exponent(levels)[0])).pvalue > 1e-4


@pytest.mark.parametrize("model", [MODELS[0], MODELS[3], MODELS[5]], ids=repr)
def test_they_have_as_many_storms_as_the_plain_sampler_s(model):
    samplers = model.quick_years, model.years
    labels = [sampler(np.random.default_rng(1))(3000)[1] for sampler in samplers]
    counts = [[len(set(year)) for year in years] for years in labels]
    assert stats.ttest_ind(*counts).pvalue > 1e-3


@every_model
def test_weighted_years_give_common_and_very_rare_chances(model):
    shares = np.arange(1.0, 25) / 300
    x, chances = weighted_years(model, shares, 2000, 10, np.random.default_rng(1))
    assert chances.sum() == pytest.approx(1)
    for factor in (1, 1e3, 1e7):
        levels = np.where(np.arange(24) >= 16, factor * LEVELS, np.nan)
        passing = chances[(x > np.log(levels)).any(axis=1)].sum()
        assert passing == pytest.approx(-np.expm1(-model.exponent(levels)[0]), rel=0.1)
