import numpy as np
import pytest

import maxstable as ms
from maxstable.inference.score_search.path import loglik_difference
from plain import example, logged

MODEL = example("brown-resnick", 6, range=0.5, nugget=0.4, smooth=1.8)
VALUES = 100 * MODEL.simulate(60, rng=1) ** 0.1 - 70


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "end"),
    [
        (example("brown-resnick", 8), example("brown-resnick", 8, nugget=0.1, ratio=0.5)),
        (example("matern", 7), example("t-nugget", 7)),
    ],
)
def test_the_path_gives_the_exact_difference(start, end):
    z = start.simulate(12, rng=1)
    z[0, :2] = np.nan
    found, error = loglik_difference(start.field(), end.field(), logged(z), 1, 2)
    exact = (end.logpdf(z) - start.logpdf(z)).sum()
    assert error < 0.05 * abs(exact)
    assert found == pytest.approx(exact, abs=4 * error + 0.02)


@pytest.mark.slow
def test_the_table_ranks_by_tic_and_has_the_full_difference():
    plain, nugget = (ms.fit_stations(VALUES, MODEL.coords, nugget=n) for n in (False, True))
    smith = ms.fit_stations(VALUES, MODEL.coords, model="smith")
    table = ms.compare({"smith": smith, "plain": plain, "nugget": nugget}).set_index("fit")
    assert table["tic"].is_monotonic_increasing
    assert (table.index[-1], table["tic"]["plain"]) == ("smith", plain.tic)
    gains = table["full_loglik_difference"]
    assert gains["nugget"] - gains["plain"] == pytest.approx(
        nugget.fit.loglik - plain.fit.loglik, abs=4 * table["full_error"].max() + 0.02
    )
    assert np.isnan(gains["smith"])


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (VALUES[1:], {}, "years differ"),
        (VALUES + 1, {}, "values differ"),
        (VALUES, {"neighbours": 2}, "different pairs"),
        (VALUES, {"margins": "rank"}, "margins differ"),
        (VALUES, {"loc": "1", "scale": "1", "shape": "1", "joint": True}, "jointly"),
    ],
)
def test_incomparable_fits_are_refused(values, options, cause):
    first = ms.fit_stations(VALUES, MODEL.coords, method="pairwise")
    with pytest.raises(ms.InputError, match=cause):
        ms.compare([first, ms.fit_stations(values, MODEL.coords, method="pairwise", **options)])
