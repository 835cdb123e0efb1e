"""Univariate normal and Student probabilities in float64, accurate in the far tail."""

import math

from maxstable.numerics.jit import subroutine

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_FAR_TAIL = -35.0  # erfc underflows a little beyond


@subroutine
def log_normal_cdf(t: float) -> float:
    """log Φ(t); by the asymptotic series where erfc would underflow."""
    if t > _FAR_TAIL:
        return math.log(0.5 * math.erfc(-t * math.sqrt(0.5)))
    v = 1.0 / (t * t)
    series = v * (-1.0 + v * (3.0 + v * (-15.0 + v * 105.0)))
    return -0.5 * t * t - math.log(-t) - LOG_ROOT_2PI + math.log1p(series)


@subroutine
def normal_hazard(t: float) -> float:
    """φ(t) / Φ(t), which is −E[Y | Y ≤ t]."""
    if t > _FAR_TAIL:
        return math.exp(-0.5 * t * t - LOG_ROOT_2PI) / (0.5 * math.erfc(-t * math.sqrt(0.5)))
    v = 1.0 / (t * t)
    return -t * (1.0 + v * (1.0 + v * (-2.0 + v * 10.0)))


@subroutine
def _log_incomplete_beta(a: float, b: float, x: float, rest: float) -> float:
    """log I_x(a, b), with rest = 1 − x, by its continued fraction; for x < (a + 1)/(a + b + 2)."""
    # The last two convergents are top / bottom, and top_before / bottom_before.
    top_before = bottom_before = top = 1.0
    bottom = 1.0 - (a + b) * x / (a + 1.0)
    for m in range(1, 1000):
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        top_before = top + even * top_before
        bottom_before = bottom + even * bottom_before

        # Rescale, so that the new bottom is 1.
        scale = 1.0 / (bottom_before + odd * bottom)
        previous = top
        top = (top_before + odd * top) * scale
        bottom = 1.0
        top_before *= scale
        bottom_before *= scale
        if m > 1 and abs(top - previous) <= 1e-14 * top:
            break

    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return a * math.log(x) + b * math.log(rest) - log_beta + math.log(top / a)


@subroutine
def log_student_cdf(t: float, df: float) -> float:
    """The log of Student's distribution function."""
    x = df / (df + t * t)
    rest = t * t / (df + t * t)
    a = 0.5 * df
    if x < (a + 1.0) / (a + 2.5):
        log_tail = _log_incomplete_beta(a, 0.5, x, rest) - math.log(2.0)
        return log_tail if t < 0 else math.log1p(-math.exp(log_tail))
    centre = math.exp(_log_incomplete_beta(0.5, a, rest, x))
    return math.log(0.5 + math.copysign(0.5 * centre, t))
