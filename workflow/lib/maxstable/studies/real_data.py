"""A real network as a study's sample: some years to fit, and the others to be judged on."""

from typing import Any

import numpy as np

from maxstable.models.spatial import nearest_to
from maxstable.options import ReadOptions
from maxstable.stations.reading.network import read_stations

_MOST_FITTED = 2 / 3  # of the years


def split(
    files: list[str], dim: int, observations: int, rng: np.random.Generator
) -> dict[str, Any]:
    """Of the `dim` most central sites. The years to fit are drawn at random."""
    maxima, sites = files
    stations = read_stations(maxima, sites, ReadOptions(), progress=False)
    positions = stations.positions[:, :2]
    central = np.sort(nearest_to(np.median(positions, axis=0), positions, dim))
    values = stations.values[:, central]

    has_values = ~np.isnan(values).all(axis=1)
    count = min(observations, round(_MOST_FITTED * has_values.sum()))
    return {
        "coords": positions[central],
        "maxima": values[has_values],
        "years": np.array(stations.years)[has_values],
        "is_fitted": rng.permutation(has_values.sum()) < count,
    }
