"""Simulated years in the data's units."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from maxstable.errors import InputError, whole_number
from maxstable.limits import MOST_SIMULATED_VALUES
from maxstable.models.observations import Seed, generator
from maxstable.models.simulation import in_pieces
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.threads import on_all_cores
from maxstable.stations.answers.locations import Locations, Values
from maxstable.stations.margins.climate import Climate

_VALUES_IN_A_TASK = 200_000  # which stay in the CPU's cache


def years_table(pieces: Iterator[Floats], years: int, names: list[str]) -> pd.DataFrame:
    values = np.empty((years, len(names)))
    for rows, piece in zip(in_pieces(*values.shape), pieces, strict=True):
        values[rows] = piece
    return pd.DataFrame(values, pd.RangeIndex(1, len(values) + 1, name="year"), names, copy=False)


class Simulation:
    """Years of one climate. With `uncertainty`, they take the fit's draws in turn."""

    def __init__(self, locations: Locations, climate: Climate, uncertainty: bool) -> None:
        if uncertainty and not locations.drawn_models:
            raise InputError(
                "this fit has no intervals, and so no uncertainty to simulate; its summary says why"
            )
        self.locations = locations
        self._values = Values(locations, climate)
        self._uncertainty = uncertainty

    def _tasks(self, count: int, rng: np.random.Generator) -> list[tuple[Ints, int | None]]:
        """The rows of each, and their draw."""
        rows = np.arange(count)
        if self._uncertainty:
            draws = rng.permutation(len(self.locations.drawn_models)).tolist()
            return [(rows[k :: len(draws)], draw) for k, draw in enumerate(draws[:count])]
        step = max(_VALUES_IN_A_TASK // self.locations.model.dim, self.locations.model.dim)
        return [(rows[first : first + step], None) for first in range(0, count, step)]

    def _piece(self, count: int, rng: np.random.Generator) -> Floats:
        locations = self.locations
        if not (self._uncertainty or locations.model.takes_long_for(count)):
            return self._values(np.log(locations.model.simulate(count, rng)))
        values = np.empty((count, len(locations.names)))

        def fill(rows: Ints, draw: int | None, rng: np.random.Generator) -> None:
            model = locations.model if draw is None else locations.drawn_models[draw]
            z, _ = model.quick_years(rng)(len(rows))
            values[rows] = self._values(np.log(z), draw)

        rows_of_tasks, draws = zip(*self._tasks(count, rng), strict=True)
        generators = map(np.random.default_rng, rng.integers(2**63, size=len(draws)))
        on_all_cores(fill, rows_of_tasks, draws, generators)
        return values

    def pieces(self, years: int, rng: Seed) -> Iterator[Floats]:
        """Each needs little memory."""
        rng = generator(rng)
        for rows in in_pieces(years, len(self.locations.names)):
            yield self._piece(rows.stop - rows.start, rng)

    def table(self, years: int, rng: Seed) -> pd.DataFrame:
        names = self.locations.names
        years = whole_number("years", years, 1, MOST_SIMULATED_VALUES // len(names))
        return years_table(self.pieces(years, rng), years, names)
