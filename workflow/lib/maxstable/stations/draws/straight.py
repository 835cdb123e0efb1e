"""Coordinates in which an error of first order may be taken far.

A nugget trades off against the range and the smoothness along a ridge, which is bent in search
coordinates. A long step along its tangent would end at a dependence that the data rule out.
"""

import math
from typing import cast

import numpy as np

from maxstable.inference import newton
from maxstable.inference.space import Space
from maxstable.models.families import POWER
from maxstable.models.fields import FieldModel
from maxstable.numerics.arrays import Floats

_FARTHER = 3.0  # the second distance, in spacings of the sites
_WIDTH = 1e-5  # of the differences
_LARGEST_SHARE = 0.999
_LARGEST_LOG = 600.0


class Straight:
    """Of the curve `nugget + (h / range) ** smooth`: a semivariogram, or minus a log correlation.

    The range is replaced by the curve's log at the sites' spacing, and the nugget by its share of
    the curve there. The smoothness is replaced by the exponent of a pure power that meets the curve
    at one spacing and at three.
    Without such a curve, or with its nugget or range held, these are the search coordinates.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        model = space.model(space.centre)
        is_a_power = isinstance(model, FieldModel) and model.family.is_power
        is_bent = is_a_power and {"range", "nugget"} <= set(space.names)
        ridge = ("range", "smooth", "nugget") if is_bent else ()
        self._places = {name: k for k, name in enumerate(space.names) if name in ridge}

    def _replaced(self, vector: Floats, values: dict[str, float]) -> Floats:
        replaced = vector.copy()
        for name, place in self._places.items():
            replaced[place] = values[name]
        return replaced

    @property
    def _is_of_a_correlation(self) -> bool:
        return self._space.parameters[self._places["nugget"]].is_bounded

    def of(self, vector: Floats) -> Floats:
        """From search coordinates."""
        if not self._places:
            return vector
        model = cast(FieldModel, self._space.model(vector))
        nugget = model.params["nugget"]
        if self._is_of_a_correlation:
            nugget = -math.log1p(-nugget)
        mean_range = model.range * math.sqrt(model.ratio or 1.0)
        power = (model.spacing / mean_range) ** model.smooth

        near = nugget + power
        far = nugget + power * _FARTHER**model.smooth
        smooth = POWER.smooth.to_working(max(math.log(far / near, _FARTHER), 1e-9))
        straight = {"range": math.log(near), "smooth": smooth, "nugget": nugget / near}
        return self._replaced(vector, straight)

    def errors(self, errors: Floats, truth: Floats) -> Floats:
        """From those of first order in search coordinates, around `truth`."""
        if not self._places:
            return errors
        return errors @ newton.slope_at(self.of, truth, _WIDTH).gradient

    def vector_at(self, point: Floats) -> Floats:
        """In the box of search coordinates. The share is clipped, and the curve is kept."""
        if not self._places:
            return np.clip(point, *self._space.bounds)
        given = {name: float(point[place]) for name, place in self._places.items()}
        centre = dict(zip(self._space.names, self._space.centre, strict=True))
        others = np.clip(self._replaced(point, centre), *self._space.bounds)
        model = cast(FieldModel, self._space.model(others))

        share = min(max(given["nugget"], 0.0), _LARGEST_SHARE)
        smooth = model.smooth
        if "smooth" in given:
            share, smooth = _share_and_smooth(share, POWER.smooth.from_working(given["smooth"]))
        nugget = share * math.exp(min(given["range"], _LARGEST_LOG))
        if self._is_of_a_correlation:
            nugget = min(-math.expm1(-nugget), _LARGEST_SHARE)
        log_spacings = -(given["range"] + math.log1p(-share)) / smooth
        mean_range = model.spacing * math.exp(np.clip(log_spacings, -_LARGEST_LOG, _LARGEST_LOG))

        ridge = {
            "range": mean_range / math.sqrt(model.ratio or 1.0),
            "smooth": smooth,
            "nugget": nugget,
        }
        return self._space.vector_of(model.params | ridge)


def _share_and_smooth(share: float, apparent_smooth: float) -> tuple[float, float]:
    """A larger nugget needs a steeper power for the same rise, so its limit caps the share."""
    least, most = POWER.smooth.bounds
    rise = _FARTHER ** min(max(apparent_smooth, least), most)
    share = min(share, (_FARTHER**most - rise) / (_FARTHER**most - 1))
    return share, math.log((rise - share) / (1 - share), _FARTHER)
