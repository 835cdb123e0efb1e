"""What the model auto takes in, on networks whose truth is known and on real ones."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import maxstable as ms
from maxstable.cli import main
from maxstable.stations.choice import own_records
from plain import ROOT, logged

COORDS = 100 * np.random.default_rng(0).random((16, 2))
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"the real networks are not in {DATA}")


def maxima_of(model, years=80):
    return 100 * model.simulate(years, rng=1) ** 0.1 - 70


def fit(truth, **options):
    return ms.fit_stations(maxima_of(truth), COORDS, loc="site", rng=1, **options)


TRUTH = ms.GaussianStorms(COORDS, 80, 1.5, weakening=0.35, nugget=0.3, ratio=0.3, angle=40)


@pytest.fixture(scope="module")
def widened():
    return fit(TRUTH)


@pytest.fixture(scope="module")
def twinned():
    """Sites 2k and 2k + 1 lie on one river, so they behave as if 2 apart, and not 25."""
    rivers, along = 100 * np.random.default_rng(1).random((8, 1, 2)), np.array([[0, 0], [1, 0]])
    truth = ms.BrownResnick(np.vstack(rivers + 2 * along), 40)
    return ms.fit_stations(maxima_of(truth), np.vstack(rivers + 25 * along), loc="site", rng=1)


def test_what_the_data_have_comes_in_and_the_summary_says_so(widened):
    assert list(widened.params) == list(TRUTH.params)
    for name, true in TRUTH.params.items():
        low, high = widened.intervals[name]
        assert low - (high - low) / 2 < true < high + (high - low) / 2, name
    summary = " ".join(str(widened).split())
    assert "The data support a weakening at higher levels (p" in summary
    assert "do not call for the pairs' own records" in summary
    assert "--method extremal-functions gives it" in summary


def test_brown_resnick_stays_and_its_intervals_allow_for_a_weakening():
    truth = ms.BrownResnick(COORDS[:8], 40)
    options = {"loc": "site", "nugget": False, "anisotropic": False, "rng": 1}
    chosen, named = (
        ms.fit_stations(maxima_of(truth, 30), COORDS[:8], model=model, **options)
        for model in ("auto", "brown-resnick")
    )
    assert (chosen.model.name, chosen.fit.method) == ("brown-resnick", "extremal-functions")
    assert chosen.params == pytest.approx(named.params, rel=0.05)
    assert "The data" not in str(named)
    lows = [one.exceedance_interval(["1", "2"], 1000, "all")[0] for one in (chosen, named)]
    assert lows[0] < 0.8 * lows[1]


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"nugget": False, "anisotropic": False, "fixed": {"own_weight": 0}}, ["weakening"]),
        ({"fixed": {"weakening": 0, "own_weight": 0}}, ["nugget", "ratio", "angle"]),
        ({"model": "gaussian-storms"}, ["weakening"]),
    ],
    ids=str,
)
def test_the_user_s_word_stands(options, names):
    assert list(fit(TRUTH, method="pairwise", **options).params) == ["range", "smooth", *names]


def test_the_command_can_rule_extras_out(beside_the_config, capsys):
    files = "config/example/maxima.csv", "--sites", "config/example/sites.csv"
    assert main(["fit", *files, "--no-nugget", "--no-anisotropic", "--method", "pairwise"]) == 0
    assert "not call for a weakening at higher levels or the pairs' own" in " ".join(
        capsys.readouterr().out.split()
    )


def test_the_pairs_own_records_find_the_rivers(twinned):
    assert twinned.params["own_weight"] >= 0.8
    true = 2 - ms.BrownResnick([0, 2], 40).exponent([1, 1])[0]
    answers = [twinned.probability([str(k)], 10, given=[str(k + 1)]) for k in range(1, 16, 2)]
    assert np.mean([answer.value for answer in answers]) == pytest.approx(true, abs=0.1)
    assert all(answer.high - answer.low > 0.03 for answer in answers)


def test_own_records_of_the_model_s_own_years_have_its_scale_at_every_distance():
    model = ms.GaussianStorms(np.argwhere(np.ones((8, 8))), 2, 1.8, weakening=0.3)
    blend = own_records.blended(model, logged(model.simulate(50, rng=1)), 0.99, 1).model
    gamma, blended = model.semivariogram(), blend.semivariogram()
    for pairs in ((gamma > 0) & (gamma < 0.5), gamma > 5):
        assert blended[pairs].mean() == pytest.approx(gamma[pairs].mean(), rel=0.25)
    assert np.linalg.eigvalsh(blend.field().correlation).min() > 0


@pytest.mark.parametrize("name", ["widened", "twinned"])
def test_a_chosen_fit_is_stored_whole(name, request, tmp_path):
    result = request.getfixturevalue(name)
    result.save(tmp_path / "fit.json")
    loaded = ms.load(tmp_path / "fit.json")
    assert (loaded.model, str(loaded)) == (result.model, str(result))
    assert loaded.probability(period=50) == result.probability(period=50)
    assert loaded.predict(3, [[50, 50]], 8, rng=1).equals(result.predict(3, [[50, 50]], 8, rng=1))


def test_the_sites_hit_in_a_year_lie_within_the_fit_s_band(widened):
    hits = widened.diagnosis.together.hits()
    assert hits.observed.sum() == pytest.approx(len(COORDS) / 10, rel=0.2)
    assert (hits.observed <= hits.simulated.max(axis=0)).all()
    assert (hits.observed >= hits.simulated.min(axis=0)).all()
    assert len(widened.plot("hits").axes[0].lines) == 2


def test_compare_ranks_across_models(widened):
    others = {
        model: fit(TRUTH, model=model, method="pairwise") for model in ("brown-resnick", "logistic")
    }
    assert list(ms.compare(others | {"auto": widened})["fit"]) == ["auto", *others]


def real(name, **options):
    return ms.fit_stations(DATA / name / "maxima.csv", DATA / name / "sites.csv", **options)


@pytest.mark.slow
@needs_data
def test_on_the_danube_a_flood_follows_the_one_above_as_often_as_is_counted():
    result = real("danube_flow")
    maxima = pd.read_csv(DATA / "danube_flow/maxima.csv", index_col=0)
    links = pd.read_csv(DATA / "danube_flow/sites.csv", index_col=0)["downstream"].dropna()
    rows = []
    for above, below in links.items():
        shared = maxima[[above, below]].dropna()
        floods = shared.rank() / (len(shared) + 1) > 0.9
        fitted = result.exceedance_probability([above, below], 10, "all") / 0.1
        rows.append(
            (shared.corr("spearman").iloc[0, 1], floods[below][floods[above]].mean(), fitted)
        )
    loosest, _, closest = (
        third.mean(axis=0) for third in np.array_split(np.array(sorted(rows)), 3)
    )
    print("counted and fitted:", closest[1:], loosest[1:])
    assert [closest[2], loosest[2]] == pytest.approx([closest[1], loosest[1]], abs=0.1)


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("name", ["colorado_rain", "danube_flow", "canada_flow"])
def test_no_weakening_is_likelier_than_the_one_that_is_found(name):
    result = real(name, fixed={"own_weight": 0})
    z = result.findings.marginal.to_frechet().values
    for weakening in (0, 0.3, 0.8, 1):
        model = dataclasses.replace(result.model, weakening=weakening)
        held = ms.fit(model, z, "vecchia", fixed=["weakening"], std_errors=False)
        assert held.loglik < result.fit.loglik + 0.5


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 3, 5])
def test_a_few_sites_can_show_a_weakening(dim):
    sites = 100 * np.random.default_rng(1).random((dim, 2))
    z = ms.GaussianStorms(sites, range=300, smooth=1, weakening=1).simulate(400, rng=1)
    result = ms.fit_stations(pd.DataFrame(z).add_prefix("S"), sites, margins="frechet")
    assert result.params["weakening"] > 0.15
