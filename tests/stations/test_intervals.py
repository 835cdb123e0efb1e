"""Station fits' errors against simulation. The workflow's coverage study is the larger check."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maxstable as ms
from maxstable.stations.answers.chances import rate_draws
from maxstable.stations.answers.question import question_about
from maxstable.stations.margins.base import Thresholds
from maxstable.studies.station_fits import stations_of
from plain import example

MODEL = example("brown-resnick", 8, range=0.4)
VALUES = 100 * MODEL.simulate(50, rng=1) ** 0.1 - 70


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"margins": "rank"},
        {"margins": "lmoments"},
        {"no_pooling": True},
        {"loc": "1", "scale": "1", "shape": "1"},
        {"method": "vecchia", "neighbours": 2},
    ],
    ids=str,
)
@pytest.mark.slow
def test_errors_are_the_spread_of_whole_refits_to_records_from_the_fit(options):
    options = {"method": "pairwise", "model": "brown-resnick"} | options
    result = ms.fit_stations(VALUES, MODEL.coords, **options)
    margins = result.findings.marginal

    def refitted(seed):
        values = 100 * result.model.simulate(50, rng=seed) ** 0.1 - 70
        stations = stations_of(values, MODEL.coords)
        z = type(margins).fitted_to(stations, [*margins.design.given.values()]).to_frechet().values
        return ms.fit(result.model, z, options["method"], std_errors=False).params

    refits = pd.DataFrame(map(refitted, range(40)))
    errors = np.log(pd.DataFrame(result.findings.draws.params)).std()
    assert dict(errors) == pytest.approx(dict(np.log(refits).std()), rel=0.4)
    assert "include the margins' uncertainty" in str(result)


def test_a_gumbel_level_s_interval_is_that_of_the_closed_form():
    values = stats.gumbel_r.rvs(30, 10, (300, 12), random_state=1)
    coords = np.random.default_rng(1).random((12, 2))
    result = ms.fit_stations(values, coords, shape="0", no_pooling=True, method="pairwise")
    y = -np.log(-np.log(0.99))
    error = 10 * np.sqrt((1.1087 + 0.5140 * y + 0.6079 * y**2) / 300)
    for confidence in (0.8, 0.95):
        levels = result.return_levels(100, confidence=confidence)
        width = 2 * stats.norm.ppf((1 + confidence) / 2) * error
        assert (levels["high"] - levels["low"]).mean() == pytest.approx(width, rel=0.08)
    assert (result.margins["shape"] == 0).all()
    loc, scale = stats.gumbel_r.fit(values[:, 0])
    assert list(result.margins.iloc[0][["loc", "scale"]]) == pytest.approx([loc, scale], rel=1e-4)


@pytest.mark.parametrize(("confidence", "words"), [(95, "as in 0.9"), (0.999, "at most 0.99")])
def test_a_confidence_that_the_draws_cannot_give_is_refused(confidence, words):
    result = ms.fit_stations(VALUES, MODEL.coords, method="pairwise")
    for ask in (result.return_levels, lambda **asked: result.probability(None, 10, **asked)):
        with pytest.raises(ms.InputError, match=words):
            ask(confidence=confidence)


def test_repeating_each_year_adds_nothing_to_what_is_known():
    def width(values):
        result = ms.fit_stations(values, MODEL.coords, method="pairwise", loc="site")
        levels = result.return_levels(10)
        return (levels["high"] - levels["low"]).mean(), result.notes()

    once, _ = width(VALUES)
    twice, notes = width(np.repeat(VALUES, 2, axis=0))
    assert 0.9 * once < twice < 1.5 * once
    assert "correlation of about 0.5" in " ".join(notes)


@pytest.mark.parametrize("question", [{"at_least": 1}, {"at_least": 3}, {"given": ["4"]}], ids=str)
def test_a_chance_s_interval_is_that_of_its_value_under_every_draw(question):
    result = ms.fit_stations(VALUES, MODEL.coords, method="pairwise", loc="site")
    findings = result.findings
    asked = question_about(
        findings, list("123"), question.get("at_least", 1), question.get("given")
    )
    thresholds = Thresholds(asked.all_sites, np.full(len(asked.all_sites), 70.0))
    rates = rate_draws(findings, thresholds, findings.climate())
    draws = zip(findings.draws.models(result.model), rates, strict=True)
    chances = np.sort([asked.chance(model, row, 0.1) for model, row in draws])

    _, *ends = result.probability(list("123"), level=70, **question)
    expected = np.log(chances[[4, -5]])
    np.testing.assert_allclose(np.log(ends), expected, atol=0.05 * np.ptp(expected))


def test_the_sampler_s_errors_with_margins_are_the_exact_likelihood_s():
    sampled, exact = (
        ms.fit_stations(
            VALUES[:, :6], MODEL.coords[:6], model="brown-resnick", method=method, rng=1
        )
        for method in ("extremal-functions", "mle")
    )
    assert sampled.std_errors == pytest.approx(exact.std_errors, rel=0.15)
    known = ms.fit(exact.model, exact.findings.marginal.to_frechet().values, "mle")
    assert exact.std_errors["range"] > 1.3 * known.std_errors["range"]


def test_a_risk_s_interval_spans_the_risks_of_likely_parameters():
    result = ms.fit_stations(
        VALUES, MODEL.coords, model="brown-resnick", method="pairwise", fixed={"smooth": 1}
    )
    pair, apart = result.sites[:2], MODEL.coords[:2]
    ends = [ms.BrownResnick(apart, range=end) for end in result.intervals["range"]]
    chances = [1 - 0.99 ** model.exponent([1, 1])[0] for model in ends]
    assert result.exceedance_interval(pair, 100) == pytest.approx(sorted(chances), rel=2e-3)


@pytest.mark.parametrize("method", ["pairwise", "vecchia", "auto"])
def test_a_joint_fit_recovers_margins_and_dependence(method):
    formulas = {"loc": "x", "scale": "1", "shape": "1"}
    values = VALUES + 10 * MODEL.coords[:, 0]
    result = ms.fit_stations(values, MODEL.coords, method=method, joint=True, rng=1, **formulas)
    truth = {"loc_intercept": 30, "loc_x": 10, "scale": 10, "shape": 0.1} | MODEL.params
    found, errors = result.margin_params | result.params, result.margin_std_errors
    errors |= result.std_errors
    assert result.converged
    assert all(abs(found[name] - true) < 3 * errors[name] for name, true in truth.items())
    assert errors["shape"] < 0.1
