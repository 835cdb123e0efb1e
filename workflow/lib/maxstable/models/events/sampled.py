"""An event's chance by sampling the storms that make it. It takes no difference that could cancel.

A year's storms are a Poisson process. A storm *covers* the sites whose levels it passes, and its
*height* at a site is its value over that level. Years are built up one storm at a time:

1. While the event is not complete, choose uncovered sites of which one must be covered: the pivots.
2. Draw the shape of the storm that is highest on the pivots.
3. As that storm's strength grows, it covers one site after another. The intensity of each such
   outcome is known exactly, however rare. So one draw has a weighted child for every number of
   sites that it leaves needed, and a child that needs none counts towards the chance.
4. For each number still needed, from the greatest down, resample the children by weight. Make sure
   that no storm was higher on the pivots, and go on from step 1 with storms that are lower there.

The estimate is unbiased, and independent runs give its error.
"""

import math
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from maxstable.models.events.event import Chance, Event
from maxstable.models.protocol import MaxStable
from maxstable.models.storms import WIDE, Storms
from maxstable.numerics.arrays import Bools, Floats, Ints

_VALUES_IN_A_RUN = 10**6  # draws × sites
_OVERHEAD = 15  # a draw costs as much as if it had so many more sites
_LEAST_DRAWS = 8  # for each number of sites still needed
_SHARE_OF_FIRST_STORMS = 1 / 3
_FEWEST_RUNS = 6
_EFFORT_FOR_WHOLE_RUNS = 0.25  # with less, the runs are smaller
_MOST_RUNS = 14  # these take under 2 s at 50 sites
_TARGET = 0.005  # of the standard error, relative to the chance
_NEGLIGIBLE = 1e-6  # of the chance that is found already
_TINY = 1e-30  # in float32


class _Years(NamedTuple):
    """Unfinished years that all need the same number of further sites; a row each."""

    is_uncovered: Bools
    ceilings: Floats  # the reciprocal of the height that later storms stay under; 0 if none


