"""Against evd and SpatialExtremes on the latter's rainfall data, which is not ours to ship."""

import json

import numpy as np
import pandas as pd
import pytest

import maxstable as ms
from plain import ROOT

FOLDER = ROOT.parent / "shared" / "data" / "swiss_rainfall"
FILES = FOLDER / "maxima.csv", FOLDER / "sites.csv"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"the Swiss data are not in {FOLDER}")
BY_PAIRS = {"model": "brown-resnick", "method": "pairwise"}


@pytest.fixture(scope="module")
def reference():
    return json.loads((FOLDER / "reference.json").read_text())


@pytest.mark.parametrize("margins", ["gev", "rank"])
def test_margins_and_pairwise_brown_resnick(reference, margins):
    result = ms.fit_stations(*FILES, **BY_PAIRS, margins=margins, no_pooling=True)
    expected = reference[f"brown_resnick_pairwise_{margins}_margins"]
    assert result.params == pytest.approx(expected["estimate"], rel=2e-3)
    if margins == "gev":
        gev = pd.DataFrame(reference["gev"]).set_index("site")
        for name in ("loc", "scale"):
            assert list(result.margins[name]) == pytest.approx(list(gev[name]), rel=2e-3)
        assert list(result.margins["shape"]) == pytest.approx(list(gev["shape"]), abs=2e-4)


def test_extremal_t_reaches_the_pairwise_maximum(reference):
    gev = pd.DataFrame(reference["gev"]).set_index("site")
    y = pd.read_csv(FILES[0], index_col=0)
    z = (1 + gev["shape"] * (y - gev["loc"]) / gev["scale"]) ** (1 / gev["shape"])
    result = ms.fit_stations(z, FILES[1], model="extremal-t", method="pairwise", margins="frechet")
    assert result.fit.loglik == pytest.approx(
        reference["extremal_t_pairwise_gev_margins"]["loglik"], abs=0.01
    )


@pytest.mark.parametrize("removed", [0.0, 0.25])
@pytest.mark.slow
def test_sem_agrees_with_the_mle_on_12_stations(removed):
    table = pd.read_csv(FILES[0], index_col=0).iloc[:, :12]
    table = table.mask(np.random.default_rng(1).random(table.shape) < removed)
    sem, mle = (
        ms.fit_stations(table, FILES[1], model="brown-resnick", method=m, margins="rank", rng=1)
        for m in ("sem", "mle")
    )
    for name, error in mle.std_errors.items():
        assert sem.params[name] == pytest.approx(mle.params[name], abs=0.3 * error)
        assert sem.std_errors[name] == pytest.approx(error, rel=0.15)


@pytest.fixture(scope="module")
def peer():
    return json.loads((FOLDER / "models.json").read_text())


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("brown", {}),
        ("smith_anisotropic", {"model": "smith", "anisotropic": True}),
        ("schlather_powexp", {"model": "schlather"}),
        ("schlather_powexp_free_nugget", {"model": "schlather", "nugget": True}),
        ("schlather_whitmat", {"model": "schlather", "correlation": "matern"}),
        ("schlather_cauchy", {"model": "schlather", "correlation": "cauchy"}),
        ("extremal_t_powexp", {"model": "extremal-t"}),
        ("extremal_t_whitmat", {"model": "extremal-t", "correlation": "matern"}),
    ],
)
def test_each_model_reaches_the_peer_s_maximum_and_penalty(peer, key, options):
    result = ms.fit_stations(*FILES, margins="rank", **BY_PAIRS | options)
    loglik, tic = (peer[f"rank_{key}"][name] for name in ("loglik", "tic"))
    assert result.fit.loglik == pytest.approx(loglik, abs=0.01)
    assert result.tic + 2 * result.fit.loglik == pytest.approx(tic + 2 * loglik, rel=0.05)


def test_the_peer_s_surface_and_joint_fit(peer):
    formulas = {**BY_PAIRS, "scale": "x + y", "shape": "1"}
    surface = ms.fit_stations(*FILES, loc="x + y + elevation", **formulas)
    expected = peer["spatgev_loc_xy_elev"]
    assert surface.findings.coefficients.loglik == pytest.approx(expected["loglik"], abs=0.01)
    assert surface.margin_params == pytest.approx(expected["estimate"], rel=1e-3)
    assert surface.margin_std_errors == pytest.approx(expected["std_err"], rel=0.05)
    joint = ms.fit_stations(*FILES, loc="x + y", joint=True, **formulas)
    assert joint.fit.loglik == pytest.approx(peer["brown_joint_margins"]["loglik"], abs=0.01)


def test_the_peer_s_l_moments_and_levels(peer):
    moments = ms.fit_stations(*FILES, **BY_PAIRS, margins="lmoments").margins
    each_site = ms.fit_stations(*FILES, **BY_PAIRS, no_pooling=True)
    levels = each_site.return_levels(100).set_index("site")
    for site, gev in peer["gev_lmoments"]["stations"].items():
        assert dict(moments.loc[site, list(gev)]) == pytest.approx(gev, rel=1e-4)
    for site, known in peer["return_level_100"]["stations"].items():
        level, low, high = levels.loc[site, ["level", "low", "high"]]
        assert level == pytest.approx(known["level"], rel=3e-3)
        assert 0.5 < (high - low) / np.ptp(known["profile_95"]) < 2


SURFACE = {"loc": "x + y + elevation", "scale": "x + y", "shape": "1"}


def left_out_in_turn(method, every=1):
    """A station's name and place, and a fit of the others. Säntis lies too far above them."""
    places = pd.read_csv(FILES[1], index_col=0)
    for name in places.query("elevation < 2000").index[::every]:
        result = ms.fit_stations(
            *FILES, exclude=[name], model="brown-resnick", method=method, **SURFACE
        )
        yield name, places.loc[[name]].reset_index(), result


@pytest.mark.slow
def test_a_surface_s_interval_holds_the_levels_of_a_station_that_it_has_not_seen():
    periods = (2, 10, 100)
    each_site = ms.fit_stations(*FILES, **BY_PAIRS, shape="1", no_pooling=True)
    own = each_site.return_levels(periods)
    unseen = pd.concat(
        fit.return_levels(periods, at=at) for _, at, fit in left_out_in_turn("pairwise")
    )
    both = own.merge(unseen, on=["site", "period"], suffixes=("_own", ""))
    coverages = both["level_own"].between(both["low"], both["high"]).groupby(both["period"]).mean()
    print(dict(coverages))
    assert coverages.between(0.9, 0.99).all()


@pytest.mark.slow
def test_predictions_hold_the_values_of_a_station_that_the_fit_has_not_seen():
    values = pd.read_csv(FILES[0], index_col=0)
    rng = np.random.default_rng(0)
    is_held = []
    for name, at, result in left_out_in_turn("vecchia", every=4):
        for year in rng.choice(values.index, 12, replace=False):
            draws = result.predict(int(year), at, 199, rng)[name]
            low, high = np.quantile(draws, [0.05, 0.95], method="weibull")
            is_held.append(low <= values.loc[year, name] <= high)
    print(np.mean(is_held), "of", len(is_held))
    assert np.mean(is_held) == pytest.approx(0.9, abs=0.05)
