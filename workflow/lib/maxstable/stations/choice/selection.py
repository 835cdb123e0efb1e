"""Which extras come in, and how far the fit would move if the others, or another peak, were right.

docs/models.md has the method. The estimates of the widest fit are taken as normal, with the bias
and the covariance that simulated records show.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from maxstable.inference.space import Space
from maxstable.numerics.arrays import Floats
from maxstable.stations.choice.extras import EXTRAS, SUPPORTED, WEAKENING
from maxstable.stations.choice.widest import Peak, Widest
from maxstable.stations.draws.records import FEWEST
from maxstable.stations.margins.drawn import stratified_normals

_Draws = list[dict[str, float]]

_DIP = 0.6  # the weakening between the likelihood's two peaks
_LEAST_SHARE = 1e-3  # of the draws; a peak with less is forgotten


@dataclass(frozen=True)
class _Normal:
    """In search coordinates. One that is held at a bound has no variance."""

    space: Space
    mean: Floats
    covariance: Floats

    def places(self, extras: Collection[str]) -> list[int]:
        names = self.space.names
        return [names.index(n) for extra in extras for n in EXTRAS[extra].absent if n in names]

    def slopes(self, places: list[int]) -> Floats:
        """Of the regression of all coordinates on these, a row each."""
        inverse = np.linalg.pinv(self.covariance[np.ix_(places, places)], hermitian=True)
        slopes = inverse @ self.covariance[places]
        slopes[:, places] = np.eye(len(places))
        return np.asarray(slopes)

    def without(self, extras: Collection[str]) -> Self:
        """Given that they are absent, which is 0 in each of their coordinates."""
        places = self.places(extras)
        slopes = self.slopes(places)
        mean = self.mean - self.mean[places] @ slopes
        return type(self)(self.space, mean, self.covariance - self.covariance[:, places] @ slopes)

    def p_value(self, extra: str) -> float:
        """One-sided for a number that cannot be negative, and else Hotelling's."""
        places = self.places([extra])
        gap = self.mean[places]
        covariance = self.covariance[np.ix_(places, places)] + 1e-12 * np.eye(len(places))
        if len(places) == 1:
            return float(special.stdtr(FEWEST - 1, -gap[0] / np.sqrt(covariance[0, 0])))
        statistic = gap @ np.linalg.solve(covariance, gap) / len(places)
        return float(special.fdtrc(len(places), FEWEST - len(places), statistic))

    def moves(self, extras: Collection[str], count: int, rng: np.random.Generator) -> Floats:
        """From the fit without these extras to fits with them, a row a draw."""
        places = self.places(extras)
        variances, axes = np.linalg.eigh(self.covariance[np.ix_(places, places)])
        root = axes * np.sqrt(variances.clip(min=0)) @ axes.T
        drawn = self.mean[places] + stratified_normals(rng, len(places), count).T @ root
        lower, upper = (bound[places] for bound in self.space.bounds)
        return np.asarray(drawn.clip(lower, upper) @ self.slopes(places))


def _eliminate(normal: _Normal, extras: list[str]) -> dict[str, float]:
    """Each one's p-value, when it was the least supported of those left; or at the end."""
    left_out: dict[str, float] = {}
    while True:
        given = normal.without(left_out)
        p_values = {extra: given.p_value(extra) for extra in extras if extra not in left_out}
        weakest = max(p_values, key=p_values.__getitem__, default=None)
        if weakest is None or p_values[weakest] < SUPPORTED:
            return p_values | left_out
        left_out[weakest] = p_values[weakest]


def _is_high(params: dict[str, float]) -> bool:
    return params.get("weakening", 0.0) > _DIP


def _highest(peaks: list[Peak]) -> Peak:
    return max(peaks, key=lambda peak: np.nan_to_num(peak.best.value, nan=-np.inf))


@dataclass(frozen=True)
class Selection:
    p_values: dict[str, float]
    peak: Peak  # that the fit is to start from
    peaks: list[Peak]  # all; if one is high, with that of the max-stable model
    normal: _Normal

    @classmethod
    def of(cls, widest: Widest, extras: list[str]) -> Self:
        """Among these extras. Any others of the widest model are there to stay."""
        peaks = widest.peaks()
        peak = _highest(peaks)
        p_values = {}

        # The errors at the high peak say nothing of a weakening of 0, so the heights decide.
        if _is_high(peak.params) and "weakening" in widest.space.names:
            peaks.append(widest.max_stable_peak(peaks[0]))
            p_value = peaks[-1].chance_of_being_above(peak)
            if WEAKENING in extras and p_value < SUPPORTED:
                p_values[WEAKENING] = p_value
            elif WEAKENING in extras:
                peak = _highest([one for one in peaks if not _is_high(one.params)])

        vector = peak.best.vector
        normal = _Normal(widest.space, vector, np.zeros((len(vector), len(vector))))
        open_extras = [extra for extra in extras if extra not in p_values]
        errors = widest.errors(peak) if open_extras else None
        if errors is not None:
            covariance = np.atleast_2d(np.cov(errors.T))
            normal = _Normal(widest.space, vector - errors.mean(axis=0), covariance)
            p_values |= _eliminate(normal, open_extras)
        return cls({extra: p_values.get(extra, np.nan) for extra in extras}, peak, peaks, normal)

    def rivals(self, is_high: bool) -> list[tuple[Peak, float]]:
        """The peaks across the dip from a fit, and their shares of the draws."""
        near = [peak for peak in self.peaks if _is_high(peak.params) == is_high]
        far = [peak for peak in self.peaks if _is_high(peak.params) != is_high]
        own = _highest(near or far)
        shares = [min(peak.chance_of_being_above(own), 0.5) for peak in far]
        return [pair for pair in zip(far, shares, strict=True) if pair[1] > _LEAST_SHARE]

    @property
    def is_sure_of_the_peak(self) -> bool:
        return not self.rivals(_is_high(self.peak.params))

    @property
    def left_out(self) -> list[str]:
        return [extra for extra, p_value in self.p_values.items() if not p_value < SUPPORTED]

    @property
    def params(self) -> dict[str, float]:
        """The widest fit, as it would be without what is left out."""
        space = self.normal.space
        places = self.normal.places(self.left_out)
        vector = self.peak.best.vector - self.peak.best.vector[places] @ self.normal.slopes(places)
        return space.model(vector.clip(*space.bounds)).params

    def spread(self, fitted: dict[str, float], draws: _Draws) -> _Draws:
        """The draws of a fit of the chosen model, with the doubt about the choice added."""
        tested = [extra for extra in self.left_out if not np.isnan(self.p_values[extra])]
        rivals = self.rivals(_is_high(fitted))
        if not (draws and (tested or rivals)):
            return draws
        space = self.normal.space
        absent = {n: value for extra in self.left_out for n, value in EXTRAS[extra].absent.items()}
        vectors = np.array([space.vector_of(absent | draw) for draw in draws])
        errors = vectors - np.median(vectors, axis=0)

        rng = np.random.default_rng(0)
        vectors += self.normal.moves(tested, len(draws), rng)
        turns = (rng.permutation(len(draws)) + 0.5) / len(draws)
        for rival, share in sorted(rivals, key=lambda pair: -pair[1]):
            vectors[turns < share] = rival.best.vector + errors[turns < share]
        return [space.reported(vector).params for vector in vectors.clip(*space.bounds)]