class _Run:
    """One independent estimate. Its arrays have a row for each draw of a storm."""

    def __init__(self, storms: Storms, event: Event, rng: np.random.Generator, size: float) -> None:
        self._rng = rng
        self._storms = storms
        self._spare = event.spare
        self._needed = event.at_least + event.required
        self._optional = event.optional
        self._unit = float(event.rates.max())  # of intensity; it keeps float32 from underflowing
        self._rates = (event.rates / self._unit).astype(np.float32)

        dim = len(event.sites)
        draws = round(size * _VALUES_IN_A_RUN) // (dim + _OVERHEAD)
        self._first_draws = round(draws * _SHARE_OF_FIRST_STORMS)
        self._later_draws = max((draws - self._first_draws) // self._needed, _LEAST_DRAWS)
        rows = self._first_draws + self._later_draws * self._needed

        # A storm of weakness s has the heights `shapes` / s, and the intensity ds.
        self._shapes = np.empty((rows, dim), np.float32)
        self._years = _Years(np.empty((rows, dim), bool), np.empty((rows, dim), np.float32))
        self._is_pivot = np.empty((rows, dim), bool)
        self._weights = np.empty(rows)
        # A weakness between edges[m] and edges[m + 1] leaves m sites needed.
        self._edges = np.empty((self._needed + 1, rows), np.float32)
        self._count = 0

    def estimate(self) -> float:
        shape = self._first_draws, len(self._rates)
        empty_years = _Years(np.ones(shape, bool), np.zeros(shape, np.float32))
        complete = self._add_storms(empty_years, 1 / self._first_draws, self._needed)

        for needed in range(self._needed - 1, 0, -1):
            weights = self._children(needed)
            total = weights.sum()
            if total * self._unit * (self._spare + 1) > _NEGLIGIBLE * complete:
                years = self._resample(weights, needed)
                complete += self._add_storms(years, total / self._later_draws, needed)

        if not complete:
            return 0.0
        survivors = self._resample(self._children(0), 0)
        return complete * len(survivors.is_uncovered) / self._later_draws

    def _some_site(self, among: np.ndarray) -> Ints:
        """One for each row, with chances in proportion to the row's values."""
        totals = np.cumsum(among, axis=1, dtype=np.float32)
        marks = totals[:, -1] * (1 - self._rng.random(len(totals), np.float32))
        return np.asarray((totals >= marks[:, None]).argmax(axis=1))

    def _draw_shapes(self, is_pivot: Bools, is_uncovered: Bools) -> Floats:
        """Half come from a pivot, and half are wide. Dividing by their density makes up for it."""
        is_wide = self._rng.random(len(is_pivot)) < 0.5
        origins = np.where(is_wide, WIDE, self._some_site(is_pivot))
        logs, log_wide_density = self._storms(origins, is_uncovered)

        top = np.maximum(logs.max(axis=1), log_wide_density)
        shapes = np.exp((logs - top[:, None]).astype(np.float32))
        pivot_density = np.einsum("id,id->i", shapes, is_pivot) / is_pivot.sum(
            axis=1, dtype=np.float32
        )
        density = (pivot_density + np.exp(log_wide_density - top)) / 2
        return shapes * self._rates / density.clip(min=_TINY).astype(np.float32)[:, None]

    def _pivots(self, is_uncovered: Bools) -> Bools:
        """Sites of which one must be covered: a required one, or one more than can be spared."""
        optional, required = np.hsplit(is_uncovered, [self._optional])
        first_required = required & (np.cumsum(required, axis=1, dtype=np.int16) == 1)
        first_optional = optional & (np.cumsum(optional, axis=1, dtype=np.int16) <= self._spare + 1)
        return np.hstack([first_optional & ~required.any(axis=1, keepdims=True), first_required])

    def _heights_that_count(self, shapes: Floats, is_uncovered: Bools, needed: int) -> Floats:
        """In rising order: at the required sites, and at as many others as are still needed."""
        optional, required = np.hsplit(shapes * is_uncovered, [self._optional])
        highest = np.sort(optional, axis=1)[:, -needed:]
        if not required.size:
            return highest
        others_needed = needed - is_uncovered[:, self._optional :].sum(axis=1, keepdims=True)
        highest *= np.arange(highest.shape[1], 0, -1) <= others_needed
        return np.sort(np.hstack([highest, required]), axis=1)[:, -needed:]

    def _add_storms(self, years: _Years, weight: float, needed: int) -> float:
        """Steps 1 to 3. Returns the weight of the children that complete the event."""
        count = len(years.is_uncovered)
        is_pivot = self._pivots(years.is_uncovered)
        shapes = self._draw_shapes(is_pivot, years.is_uncovered)

        # It must cover a pivot, and stay under the earlier storms' ceilings.
        weakest = (shapes * is_pivot).max(axis=1)
        strongest = (shapes * years.ceilings).max(axis=1)
        highest = self._heights_that_count(shapes, years.is_uncovered, needed)
        edges = np.vstack([strongest, highest.T.clip(strongest, np.maximum(weakest, strongest))])

        rows = slice(self._count, self._count + count)
        self._count += count
        self._shapes[rows] = shapes
        self._years.is_uncovered[rows] = years.is_uncovered
        self._years.ceilings[rows] = years.ceilings
        self._is_pivot[rows] = is_pivot
        self._weights[rows] = weight * self._unit
        self._edges[: needed + 1, rows] = edges
        return weight * self._unit * float((edges[1] - edges[0]).sum(dtype=float))

    def _children(self, needed: int) -> Floats:
        """The weight of each draw's child that needs so many sites."""
        rows = slice(self._count)
        return self._weights[rows] * (self._edges[needed + 1, rows] - self._edges[needed, rows])

    def _resample(self, weights: Floats, needed: int) -> _Years:
        """Step 4, by systematic resampling."""
        count = self._later_draws
        totals = np.cumsum(weights)
        marks = (np.arange(count) + 1 - self._rng.random()) / count
        rows = np.searchsorted(totals, marks * totals[-1])

        low, high = self._edges[needed : needed + 2, rows]
        weakness = np.maximum(high - (high - low) * self._rng.random(count), _TINY)
        is_uncovered = self._years.is_uncovered[rows] & (self._shapes[rows] < high[:, None])
        if needed == 0:
            is_uncovered[:] = False

        is_pivot = self._is_pivot[rows]
        earlier = self._years.ceilings[rows]
        ceiling = weakness / (self._shapes[rows] * is_pivot).max(axis=1)
        is_highest = self._none_higher(is_pivot, ceiling, earlier)
        ceilings = np.maximum(earlier, is_pivot * ceiling[:, None].astype(np.float32))
        return _Years(is_uncovered[is_highest], ceilings[is_highest])

    def _none_higher(self, is_pivot: Bools, ceiling: Floats, earlier: Floats) -> Bools:
        """Draw the storms that pass a year's new ceiling. Any that `earlier` allows refutes it."""
        rates = is_pivot * self._rates
        to_draw = self._rng.poisson(self._unit * rates.sum(axis=1) * ceiling)
        is_refuted = np.zeros(len(ceiling), bool)
        while len(years := np.flatnonzero((to_draw > 0) & ~is_refuted)):
            to_draw[years] -= 1
            origins = self._some_site(rates[years])
            log_heights = self._storms(origins, is_pivot[years]).logs + np.log(self._rates)
            log_heights -= log_heights[np.arange(len(years)), origins][:, None]

            # A storm that passes at several pivots belongs to the one where it is highest.
            is_own = ~((log_heights > 0) & is_pivot[years]).any(axis=1)
            weakness = ceiling[years] * self._rng.random(len(years))
            heights = np.exp(log_heights.clip(max=700))
            is_allowed = (heights * earlier[years]).max(axis=1) < weakness
            is_refuted[years] = is_own & is_allowed
        return ~is_refuted


def chance(model: MaxStable, event: Event, effort: float, smallest_accurate: float) -> Chance:
    """The same call gives the same answer."""
    rng = np.random.default_rng(0)
    storms = model.storms(rng)
    fewest_runs = max(round(_FEWEST_RUNS * effort), 2)
    size = min(effort / _EFFORT_FOR_WHOLE_RUNS, 1.0)
    estimates: list[float] = []
    while True:
        with threadpool_limits(1):  # the products are small, and on a busy machine threads stall
            estimates.append(_Run(storms, event, rng, size).estimate())
        if len(estimates) < fewest_runs:
            continue

        value = float(np.mean(estimates))
        relative = np.divide(estimates, value or 1.0)
        error = value * float(relative.std(ddof=1)) / math.sqrt(len(estimates))
        is_accurate = error <= _TARGET / math.sqrt(effort) * value
        is_too_small = value + 3 * error < smallest_accurate / 10
        if is_accurate or is_too_small or len(estimates) >= _MOST_RUNS * effort:
            return Chance(value, error)
