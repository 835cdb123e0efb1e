"""Parameters that trade off must move together in the draws."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maxstable as ms
from maxstable.inference.space import Space
from maxstable.stations.draws.straight import Straight

GRID = np.array([(i, j) for i in range(6) for j in range(6)], float)


@given(
    kind=st.sampled_from([ms.BrownResnick, ms.ExtremalT]),
    fixed=st.sampled_from([(), ("smooth",), ("range",)]),
    smooth=st.floats(0.2, 1.95),
    nugget=st.floats(0, 0.9),
    ratio=st.floats(0.3, 0.9),
)
def test_straight_coordinates_lead_back(kind, fixed, smooth, nugget, ratio):
    space = Space(kind(GRID, 2.5, smooth, nugget=nugget, ratio=ratio, angle=30), fixed)
    straight = Straight(space)
    vector = space.start()
    assert straight.vector_at(straight.of(vector)) == pytest.approx(vector, abs=1e-6)


@given(smooth=st.floats(0.2, 1.9), share=st.floats(-5, 5))
def test_any_share_of_nugget_keeps_the_semivariogram_where_the_data_are(smooth, share):
    space = Space(ms.BrownResnick(GRID, 2.0, smooth, nugget=0.1))
    straight = Straight(space)
    point = straight.of(space.start())
    point[space.names.index("nugget")] = share
    moved = space.model(straight.vector_at(point))
    for distance in (1, 3):
        expected = 0.1 + (distance / 2) ** smooth
        assert moved.semivariogram_at(distance) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("options", [{}, {"model": "brown-resnick", "nugget": True}])
def test_a_nugget_that_a_grid_cannot_show_does_not_make_neighbours_independent(options):
    """Their semivariogram is 1, so one floods with the other in 48% of cases."""
    maxima = 80 * ms.BrownResnick(GRID, 1.0, 1.2).simulate(50, rng=0) ** 0.1 - 50
    result = ms.fit_stations(maxima, GRID, method="vecchia", rng=1, **options)
    _, low, high = result.probability(result.sites[:2], period=100, at_least=2)
    assert 0.25 < 100 * low < math.erfc(0.5) < 100 * high
    assert result.std_errors["smooth"] < np.ptp(result.intervals["smooth"]) / 2


def test_a_df_that_is_held_by_its_bound_does_not_make_neighbours_alike():
    maxima = 80 * ms.BrownResnick(GRID, 1.0, 1.2).simulate(50, rng=2) ** 0.1 - 50
    result = ms.fit_stations(maxima, GRID, model="extremal-t", method="pairwise", rng=1)
    _, low, high = result.probability(result.sites[:2], period=100, at_least=2)
    assert 100 * low < math.erfc(0.5) < 100 * high < 0.7
