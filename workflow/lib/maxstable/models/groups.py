"""V for groups of sites, however large."""

import math

import numpy as np

from maxstable.models.protocol import INTEGRALS, MaxStable
from maxstable.numerics.arrays import Floats, Ints

_WORK_PER_DRAW = 25  # what the integrals may cost, as the sum of the cubes of the groups' sizes
_VALUES_AT_ONCE = 2**20
_LOWEST_LOG_SHARE = -50  # smaller ones would be slow in float32, and add nothing

# The relative error of V. That of the integrals was measured over random shifts of their points.
_INTEGRAL_ERROR_PER_SITE = 2e-6


def _is_sampled(model: MaxStable, sizes: Ints, draws: int) -> bool:
    work = model.quadrature.nodes * (sizes[sizes > 2] ** 3.0).sum()
    return model.evaluation is INTEGRALS and work > _WORK_PER_DRAW * draws


def _by_the_model(model: MaxStable, rates: Floats) -> Floats:
    piece_count = min(len(rates), 1 + 4 * rates.size // _VALUES_AT_ONCE)
    return np.concatenate([model.joint_rates(some) for some in np.array_split(rates, piece_count)])


def _by_sampling(model: MaxStable, rates: Floats, draws: int) -> Floats:
    """With W a spectral function that sums to 1, V = Σ r_j · E max r_j W_j / E Σ r_j W_j.

    All groups share one sample. The ratio's relative error is about 1 / √draws, for groups that
    hold a tenth of the sites or more.
    """
    spectral = model.spectral(np.random.default_rng(0))
    origins = np.flatnonzero(rates.any(axis=0)).tolist()
    rates = rates[:, origins]
    from_each = max(min(_VALUES_AT_ONCE // model.dim, draws) // len(origins), 1)

    largest = np.zeros(len(rates))
    total = np.zeros(len(rates))
    for _ in range(math.ceil(draws / (from_each * len(origins)))):
        logs = np.vstack([spectral(site, from_each) for site in origins])
        logs = logs.T[origins].astype(np.float32)
        shares = np.exp(np.maximum(logs - logs.max(axis=0), _LOWEST_LOG_SHARE))
        shares /= shares.sum(axis=0)

        for k, group in enumerate(rates.astype(np.float32)):
            members = group > 0
            largest[k] += (shares[members] * group[members, None]).max(axis=0).sum()
        total += rates @ shares.sum(axis=1)
    return np.asarray(rates.sum(axis=1) * largest / total)


def exponents(model: MaxStable, rates: Floats, draws: int) -> Floats:
    """V at z = 1 / rates, for each row. A rate of 0 leaves a site out.

    It is from integrals if those are few, and otherwise from about `draws` spectral functions.
    """
    if _is_sampled(model, np.count_nonzero(rates, axis=1), draws):
        unit = rates.max()
        return unit * _by_sampling(model, rates / unit, draws)
    return _by_the_model(model, rates)


def relative_errors(model: MaxStable, sizes: Ints, draws: int) -> Floats:
    """Of `exponents`, for groups of these sizes."""
    if _is_sampled(model, sizes, draws):
        return np.full(len(sizes), 1 / math.sqrt(draws))
    is_integrated = (sizes > 2) & (model.evaluation is INTEGRALS)
    return np.maximum(is_integrated * _INTEGRAL_ERROR_PER_SITE * sizes, model.quadrature.error)
