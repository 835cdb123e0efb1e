"""exp, log, Φ and Φ⁻¹ on float32 lanes, without branches and without a limit in the lower tail.

A probability is carried as factor × exp(power), so it cannot underflow. The coefficients come from
tools/fit_rationals.py; relative errors are 2e-6 for Φ⁻¹ and at most 2e-7 for the others.
"""

import math

from maxstable.numerics import lanes as simd
from maxstable.numerics.jit import inline
from maxstable.numerics.lanes import Lanes

# fmt: off
# Φ(−a) exp(a² / 2), in a
_MILLS_TOP = (0.5, 0.473672335, 0.210557269, 0.0501489821, 0.00560683126)
_MILLS_BOTTOM = (1.0, 1.74523101, 1.31358615, 0.541822319, 0.125705145, 0.0140542412)
# Φ⁻¹(p) / (2p − 1), in √(4 − log(4p(1 − p))) − 2
_QUANTILE_TOP = (1.25331414, 1.40271396, 1.7424437, 1.32730276, 0.877816515, 0.670963736,
                 0.102197822, 0.00119067959)
_QUANTILE_BOTTOM = (1.0, 0.0718582762, 0.847870153, 0.179754913, 0.337484657, 0.0705811933,
                    0.000841937713)
# 2^t on [0, 1]
_EXP2 = (1.0, 0.693151312, 0.240164443, 0.0557999381, 0.00901699546, 0.00186714652)
# log(1 + t) / t on [√½ − 1, √2 − 1]
_LOG1P = (1.0, -0.500003239, 0.333347139, -0.249711994, 0.199069188, -0.172436996, 0.161802524,
          -0.100802215)
# fmt: on
_LOG_2 = math.log(2)
_FARTHEST = 1e5  # limits are cut here, where the polynomials would leave float32's range


@inline
def polynomial(coefficients: tuple[float, ...], t: Lanes) -> Lanes:
    """Horner's rule on pairs of terms, in t²: half as long a chain of dependent operations."""
    square = t * t
    last = len(coefficients) - 1
    value = t * coefficients[last] + coefficients[last - 1]
    for k in range(last - 2, 0, -2):
        value = value * square + (t * coefficients[k] + coefficients[k - 1])
    return value if last % 2 else value * t + coefficients[0]


@inline
def exp(a: Lanes) -> Lanes:
    """exp(a) for a ≤ 80; never below 2^−80, which keeps slow subnormal numbers away."""
    power = simd.maximum(a * (1 / _LOG_2), -80.0)
    whole = simd.floor(power)
    return simd.times_power_of_two(polynomial(_EXP2, power - whole), whole)


@inline
def log(a: Lanes) -> Lanes:
    """log(a) for a positive normal number."""
    t = simd.mantissa(a) - 1.0
    return polynomial(_LOG1P, t) * t + simd.exponent(a) * _LOG_2


@inline
def cdf(t: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Φ(t) as a number, and as the factor and power of Φ(t) = factor × exp(power)."""
    a = simd.minimum(abs(t), _FARTHEST)
    power = a * a * -0.5
    mills = polynomial(_MILLS_TOP, a) / polynomial(_MILLS_BOTTOM, a)
    tail = mills * exp(power)
    return (
        simd.where_negative(t, tail, 1.0 - tail),
        simd.where_negative(t, mills, 1.0 - tail),
        simd.where_negative(t, power, 0.0),
    )


@inline
def quantile(p: Lanes, factor: Lanes, power: Lanes) -> Lanes:
    """Φ⁻¹(p), for p < 1 given in both of the forms that `cdf` returns."""
    s = simd.sqrt((4.0 - 2 * _LOG_2 - power) - log(factor * (1.0 - p))) - 2.0
    return (p * 2.0 - 1.0) * polynomial(_QUANTILE_TOP, s) / polynomial(_QUANTILE_BOTTOM, s)


@inline
def hazard(t: Lanes) -> Lanes:
    """φ(t) / Φ(t); about 1e-25 from t = 10.5 on."""
    a = simd.minimum(abs(t), _FARTHEST)
    top, bottom = polynomial(_MILLS_TOP, a), polynomial(_MILLS_BOTTOM, a)
    bell = exp(a * a * -0.5)
    ratio = simd.where_negative(t, bottom, bottom * bell)
    return ratio / simd.where_negative(t, top, bottom - top * bell) * (2 * math.pi) ** -0.5
