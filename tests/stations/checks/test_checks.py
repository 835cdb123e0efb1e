"""Each check finds its own fault, and its advice removes the doubt."""

import dataclasses
import re
import shlex

import numpy as np
import pytest
from scipy import stats

import maxstable as ms
from maxstable.cli import main
from maxstable.stations.checks import agreement
from maxstable.stations.checks.common import Check
from networks import invented


def doubted(result):
    checks = result.checks()
    return list(checks.index[checks["doubt"]])


def test_the_right_model_raises_no_doubt_and_a_check_that_does_not_apply_has_no_p_value():
    result = invented(sites=12).fit(nugget=True)
    assert doubted(result) == []
    assert list(result.checks()["p_value"].isna()) == [False, True, False, False, False, True]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "options", "name"),
    [
        ({"trend": 1.5}, "--loc site", "trend"),
        ({"nugget": 0.5, "smooth": 1.8, "sites": 40, "years": 100}, "", "nugget"),
        ({"ratio": 0.2, "angle": 30, "sites": 20}, "", "anisotropy"),
        ({"trend": 1.5}, "--margins rank", "trend"),
    ],
)
def test_the_summary_s_last_line_meets_the_doubt(
    fault, options, name, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    network = invented(**fault)
    network.maxima.to_csv("maxima.csv")
    network.sites.to_csv("sites.csv", index=False)
    monkeypatch.setattr("maxstable.commands.fit.write_fit_page", lambda *_: None)

    command = "fit maxima.csv --sites sites.csv --model brown-resnick --method vecchia"
    assert main(shlex.split(f"{command} {options}")) == 0
    assert name in doubted(ms.load("maxima-fit/fit.json"))
    program, *arguments = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert (program, main(arguments)) == ("maxstable", 0)
    assert doubted(ms.load("maxima-fit/fit.json")) == []


def test_gaussian_dependence_weakens_at_higher_levels():
    network = invented(sites=12, years=500)
    correlation = np.exp(network.model.field().table / 3)
    normals = np.random.default_rng(1).multivariate_normal(np.zeros(12), correlation, 500)
    network.maxima[:] = network.gev.ppf(stats.norm.cdf(normals))
    result = network.fit(model="brown-resnick")
    check = result.checks().loc["max-stability"]
    assert (check["doubt"], check["advice"]) == (True, "--model gaussian-storms")
    assert not network.fit(model="gaussian-storms").checks().loc["max-stability", "doubt"]
    assert "together is too high" in check["meaning"]
    assert len(result.plot("tails").axes[0].lines) == 2


def test_a_disagreement_is_shown_where_it_is_largest():
    """Of a site's exceedances, one at the distance h shares 2 Φ(−√(γ(h) / 2))."""
    result = invented(sites=12).fit(method="vecchia")
    own, by_pairs = (result.model.with_params({"range": r, "smooth": 1.0}) for r in (20.0, 80.0))
    findings = dataclasses.replace(
        result.findings,
        fit=dataclasses.replace(result.fit, model=own),
        pairwise=dataclasses.replace(result.pairwise, model=by_pairs),
        agreement=1e-3,
    )
    check = agreement.check(findings, of_the_nugget=Check())
    shown = re.search(r"distance of (\S+) .* (\d+)% .* (\d+)% by pairs", check.doubt)
    distance, *percentages = map(float, shown.groups())

    def shared(distances):
        return 200 * stats.norm.cdf(-np.sqrt(np.divide.outer(distances, [40, 160])))

    assert percentages == pytest.approx(shared(distance), abs=0.6)
    assert np.diff(percentages) > np.diff(shared(np.arange(10, 100))).max() - 1.5
    assert not check.advice.options  # these data have no nugget


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_doubt_of_the_margins_shows_the_gap_that_raised_it(factor):
    network = invented(sites=5, years=80)
    network.maxima.iloc[40:, 1] *= factor
    doubt = network.fit().checks().loc["margins", "meaning"]
    counted, expected = re.search(r"At R2, (\d+)% of the years .* expects (\d+)%", doubt).groups()
    assert abs(int(counted) - int(expected)) > 15
