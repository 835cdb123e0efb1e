"""Against values from independent R software; the fixture gives the credit."""

import pytest

import maxstable as ms
from plain import REFERENCE


@pytest.mark.parametrize("case", REFERENCE["logistic"])
def test_logistic_density(case):
    model = ms.Logistic(dim=len(case["z"][0]), theta=case["theta"])
    assert model.logpdf(case["z"]) == pytest.approx(case["log_density"], abs=1e-8)


@pytest.mark.parametrize("case", REFERENCE["brown_resnick"])
def test_brown_resnick(case):
    model, z = ms.BrownResnick(case["coords"], case["range"], case["smooth"]), case["z"]
    assert model.exponent(z) == pytest.approx(case["exponent"], rel=2e-3)
    for block in case.get("blocks", []):
        weights = model.log_block_weight(z, block["sites"])
        assert weights == pytest.approx(block["log_weight"], abs=2e-3)
    if "log_density" in case:
        assert model.logpdf(z) == pytest.approx(case["log_density"], abs=2e-3)


@pytest.mark.parametrize("case", REFERENCE["brown_resnick_pairwise"])
def test_brown_resnick_pairwise(case):
    fit = ms.fit(ms.BrownResnick(case["coords"]), case["z"], method="pairwise")
    assert fit.params == pytest.approx({name: case[name] for name in fit.params}, rel=1e-3)
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-4)
    assert fit.std_errors == pytest.approx(case["std_err"], rel=0.25)


@pytest.mark.parametrize("case", REFERENCE["extremal_t"])
def test_extremal_t(case):
    model = ms.ExtremalT(case["coords"], case["range"], case["smooth"], case["df"])
    assert model.exponent(case["z"]) == pytest.approx(case["exponent"], rel=2e-3)
