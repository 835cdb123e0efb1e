"""Covariates, a scaling and minima, against SciPy's GEV."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import maxstable as ms
from networks import invented

NETWORK = invented(sites=4, years=50)
YEARS = NETWORK.maxima.index
GMST = pd.DataFrame({"year": np.arange(1950, 2031), "gmst": np.linspace(0, 1.3, 81) ** 2})
WARMTH = GMST.set_index("year").loc[YEARS, ["gmst"]].to_numpy()


def test_a_scaling_is_the_maximum_of_scipy_s_likelihood():
    sizes = np.array([0.2, 1.0, 1.0, 5.0])
    flows = NETWORK._replace(maxima=NETWORK.maxima * sizes * np.exp(0.3 * WARMTH))
    index_flood = {"loc": "1", "scale": "1", "shape": "1", "scaling": "site + gmst"}
    result = flows.fit(covariates=GMST, no_pooling=True, **index_flood)

    def minus_loglik(p):
        factors = np.exp(np.append(p[4:], -p[4:].sum()) + p[3] * WARMTH)
        gev = stats.genextreme(-p[2], 100 * p[0] * factors, 100 * p[1] * factors)
        return -gev.logpdf(flows.maxima).clip(min=-1e4).sum()  # finite outside the support

    best = optimize.minimize(minus_loglik, [2, 0.4, 0.1, 0.3, -1.6, 0, 0], method="BFGS").x
    names = ["loc", "scale", "shape", "scaling_gmst", "scaling[R1]", "scaling[R2]", "scaling[R3]"]
    found = [result.margin_params[name] for name in names]
    assert found == pytest.approx(best * [100, 100, 1, 1, 1, 1, 1], rel=1e-3, abs=1e-3)
    assert 0.01 < result.margin_std_errors["scaling_gmst"] < 0.2

    now, then = (result.return_levels(100, when={"gmst": value}) for value in (1.0, 0.0))
    assert list(now["level"] / then["level"]) == pytest.approx([np.exp(best[3])] * 4, rel=1e-3)
    assert ((now["low"] < now["level"]) & (now["level"] < now["high"])).all()
    pooled = flows.fit(covariates=GMST, **index_flood).return_levels(100, when={"gmst": 1.0})
    np.testing.assert_allclose(pooled["level"], now["level"], rtol=0.03)


def test_a_scaling_that_loc_and_scale_could_absorb_is_refused():
    with pytest.raises(ms.InputError, match="can both absorb the term site"):
        NETWORK.fit(scaling="site")


def test_covariates_by_site_and_year_give_the_fit_of_those_by_year(tmp_path):
    by_site = GMST.merge(NETWORK.sites[["site"]], how="cross").sample(frac=1, random_state=1)
    by_site.to_csv(tmp_path / "gmst.csv", sep=";", decimal=",", index=False)
    fits = [NETWORK.fit(covariates=c, loc="site + gmst") for c in (GMST, tmp_path / "gmst.csv")]
    assert fits[1].margin_params == pytest.approx(fits[0].margin_params)

    fits[1].save(tmp_path / "fit.json")
    ahead = ms.load(tmp_path / "fit.json").return_levels(10, year=2020)
    same = fits[0].return_levels(10, when={"gmst": GMST["gmst"][70]})
    assert list(ahead["level"]) == pytest.approx(list(same["level"]))


def test_what_the_covariates_lack_is_named():
    with pytest.raises(ms.InputError, match="lack gmst for 1975;"):
        NETWORK.fit(covariates=GMST[GMST["year"] != 1975], loc="site + gmst")
    result = NETWORK.fit(covariates=GMST, loc="site + gmst")
    with pytest.raises(ms.InputError, match="lack gmst for 2032; give its value"):
        result.return_levels(10, year=2032)
    with pytest.raises(ms.InputError, match="margins depend on gmst"):
        result.simulate(3, when={"co2": 400})
    with pytest.warns(UserWarning, match="gmst = 4 is far outside"):
        result.return_levels(10, when={"gmst": 4})


def test_minima_are_maxima_in_a_mirror(tmp_path):
    highs = NETWORK.fit(loc="site + year")
    NETWORK._replace(maxima=-NETWORK.maxima).fit(loc="site + year", minima=True).save(
        tmp_path / "f"
    )
    lows = ms.load(tmp_path / "f")
    assert lows.params == highs.params
    assert lows.margin_params["loc_year"] == -highs.margin_params["loc_year"]
    assert lows.margins["loc"].equals(-highs.margins["loc"])
    assert lows.simulate(5, rng=1).equals(-highs.simulate(5, rng=1))
    assert lows.return_levels(50)["low"].equals(-highs.return_levels(50)["high"])
    assert lows.probability("R1", level=-300) == highs.probability("R1", level=300)
    assert lows.return_periods(1970)["value"].equals(-highs.return_periods(1970)["value"])
    assert max(lows.plot("levels").axes[0].get_ylim()) < 0


def test_low_flows_come_from_days_and_a_river_that_runs_dry_is_set_aside():
    days = pd.date_range("1990-01-01", "2004-12-31", name="date")
    flows = pd.DataFrame(np.random.default_rng(1).gamma(9, size=(len(days), 4)), days)
    flows.columns = NETWORK.maxima.columns
    flows.iloc[[5, 900], 3] = 0.0
    result = ms.fit_stations(flows, NETWORK.sites, minima=True, method="pairwise")
    assert result.sites == ["R1", "R2", "R3"]
    assert "tied at zero, as when a river runs dry, which no GEV fits: R4" in " ".join(
        result.notes()
    )
    assert list(result.return_periods(1995)["value"]) == list(flows.loc["1995"].min()[:3])
