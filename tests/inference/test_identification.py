"""Parameters that the sites' arrangement leaves open have no number."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxstable as ms
from maxstable.inference.identification import determined_part

STEPS = np.random.default_rng(1).random(12) * 100
JITTER = np.random.default_rng(2).normal(size=(12, 2))
ALL = {"range", "smooth", "nugget", "ratio", "angle"}
DESIGNS = {
    "line": (np.outer(STEPS, [0.6, 0.8]), {"ratio": 1}, {"range", "ratio", "angle"}),
    "rounded line": (
        np.outer(STEPS, [0.6, 0.8]).round(1),
        {"ratio": 1},
        {"range", "ratio", "angle"},
    ),
    "two sites": ([[0, 0], [5, 0]], {}, {"range", "smooth"}),
    "equal sides": ([[0, 0], [2, 0], [1, 3**0.5]], {}, {"range", "smooth"}),
    "three sites": ([[0, 0], [5, 1], [2, 9]], {"nugget": 0.1, "ratio": 1}, ALL),
    "two clusters": (
        0.001 * JITTER + np.repeat([[0, 0], [100, 0]], 6, axis=0),
        {"nugget": 0.1},
        {"range", "smooth"},
    ),
}


def undetermined(model, neighbours=None):
    return set(determined_part(model, (), np.ones((1, model.dim), bool), neighbours).undetermined)


@pytest.mark.parametrize("kind", [ms.BrownResnick, ms.ExtremalT])
@pytest.mark.parametrize("design", DESIGNS)
def test_the_open_parameters_are_found(kind, design):
    coords, extras, expected = DESIGNS[design]
    assert undetermined(kind(coords, **extras)) == expected


@given(st.integers(0, 10**6), st.integers(10, 200))
def test_scattered_sites_show_every_parameter(seed, count):
    coords = np.random.default_rng(seed).random((count, 2))
    assert not undetermined(ms.BrownResnick(coords, nugget=0.1, ratio=1))


def test_a_grid_s_nearest_pairs_have_one_distance():
    model = ms.BrownResnick(np.indices((4, 4)).reshape(2, -1).T)
    assert undetermined(model, neighbours=1) == {"range", "smooth"}


@pytest.mark.parametrize("method", ["pairwise", "vecchia"])
@pytest.mark.slow
def test_a_line_has_no_anisotropy_and_keeps_its_chances(method, tmp_path):
    coords = DESIGNS["line"][0]
    z = ms.BrownResnick(coords, range=25).simulate(40, rng=1)
    plain = ms.fit_stations(z, coords, margins="frechet", method=method)
    ms.fit_stations(z, coords, margins="frechet", method=method, anisotropic=True).save(
        tmp_path / "f"
    )
    result = ms.load(tmp_path / "f")

    assert np.isnan([result.params["range"], *result.intervals["ratio"]]).all()
    assert result.params["smooth"] == pytest.approx(plain.params["smooth"], rel=1e-3)
    assert result.probability(period=10) == pytest.approx(plain.probability(period=10), rel=1e-3)
    assert "Sites on a line cannot show an anisotropy" in result.notes()[0]
    assert np.isnan(plain.checks().loc["anisotropy", "p_value"])
