"""Which extras come in, and how far the fit would move if the others, or another peak, were right.

docs/models.md has the method.
"""

import math
from dataclasses import dataclass
from typing import Self, cast

import numpy as np
from scipy import special

from maxstable.inference.space import Space
from maxstable.models.spatial import extent
from maxstable.models.variograms import VariogramModel
from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.choice.extras import EXTRAS, SUPPORTED, WEAKENING, absent_values
from maxstable.stations.choice.normal import Normal
from maxstable.stations.choice.widest import Peak, Widest
from maxstable.stations.draws.straight import Straight

_Draws = list[dict[str, float]]

_DIP = 0.6  # the weakening between the likelihood's two peaks
_LEAST_SHARE = 1e-3  # of the draws; a peak with less is forgotten
_UNMOVED_SHARE = 0.25


def _is_high(params: dict[str, float]) -> bool:
    return params.get("weakening", 0.0) > _DIP


def _highest(peaks: list[Peak]) -> Peak:
    return max(peaks, key=lambda peak: np.nan_to_num(peak.best.value, nan=-np.inf))


def _left_out(p_values: dict[str, float]) -> list[str]:
    return [extra for extra, p_value in p_values.items() if not p_value < SUPPORTED]


def _by_their_errors(normal: Normal, extras: list[str]) -> dict[str, float]:
    """Each one's p-value, when it was the least supported of those left; or at the end."""
    left_out: dict[str, float] = {}
    while True:
        given = normal.without(left_out)
        p_values = {extra: given.p_value(extra) for extra in extras if extra not in left_out}
        weakest = max(p_values, key=p_values.__getitem__, default=None)
        if weakest is None or p_values[weakest] < SUPPORTED:
            return p_values | left_out
        left_out[weakest] = p_values[weakest]


def _by_the_gain(extra: str, with_it: Peak, without: Peak) -> float:
    """The likelihood ratio's p-value; halved, for a number that cannot be negative."""
    statistic = max(2 * (with_it.best.value - without.best.value), 0.0)
    count = len(EXTRAS[extra].absent)
    return float(special.chdtrc(count, statistic) / (2 if count == 1 else 1))


def _confirmed(
    widest: Widest, peak: Peak, p_values: dict[str, float]
) -> tuple[Peak, dict[str, float]]:
    """The fit with the extras that raise the likelihood too, and the greater p-value of each.

    Among a few sites, a nugget and the smoothness form a bent ridge, where errors mislead.
    """
    p_values = dict(p_values)
    chosen = widest.peak_without(_left_out(p_values), peak)
    for extra in [extra for extra in p_values if extra not in _left_out(p_values)]:
        without = widest.peak_without([*_left_out(p_values), extra], chosen)
        p_values[extra] = max(p_values[extra], _by_the_gain(extra, chosen, without))
        if p_values[extra] >= SUPPORTED:
            chosen = without
    return chosen, p_values


@dataclass(frozen=True)
class Selection:
    space: Space  # of the widest model
    p_values: dict[str, float]  # NaN, if the widest fit has no errors
    peaks: list[Peak]  # the widest model's; if the highest is high, with the max-stable one's
    peak: Peak  # that was tested
    normal: Normal | None  # in straight coordinates
    chosen: Peak  # without what is left out

    @classmethod
    def of(cls, widest: Widest, extras: list[str]) -> Self:
        """Among these extras. Any others of the widest model are there to stay."""
        peaks = widest.peaks()
        peak = _highest(peaks)
        of_a_high_peak = {}

        # The errors at the high peak say nothing of a weakening of 0, so the heights decide.
        if _is_high(peak.params) and "weakening" in widest.space.names:
            peaks.append(widest.peak_without([WEAKENING], peaks[0]))
            p_value = peaks[-1].chance_of_being_above(peak)
            if WEAKENING in extras and p_value < SUPPORTED:
                of_a_high_peak[WEAKENING] = p_value
            elif WEAKENING in extras:
                peak = _highest([one for one in peaks if not _is_high(one.params)])

        still_open = [extra for extra in extras if extra not in of_a_high_peak]
        errors = widest.errors(peak) if still_open else None
        p_values = dict.fromkeys(still_open, math.nan)
        normal = None
        if errors is not None:
            as_searched = Normal.around(widest.space, peak.best.vector, errors)
            p_values = _by_their_errors(as_searched, still_open)
            straight = Straight(widest.space)
            errors = straight.errors(errors, widest.truth(peak))
            normal = Normal.around(widest.space, straight.of(peak.best.vector), errors)
        chosen, p_values = _confirmed(widest, peak, p_values)
        in_order = {extra: (p_values | of_a_high_peak)[extra] for extra in extras}
        return cls(widest.space, in_order, peaks, peak, normal, chosen)

    @property
    def left_out(self) -> list[str]:
        return _left_out(self.p_values)

    def _rivals(self, is_high: bool) -> list[tuple[Peak, float]]:
        """The peaks across the dip from a fit, and their shares of the draws."""
        near = [peak for peak in self.peaks if _is_high(peak.params) == is_high]
        far = [peak for peak in self.peaks if _is_high(peak.params) != is_high]
        own = _highest(near or far)
        shares = [min(peak.chance_of_being_above(own), 0.5) for peak in far]
        return [pair for pair in zip(far, shares, strict=True) if pair[1] > _LEAST_SHARE]

    @property
    def is_sure_of_the_peak(self) -> bool:
        return not self._rivals(_is_high(self.peak.params))

    def spread(self, fitted: dict[str, float], draws: _Draws) -> _Draws:
        """The draws of a fit of the chosen model, with the doubt about the choice added."""
        rivals = self._rivals(_is_high(fitted))
        if not (draws and (rivals or (self.normal and self.left_out))):
            return draws
        absent = absent_values(self.left_out)
        vectors = np.array([self.space.vector_of(absent | draw) for draw in draws])
        straight = Straight(self.space)
        points = np.array([straight.of(vector) for vector in vectors])
        errors = points - np.median(points, axis=0)

        rng = np.random.default_rng(0)
        moved = points.copy()
        if self.normal:
            way = straight.of(self.peak.best.vector) - straight.of(self.chosen.best.vector)
            moved += self.normal.moves(self.left_out, way, len(draws), rng)
        turns = (rng.permutation(len(draws)) + 0.5) / len(draws)
        for rival, share in sorted(rivals, key=lambda pair: -pair[1]):
            moved[turns < share] = straight.of(rival.best.vector) + errors[turns < share]

        # A weakening only moves one way, so the interval keeps the chosen model's other end.
        if WEAKENING in self.left_out:
            strongest = self._strongest_first(vectors)[: round(_UNMOVED_SHARE * len(draws))]
            moved[strongest] = points[strongest]
        return [self.space.reported(straight.vector_at(point)).params for point in moved]

    def _strongest_first(self, vectors: Floats) -> Ints:
        """By the dependence at a middling distance."""
        models = [cast(VariogramModel, self.space.model(vector)) for vector in vectors]
        distance = math.sqrt(models[0].spacing * extent(models[0].coords))
        return np.argsort([model.semivariogram_at(distance) for model in models])
