"""An event's chance from values of V, by inclusion and exclusion.

With p_A = 1 − exp(−V_A) the chance that some site of a group A passes its level, and s sites to
spare, it is the sum of (−1)^(|A|−s−1) C(|A| − 1, s) p_A over all groups of more than s sites.
For "any" that is one term. Otherwise the terms can be far larger than their sum.
"""

import itertools
import math

import numpy as np
import scipy

from maxstable.models.events.event import Chance, Event
from maxstable.models.groups import exponents, relative_errors
from maxstable.models.protocol import MaxStable
from maxstable.numerics.arrays import Bools, Floats

_MOST_TERMS = 1023  # all groups of 10 sites
_DRAWS = 40_000  # for V of a group too large for integrals
_TOLERANCE = 0.005  # of the sum's error, relative to it


def _terms(event: Event) -> tuple[Bools, Floats] | None:
    """Each one's group, as a row, and its factor; unless they are too many."""
    dim = event.optional
    most = (_MOST_TERMS + 1) // 2**event.required - 1
    counts = itertools.accumulate(math.comb(dim, size) for size in range(event.at_least))
    if any(count > most for count in counts):
        return None
    left_out = (itertools.combinations(range(dim), size) for size in range(event.at_least))
    groups = np.array([~np.isin(np.arange(dim), sites) for sites in itertools.chain(*left_out)])
    sizes = groups.sum(axis=1)
    factors = (-1.0) ** (sizes - event.spare - 1) * scipy.special.comb(sizes - 1, event.spare)

    # With a further site that must pass, p_A becomes p_A + p_site − p_(A and site).
    for _ in range(event.required):
        without = np.pad(groups, [(0, 0), (0, 1)])
        alone = np.arange(without.shape[1]) == groups.shape[1]
        groups = np.vstack([without, alone, without | alone])
        factors = np.concatenate([factors, [factors.sum()], -factors])
    return groups, factors


def chance(model: MaxStable, event: Event, effort: float) -> Chance | None:
    """None where the terms are too many, or cancel."""
    expansion = _terms(event)
    if expansion is None:
        return None
    groups, factors = expansion
    draws = round(_DRAWS * effort)
    sizes = groups.sum(axis=1)
    terms = factors * -np.expm1(-exponents(model, groups * event.rates, draws))

    value = math.fsum(terms)
    error = float(np.linalg.norm(terms * relative_errors(model, sizes, draws)))
    is_accurate = len(terms) == 1 or error < _TOLERANCE * value
    return Chance(value, error) if is_accurate else None
