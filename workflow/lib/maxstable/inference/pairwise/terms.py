"""One site's pairs with several others, a pair to a SIMD lane, for Brown–Resnick and extremal-t.

In x = log z, a pair's density is exp(−A − B) (AB + p). A and B are the weights of its two sites
alone, and p is that of the two together. A = exp(−x₁) F(w) and B = exp(−x₂) F(v), where F is the
normal or Student distribution function, and the tail of each is p times a ratio.

With only the first value exact, AB + p becomes A; with only the second, B; with neither, 1.
T is the pair's entry in the field's table. What belongs to the first site may be a number or lanes.
"""

import math
from typing import NamedTuple

from maxstable.numerics import doubles
from maxstable.numerics import lanes as simd
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import inline
from maxstable.numerics.lanes import Lanes
from maxstable.numerics.univariate import LOG_ROOT_2PI


class Parts(NamedTuple):
    """All that differs between the normal and the Student case."""

    w: Lanes
    v: Lanes
    log_p: Lanes
    a_tail: Lanes  # the smaller of A and exp(−x₁) − A, over p
    b_tail: Lanes
    a_slope: Lanes  # the derivative of A in T, over p
    b_slope: Lanes
    log_p_by_table: Lanes  # the derivative of log p in T
    log_p_by_x: Lanes  # and in x₁


class _Weights(NamedTuple):
    a: Lanes
    b: Lanes
    p: Lanes  # raised so that it does not underflow
    lost: Lanes  # the log of the true p over that


class LogDensity(NamedTuple):
    """A pair's, with its derivatives."""

    value: Lanes
    by_table: Lanes
    by_first: Lanes  # in x₁
    by_second: Lanes


@inline
def normal_parts(table: Lanes, series: Floats, x: float, difference: Lanes) -> Parts:
    """With `difference` = x₂ − x₁ and a = √(−2T): w = a / 2 + difference / a, and v = a − w."""
    a = simd.sqrt(table * -2.0)
    inverse = 1.0 / a
    w = a * 0.5 + difference * inverse
    v = a - w
    return Parts(
        w=w,
        v=v,
        log_p=w * w * -0.5 - doubles.log(a) - (x + LOG_ROOT_2PI),
        a_tail=doubles.tail_ratio(series, abs(w)) * a,
        b_tail=doubles.tail_ratio(series, abs(v)) * a,
        a_slope=(0.0 - v) / (w + v),
        b_slope=(0.0 - w) / (w + v),
        log_p_by_table=(w * v + 1.0) * inverse * inverse,
        log_p_by_x=0.0 - v * inverse,
    )


@inline
def student_constant(df: float) -> float:
    """The part of log p that depends on df alone."""
    log_gamma_ratio = math.lgamma(df / 2 + 1) - math.lgamma((df + 1) / 2)
    return log_gamma_ratio - math.log(df * math.sqrt((df + 1) * math.pi))


@inline
def student_parts(
    rho: Lanes, series: Floats, df: float, constant: float, log_r: Lanes, r: Lanes
) -> Parts:
    """With r = (z₂ / z₁)^(1/df) and k² = (df + 1) / (1 − ρ²): w = k (r − ρ), and v = k (1/r − ρ).

    `constant` is the part of log p that has no lanes.
    """
    inverse_r = 1.0 / r
    sharpness = 1.0 / ((1.0 - rho) * (1.0 + rho))
    k = simd.sqrt(sharpness * (df + 1))
    w = k * (r - rho)
    v = k * (inverse_r - rho)
    q = w * w * (1 / (df + 1)) + 1.0

    tail_factor = q * inverse_r * df / k
    slope_factor = df / ((1.0 - rho) * (1.0 + rho))
    pull = sharpness * r * (df + 2) / q
    return Parts(
        w=w,
        v=v,
        log_p=doubles.log(k) - doubles.log(q) * (df / 2 + 1) + log_r + constant,
        a_tail=doubles.tail_ratio(series, abs(w)) * tail_factor,
        b_tail=doubles.tail_ratio(series, abs(v)) * tail_factor,
        a_slope=(rho - inverse_r) * slope_factor,
        b_slope=(rho - r) * slope_factor,
        log_p_by_table=pull - rho * sharpness * (df + 1),
        log_p_by_x=pull * (r - rho) * (1 / df) - (1 + 1 / df),
    )


@inline
def _weights(parts: Parts, first_rate: float, second_rate: Lanes) -> _Weights:
    """A rate is 1 / z."""
    floored = simd.maximum(parts.log_p, doubles.LEAST_LOG)
    p = doubles.exp(floored)
    return _Weights(
        a=simd.where_negative(parts.w, p * parts.a_tail, first_rate - p * parts.a_tail),
        b=simd.where_negative(parts.v, p * parts.b_tail, second_rate - p * parts.b_tail),
        p=p,
        lost=parts.log_p - floored,
    )


@inline
def log_density(parts: Parts, first_rate: float, second_rate: Lanes) -> LogDensity:
    """Of two exact values. It uses ∂A/∂x₁ = −A − p and ∂B/∂x₁ = p."""
    a, b, p, lost = _weights(parts, first_rate, second_rate)
    # Where p would underflow, and A or B with it, the density is proportional to p.
    lost = simd.where_negative(simd.minimum(parts.w, parts.v), lost, 0.0)

    partitions = a * b + p
    share = p / partitions
    by_table = parts.a_slope * b + parts.b_slope * a + parts.log_p_by_table
    return LogDensity(
        value=doubles.log(partitions) + lost - a - b,
        by_table=share * by_table - p * (parts.a_slope + parts.b_slope),
        by_first=a + share * (a - b + parts.log_p_by_x + 1.0) - 1.0,
        by_second=b + share * (b - a - parts.log_p_by_x) - 1.0,
    )


@inline
def censored_log_density(
    parts: Parts, first_rate: float, second_rate: Lanes, first_exact: float, second_exact: Lanes
) -> LogDensity:
    """The same in general. `first_exact` and `second_exact` are 1 for an exact value, else 0."""
    a, b, p, lost = _weights(parts, first_rate, second_rate)
    lowest = simd.minimum(parts.w * first_exact, parts.v * second_exact)
    lost = simd.where_negative(lowest, lost, 0.0)

    # A censored site's weight gives way to 1.
    both_exact = second_exact * first_exact
    a_factor = a * first_exact + (1.0 - first_exact)
    b_factor = b * second_exact + (1.0 - second_exact)
    partitions = a_factor * b_factor + p * both_exact
    share = p / partitions

    # The derivatives of that sum in A and in B.
    by_a = b_factor * first_exact
    by_b = a_factor * second_exact
    by_table = parts.a_slope * by_a + parts.b_slope * by_b + parts.log_p_by_table * both_exact
    by_x = parts.log_p_by_x * both_exact
    return LogDensity(
        value=doubles.log(partitions) + lost - a - b,
        by_table=share * by_table - p * (parts.a_slope + parts.b_slope),
        by_first=a + share * (by_b - by_a + by_x + both_exact) - first_exact,
        by_second=b + share * (by_a - by_b - by_x) - second_exact,
    )
