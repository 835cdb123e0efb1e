"""Rank-1 lattice rules: the quasi-Monte Carlo points of the orthant integrals."""

import functools
import math

import numpy as np

from maxstable.numerics.arrays import Ints
from maxstable.numerics.jit import inline
from maxstable.numerics.lanes import Lanes, progression

_FIRST_WEIGHT = 0.1  # of the coordinates in the rule's error; the j-th has 1 / j of it


def _is_prime(n: int) -> bool:
    return all(n % d for d in range(2, math.isqrt(n) + 1))


def _powers_of_a_primitive_root(prime: int) -> Ints:
    factors = [d for d in range(2, prime) if (prime - 1) % d == 0 and _is_prime(d)]
    root = next(
        g for g in range(2, prime) if all(pow(g, (prime - 1) // f, prime) != 1 for f in factors)
    )
    return np.array([pow(root, k, prime) for k in range(prime - 1)])


@functools.cache
def lattice(points: int, dim: int) -> tuple[int, Ints]:
    """The largest prime up to `points`, and each coordinate's step in units of 2^−32.

    Component-by-component construction, as a cyclic correlation by FFT. The weights fall with the
    coordinate, because the integrals put their most restrictive variables first.
    """
    size = next(n for n in range(points, 1, -1) if _is_prime(n))
    powers = _powers_of_a_primitive_root(size)[: (size - 1) // 2]
    x = powers / size
    error = 2 * np.pi**2 * (x * x - x + 1 / 6)
    spectrum = np.fft.rfft(error)

    product = np.ones_like(error)
    steps = np.empty(dim, dtype=np.int64)
    for j in range(dim):
        merit = np.fft.irfft(spectrum * np.conj(np.fft.rfft(product)), len(error))
        # Exact ties are common; rounding noise must not decide them.
        best = int(np.argmax(merit <= merit.min() + 1e-9 * np.ptp(merit))) if j else 0
        steps[j] = round(int(powers[best]) * 2**32 / size)
        product *= 1 + _FIRST_WEIGHT / (j + 1) * np.roll(error, -best)
    return size, steps


@inline
def coordinate(first: int, step: int, shift: int) -> Lanes:
    """One coordinate of the points from `first` on: shifted, and folded by the tent map.

    It is squeezed a little, so that no float32 value is 0 or 1.
    """
    return abs(progression(first * step + shift, step)) * (2.0**-31 * (1 - 2.0**-21)) + 2.0**-23
