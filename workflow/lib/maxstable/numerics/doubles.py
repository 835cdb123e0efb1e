"""exp, log and the tails of the normal and Student laws on float64 lanes, to about 1e-12."""

import functools
import math
from typing import Any

import numpy as np

from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import inline
from maxstable.numerics.lanes import Lanes
from maxstable.numerics.normal import polynomial

LEAST_LOG = -600.0
_LOG_2 = math.log(2)
_EXP = tuple(1 / math.factorial(k) for k in range(12))
_ARTANH = tuple(2 / (2 * k + 1) for k in range(8))
_TERMS = 24  # of `tail_series`


@inline
def exp(a: Lanes) -> Lanes:
    """For LEAST_LOG ≤ a ≤ −LEAST_LOG."""
    whole = simd.floor(a * (1 / _LOG_2) + 0.5)
    return simd.times_power_of_two(polynomial(_EXP, a - whole * _LOG_2), whole)


@inline
def log(a: Lanes) -> Lanes:
    """For a positive normal number."""
    m = simd.mantissa(a)
    t = (m - 1.0) / (m + 1.0)
    return polynomial(_ARTANH, t * t) * t + simd.exponent(a) * _LOG_2


@functools.lru_cache(8)
def tail_series(df: float) -> Floats:
    """What `tail_ratio` needs for Student's law or, if df is infinite, the normal: k, then terms.

    (a + k) times the ratio is smooth in (a − k) / (a + k), and is interpolated there.
    """
    from scipy import special

    k = min(math.sqrt(df), 4.0)

    def scaled(v: Floats) -> Floats:
        a = k * (1 + v) / (1 - v)
        if math.isinf(df):
            return np.asarray((a + k) * special.erfcx(a * 0.5**0.5) * (math.pi / 2) ** 0.5)
        log_ratio = np.log(special.stdtr(df, -a)) + (df - 1) / 2 * np.log1p(a * a / df)
        return np.asarray((a + k) * np.exp(log_ratio + special.betaln(df / 2, 0.5)) * df**0.5)

    chebyshev: Any = np.polynomial.chebyshev
    return np.append(k, chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled, _TERMS - 1)))


@inline
def tail_ratio(series: Floats, a: Lanes) -> Lanes:
    """Pr(T > a) / density(a) / (1 + a² / df), for a ≥ 0."""
    inverse = 1.0 / (a + series[0])
    v = (a - series[0]) * inverse
    square = v * v

    # Horner's rule, on the even and the odd powers of v side by side.
    even = square * series[_TERMS - 1] + series[_TERMS - 3]
    odd = square * series[_TERMS] + series[_TERMS - 2]
    for k in range(_TERMS - 5, 0, -2):
        even = even * square + series[k]
        odd = odd * square + series[k + 1]
    return (even + odd * v) * inverse
