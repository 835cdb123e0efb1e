"""Does the dependence change with the level as the fit says? A max-stable one does not change.

The data are set against records simulated from the fit, with the data's own length, gaps and ties.
Both are taken to ranks, whose bias would otherwise pass for a misfit.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from maxstable.errors import Advice
from maxstable.inference.neighbours import nearest_pairs
from maxstable.models import BrownResnick, GaussianStorms
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.stations.checks.common import LEAST_YEARS, UNLIKELY, Check
from maxstable.stations.choice.extras import with_p
from maxstable.stations.findings import Findings
from maxstable.stations.margins.ranks import in_the_order_of

_PERIODS = np.array([1.1, 1.25, 1.5, 2, 3, 5, 10, 20, 50])
_LEAST_YEARS_BEYOND = 3  # a level
_LEAST_LEVELS = 3
_MOST_SITES = 40
_NEIGHBOURS = 4
_RECORDS = (30, 100)  # that are simulated
_SIMULATED_VALUES = 400_000
_SHOWN_YEARS_BEYOND = 10  # the level that a doubt speaks of; but at least the 10-year one


class Curves(NamedTuple):
    """The extremal coefficient of neighbours, against the return period of the level."""

    periods: Floats
    observed: Floats
    simulated: Floats  # a row a record


def _shares(values: Floats) -> Floats:
    """Ranks over the years + 1, in each column. Ties share their mean rank."""
    ranks = pd.DataFrame(values).rank().to_numpy()
    return np.asarray(ranks / ((~np.isnan(values)).sum(axis=0) + 1))


def _coefficients(shares: Floats, pairs: Ints, periods: Floats) -> Floats:
    """log Pr(both below) / log Pr(one below), over all the pairs and their shared years."""
    first, second = shares[:, pairs[:, 0]], shares[:, pairs[:, 1]]
    is_shared = ~np.isnan(first + second)
    first, second = first[is_shared], second[is_shared]

    def share_below(values: Floats) -> Floats:
        counts = np.array([np.count_nonzero(values <= level) for level in 1 - 1 / periods])
        return np.asarray((counts + 0.5) / (len(values) + 1))

    one = (share_below(first) + share_below(second)) / 2
    return np.asarray(np.log(share_below(np.maximum(first, second))) / np.log(one))


def curves(findings: Findings) -> Curves | None:
    """None if the record is too short, or too much of it is censored."""
    sites = findings.marginal.central_sites(_MOST_SITES)
    data = findings.marginal.for_dependence()[:, sites]
    years = data.is_present.sum(axis=0)
    censored_share = np.median(data.is_censored.sum(axis=0) / years)
    is_seen = (np.median(years) / _PERIODS >= _LEAST_YEARS_BEYOND) & (
        censored_share < 1 - 1 / _PERIODS
    )
    if np.median(years) < LEAST_YEARS or is_seen.sum() < _LEAST_LEVELS:
        return None

    periods = _PERIODS[is_seen]
    pairs = nearest_pairs(findings.stations.positions[sites], _NEIGHBOURS)
    shares = _shares(np.where(data.is_censored, -np.inf, data.values))
    count = int(np.clip(_SIMULATED_VALUES // shares.size, *_RECORDS))
    z = findings.fit.model.among(sites.tolist()).simulate(count * len(shares), rng=0)
    records = in_the_order_of(
        z.reshape(count, *shares.shape), Observations.uncensored(shares)
    ).values
    simulated = np.array([_coefficients(record, pairs, periods) for record in records])
    return Curves(periods, _coefficients(shares, pairs, periods), simulated)


def _contrast(found: Curves) -> Floats:
    """Gives a curve's slope in log z, by weighted least squares."""
    weights = 1 / (found.simulated.var(axis=0) + 1e-12)
    heights = -np.log(-np.log1p(-1 / found.periods))
    contrast = weights * (heights - np.average(heights, weights=weights))
    return np.asarray(contrast / (contrast @ heights))


def _p_value(found: Curves) -> tuple[float, float]:
    """And the statistic: the coefficient's slope in the level, in its standard deviations."""
    contrast = _contrast(found)
    slopes = found.simulated @ contrast
    count = len(slopes)
    spread = slopes.std(ddof=1) * np.sqrt(1 + 1 / count) + 1e-300
    statistic = float((found.observed @ contrast - slopes.mean()) / spread)
    return float(2 * special.stdtr(count - 1, -abs(statistic))), statistic


def chi(coefficients: Floats, periods: Floats) -> Floats:
    """The chance that one site passes its level, given that the other does."""
    return np.asarray(2 - periods * (1 - (1 - 1 / periods) ** coefficients))


def _evidence(findings: Findings, found: Curves, weakens: bool) -> str:
    """The gap at a high level, if it shows the change; or else the change itself."""
    fitted = found.simulated.mean(axis=0)
    highest = max(len(findings.stations.years) / _SHOWN_YEARS_BEYOND, 10, found.periods[0])
    shown = int(np.flatnonzero(found.periods <= highest)[-1])
    period = found.periods[shown]
    counted, expected = (
        round(chi(curve, found.periods)[shown] / period, 3) for curve in (found.observed, fitted)
    )
    if counted < expected if weakens else counted > expected:
        return (
            f"Two neighbours both pass their {period:g}-year levels in {counted:.1%} of years, and "
            f"in {expected:.1%} under the fit."
        )
    rise = (found.observed - fitted) @ _contrast(found)
    return (
        "With each tenfold return period, the extremal coefficient of neighbours "
        f"{'rises' if weakens else 'falls'} by {abs(rise) * np.log(10):.2g} more than under "
        "the fit."
    )


def check(findings: Findings, found: Curves | None) -> Check:
    if found is None:
        return Check()
    p_value, statistic = _p_value(found)
    if p_value >= UNLIKELY:
        return Check(p_value)

    weakens = statistic > 0
    change, too, other = ("weakens", "high", "low") if weakens else ("grows", "low", "high")
    is_max_stable = findings.fit.model.is_max_stable
    if is_max_stable:
        misfit = f"{change} at higher levels, which no max-stable model allows"
    else:
        misfit = f"weakens {'more' if weakens else 'less'} at higher levels than the fit says"
    doubt = (
        f"Dependence {misfit} {with_p(p_value)}. {_evidence(findings, found, weakens)} So the "
        f"chance that several sites pass rare levels together is too {too}, and that of any one "
        f"of them too {other}. A site's own levels are not affected."
    )
    can_be_met = weakens and findings.fit.model.name == BrownResnick.name and not findings.choice
    return Check(p_value, doubt, Advice(model=GaussianStorms.name) if can_be_met else Advice())
