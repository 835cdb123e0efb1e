"""A fit converges, or ends at a limit that it names, whatever the design."""

import numpy as np
import pytest
from scipy import stats

import maxstable as ms
from maxstable.models import MODELS

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.mark.parametrize("seed", range(16))
def test_a_random_design_with_gaps_ties_clusters_and_a_nugget(seed):
    rng = np.random.default_rng(seed)
    dim = int(rng.integers(7, 15))
    years = int(rng.integers(20, 41))
    coords = rng.random((dim, 2))
    if rng.random() < 0.5:
        coords = coords[rng.integers(4, size=dim)] + 0.02 * rng.standard_normal((dim, 2))

    name = "brown-resnick" if rng.random() < 0.75 else "extremal-t"
    nugget = rng.choice([0, 0.99 * rng.random() ** 2])
    truth = {"range": 10 ** rng.uniform(-1, 0.5), "smooth": rng.uniform(0.4, 1.8), "nugget": nugget}
    z = MODELS[name].on_sites(coords, **truth).simulate(years, rng)
    maxima = stats.genextreme.ppf(np.exp(-1 / z), -0.1, 30, 10).round(rng.choice([0, 2]))
    maxima[rng.random(z.shape) < rng.choice([0, 0.1, 0.3])] = np.nan

    options = {"nugget": bool(rng.random() < 0.6), "anisotropic": bool(rng.random() < 0.25)}
    result = ms.fit_stations(maxima, coords, model=name, rng=seed, threads=1, **options)
    assert result.fit.converged
