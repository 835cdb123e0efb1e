"""Smith's process on the line, with the latent profiles that it is the maximum of."""

import math

import numpy as np

from maxstable.numerics.arrays import Floats

_REACH = 8.0  # standard deviations; a storm further away has 1e-14 of its peak here


def smith_profiles(sites: Floats, variance: float, rng: np.random.Generator) -> Floats:
    """The profiles φ(s − U_j; σ²) / P_j, a row each, until no later one could reach the maximum."""
    deviation = math.sqrt(variance)
    low, high = sites.min() - _REACH * deviation, sites.max() + _REACH * deviation
    profiles: list[Floats] = []
    maximum = np.zeros(len(sites))
    arrival = 0.0
    while True:
        arrival += rng.standard_exponential() / (high - low)
        peak = 1 / (arrival * deviation * math.sqrt(2 * math.pi))
        if peak < maximum.min():
            return np.array(profiles)
        profiles.append(peak * np.exp(-0.5 * (sites - rng.uniform(low, high)) ** 2 / variance))
        maximum = np.maximum(maximum, profiles[-1])
