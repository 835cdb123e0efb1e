"""An event's chance from values of V, by inclusion and exclusion.

With p_A = 1 − exp(−V_A) the chance that some site of a group A passes its level, and s sites to
spare, it is the sum of (−1)^(|A|−s−1) C(|A| − 1, s) p_A over all groups of more than s sites.
For "any" that is one term. Otherwise the terms can be far larger than their sum.
"""

import itertools
import math

import numpy as np
from scipy import special

from maxstable.analysis.events.event import Chance, Event
from maxstable.models import Model
from maxstable.models.groups import exponents, relative_errors
from maxstable.numerics.arrays import Bools

_MOST_TERMS = 1023  # all groups of 10 sites
_DRAWS = 40_000  # for V of a group too large for integrals
_TOLERANCE = 0.005  # of the sum's error, relative to it


def _groups(event: Event) -> Bools | None:
    """A row for each term, unless they are too many."""
    dim = len(event.sites)
    counts = itertools.accumulate(math.comb(dim, size) for size in range(event.at_least))
    if any(count > _MOST_TERMS for count in counts):
        return None
    left_out = (itertools.combinations(range(dim), size) for size in range(event.at_least))
    return np.array([~np.isin(np.arange(dim), sites) for sites in itertools.chain(*left_out)])


def chance(model: Model, event: Event, effort: float) -> Chance | None:
    """None where the terms are too many, or cancel."""
    groups = _groups(event)
    if groups is None:
        return None
    draws = round(_DRAWS * effort)
    sizes = groups.sum(axis=1)
    factors = (-1.0) ** (sizes - event.spare - 1) * special.comb(sizes - 1, event.spare)
    terms = factors * -np.expm1(-exponents(model, groups * event.rates, draws))

    value = math.fsum(terms)
    error = float(np.linalg.norm(terms * relative_errors(model, sizes, draws)))
    is_accurate = len(terms) == 1 or error < _TOLERANCE * value
    return Chance(value, error) if is_accurate else None
