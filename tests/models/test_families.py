"""Nuggets, anisotropy and correlations, against the closed forms of the extremal coefficient."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import maxstable as ms


@given(angle=st.floats(-90, 90), ratio=st.floats(0.1, 1), turn=st.sampled_from([0, 90]))
def test_the_range_holds_along_the_angle_and_the_ratio_across_it(angle, ratio, turn):
    step = 2 * np.array([np.cos(np.radians(angle + turn)), np.sin(np.radians(angle + turn))])
    model = ms.BrownResnick([[0, 0], step], 3, 1.5, nugget=0.1, ratio=ratio, angle=angle)
    gamma = 0.1 + (2 / (3 * ratio if turn else 3)) ** 1.5
    assert model.exponent([1, 1]) == pytest.approx(2 * stats.norm.cdf((gamma / 2) ** 0.5), 1e-5)


@pytest.mark.parametrize(
    ("correlation", "rho"),
    [("powexp", np.exp(-(2**1.5))), ("matern", 3 * np.exp(-2)), ("cauchy", 5**-1.5)],
)
def test_correlations(correlation, rho):
    model = ms.ExtremalT([[0, 0], [0, 6]], 3, 1.5, df=1, correlation=correlation, nugget=0.2)
    assert model.exponent([1, 1]) == pytest.approx(1 + ((1 - 0.8 * rho) / 2) ** 0.5, 1e-5)


def test_optional_parameters_exist_only_where_given():
    assert list(ms.BrownResnick(np.eye(2)).params) == ["range", "smooth"]
    assert list(ms.BrownResnick(np.eye(2), nugget=0).params) == ["range", "smooth", "nugget"]
