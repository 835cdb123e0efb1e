"""Variograms and correlations, as functions of the distance."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxstable.models.parameters import Parameter
from maxstable.numerics.arrays import Floats


class Family(NamedTuple):
    title: str
    smooth: Parameter
    function: Callable[[Floats, float, float], Floats]  # of the distances, the range and smooth
    is_power: bool = False  # a function of (h / range)^smooth


def _power(h: Floats, scale: float, smooth: float) -> Floats:
    return h**smooth * math.exp(min(-smooth * math.log(scale), 600.0))  # which stays finite


def _powered_exponential(h: Floats, scale: float, smooth: float) -> Floats:
    return np.exp(-_power(h, scale, smooth))


def _cauchy(h: Floats, scale: float, smooth: float) -> Floats:
    return (1 + (h / scale) ** 2) ** -smooth


def _matern(h: Floats, scale: float, smooth: float) -> Floats:
    from scipy.special import kv

    distinct, which = np.unique(h, return_inverse=True)  # the Bessel function is dear
    u = np.clip(distinct / scale, 1e-25, 700.0)  # beyond these, it overflows or underflows
    values = 2 / math.gamma(smooth) * (u / 2) ** smooth * kv(smooth, u)
    return np.where(h > 0, np.minimum(values, 1.0)[which], 1.0)


_EXPONENT = Parameter("smooth", 1.0, (0.01, 1.999), upper=2.0)
POWER = Family("", _EXPONENT, _power, is_power=True)
CORRELATIONS = {
    "powexp": Family("", _EXPONENT, _powered_exponential, is_power=True),
    "matern": Family("Matérn", Parameter("smooth", 0.5, (0.01, 10.0), upper=10.5), _matern),
    "cauchy": Family("Cauchy", Parameter("smooth", 0.5, (0.002, 100.0)), _cauchy),
}
