"""What a weakening w means: how many Gaussian storms a year has, and the scale of their heights.

A year has N ≥ 1 standard Gaussian fields, where N is Poisson with mean c. One field in c + 2
passes u, and w = 1 / (1 + u²). A field's value y has the *height* h = (y − u) / √w, which tends to
x = log z as w → 0. A height's *rate* is c times the chance that a field passes it.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # which loads `special` at its first use, and so not in every job

from maxstable.models.protocol import Quadrature
from maxstable.numerics.arrays import Bools, Floats
from maxstable.numerics.univariate import LOG_ROOT_2PI

LEAST = 5e-6  # stands for 0, and leaves room for a difference
MOST = 1 - 1e-12  # and for 1
QUADRATURE = Quadrature(7, 1e-6)

_MOST_LOG_COUNT = 700.0
_X_LIMITS = (-30.0, 600.0)
_FAR_OUT = 10.0  # of u
_STEP = 1e-6  # of a difference in w
_LEAST_SHARE_BELOW = 1e-300


class Heights(NamedTuple):
    """Of some values of x."""

    values: Floats
    log_slopes: Floats  # log dh/dx
    log_rates: Floats


def _softplus(a: Floats) -> Floats:
    return np.asarray(np.maximum(a, 0) + np.log1p(np.exp(-abs(a))))


class Weakening:
    def __init__(self, w: float) -> None:
        self.w = w = min(max(w, LEAST / 2), MOST)
        self.root = math.sqrt(w)
        self.drift = math.sqrt(1 - w)  # u √w
        self.u = self.drift / self.root

        special = scipy.special
        log_scaled_count = math.log(2 * math.erf(self.u / 2**0.5) / special.erfcx(self.u / 2**0.5))
        self.log_count = log_scaled_count + self.u**2 / 2
        self.count = math.exp(min(self.log_count, _MOST_LOG_COUNT))  # c
        self.log_any = math.log(-math.expm1(-self.count))  # of the chance that N ≥ 1
        self.log_peak = log_scaled_count - LOG_ROOT_2PI + math.log(self.root)

    def around(self) -> tuple["Weakening", "Weakening", float]:
        """A little more and a little less, for differences; and the gap between them."""
        step = min(_STEP, (1 - self.w) / 100)
        more, less = Weakening(self.w + step), Weakening(self.w - step)
        return more, less, more.w - less.w

    def gaussian(self, heights: Floats) -> Floats:
        return self.u + self.root * heights

    def pull(self, heights: Floats) -> Floats:
        """How fast the log intensity falls there: √w y."""
        return self.drift + self.w * heights

    def log_intensity(self, heights: Floats) -> Floats:
        """Of the storms at one site."""
        return self.log_peak - (self.drift + self.w / 2 * heights) * heights

    def log_rate(self, heights: Floats) -> Floats:
        return np.asarray(self.log_count + scipy.special.log_ndtr(-self.gaussian(heights)))

    def height_at(self, log_rates: Floats) -> Floats:
        """−∞ from the rate c on."""
        y = -scipy.special.ndtri_exp(np.minimum(log_rates - self.log_count, 0.0))
        return np.asarray((y - self.u) / self.root)

    def rate_of(self, frechet_rates: Floats) -> Floats:
        """Of the level z = 1 / `frechet_rates`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if_rare = -np.log1p(np.expm1(-frechet_rates) * math.exp(self.log_any))
            if_common = -np.logaddexp(self.log_any - frechet_rates, -self.count)
        return np.where(frechet_rates < 1, if_rare, if_common)

    def log_odds_of_any(self, frechet_rates: Floats) -> Floats:
        """That a year has a storm, given that none passes the level."""
        return self.count + self.log_any - frechet_rates

    def _polished(self, heights: Floats, log_rates: Floats) -> Floats:
        """A Newton step on `log_rate`, in a form that keeps the digits which u takes up."""
        y = self.gaussian(heights).clip(min=0)
        rate_over_intensity = scipy.special.erfcx(y / 2**0.5) * math.sqrt(math.pi / 2) / self.root
        miss = self.log_intensity(heights) + np.log(rate_over_intensity) - log_rates
        return np.asarray(heights + miss * rate_over_intensity)

    def heights(self, x: Floats) -> Heights:
        x = np.clip(x, *_X_LIMITS)
        frechet_rates = np.exp(-x)
        log_rates = np.log(self.rate_of(frechet_rates))

        # Each value from its nearer tail.
        log_odds = self.log_odds_of_any(frechet_rates)
        log_below = np.where(log_odds < -30, log_odds, np.log(_softplus(log_odds.clip(min=-30))))
        is_high = log_rates < self.log_count - math.log(2)
        tails = scipy.special.ndtri_exp(np.where(is_high, log_rates, log_below) - self.log_count)
        values = (np.where(is_high, -tails, tails) - self.u) / self.root
        if self.u > _FAR_OUT:
            values = np.where(is_high, self._polished(values, log_rates), values)

        log_slopes = -x - _softplus(-log_odds) - self.log_intensity(values)
        return Heights(values, log_slopes, log_rates)

    def bend(self, x: Floats, heights: Heights) -> Floats:
        """The derivative of log dh/dx in x."""
        frechet_rates = np.exp(-np.clip(x, *_X_LIMITS))
        of_the_rate = frechet_rates * scipy.special.expit(-self.log_odds_of_any(frechet_rates)) - 1
        return np.asarray(of_the_rate + self.pull(heights.values) * np.exp(heights.log_slopes))

    def log_frechet(self, heights: Floats) -> Floats:
        """The way back to x."""
        rates = np.exp(self.log_rate(heights))
        passing = -np.expm1(-rates) / math.exp(self.log_any)
        with np.errstate(divide="ignore", invalid="ignore"):
            below = self.count * scipy.special.ndtr(self.gaussian(heights))
            if_low = np.log(-np.expm1(-below)) - rates - self.log_any
            return np.asarray(-np.log(-np.where(passing < 0.5, np.log1p(-passing), if_low)))

    def log_none_higher(self, v: Floats, has_a_storm: Bools) -> Floats:
        """The log chance that no storm passes levels whose joint rate is V, given that N ≥ 1.

        A year in which a storm is seen already needs no other.
        """
        below = np.maximum(self.count - v, _LEAST_SHARE_BELOW)
        return np.asarray(np.where(has_a_storm, 0.0, np.log(-np.expm1(-below))) - v - self.log_any)
