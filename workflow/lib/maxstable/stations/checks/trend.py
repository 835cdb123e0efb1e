"""Do the margins change over the years? A score test, with a whole year as one observation."""

import numpy as np
from scipy import special

from maxstable.errors import Advice, InputError
from maxstable.numerics.arrays import Floats
from maxstable.stations.checks.common import LEAST_YEARS, UNLIKELY, Check, with_p
from maxstable.stations.data import Support
from maxstable.stations.findings import Findings
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.kinds.by_likelihood import ByLikelihood

_PERIOD = 100
_LOWEST_X = -2.0  # a lower value has no more say


def _p_value(margins: Margins) -> float:
    """Each site's score in its location is centred, so that a gap in its record does no harm."""
    x = margins.to_frechet().logged()
    is_used = x.is_present.any(axis=0)
    x = x[:, is_used]
    scores: Floats = x.is_exact - np.exp(-np.maximum(x.values, _LOWEST_X))
    times = np.where(x.is_present, np.array(margins.stations.years, float)[:, None], np.nan)
    products = (scores - np.nanmean(scores, axis=0)) * (times - np.nanmean(times, axis=0))

    by_year = np.nansum(products, axis=1)
    count = len(by_year)
    statistic = by_year.mean() / (by_year.std(ddof=1) / np.sqrt(count) + 1e-300)
    return float(2 * special.stdtr(count - 1, -abs(statistic)))


def _effect(margins: Margins, loc: str) -> str:
    stations = margins.stations
    formulas = [loc, *list(margins.design.given.values())[1:]]
    try:
        with_trend = ByLikelihood.fitted_to(stations, formulas, margins.guarded)
    except InputError:
        return "The levels are those of an average year."
    per_decade = 10 * stations.signed(with_trend.shared_coefficient("loc_year"))
    amount = f"{abs(per_decade):.2g}"
    if stations.support is Support.LOGGED:
        amount = f"{100 * abs(np.expm1(per_decade)):.2g}%"
    words = f"The location {'rises' if per_decade > 0 else 'falls'} by {amount} a decade"
    if not isinstance(margins, GevMargins):
        return f"{words}."

    def levels(fitted: GevMargins) -> Floats:
        gev = fitted.at(stations.places, stations.years[-1:])[:, 0, margins.has_level]
        modelled = gevs.quantile(gevs.frechet_level(_PERIOD), gev)
        return np.asarray(stations.signed(stations.as_recorded(modelled, None)))

    gap = float(np.median(levels(with_trend) - levels(margins)))
    if gap * per_decade <= 0:  # the trend had also widened the tail
        return f"{words}."
    return (
        f"{words}, and in {stations.years[-1]} the {_PERIOD}-year level of a typical site is about "
        f"{abs(gap):.2g} {'higher' if gap > 0 else 'lower'} than printed."
    )


def check(findings: Findings, of_margins: Check) -> Check:
    margins = findings.marginal
    is_short = len(findings.stations.years) < LEAST_YEARS
    if not margins.is_estimated or "year" in margins.design.used or is_short:
        return Check()
    p_value = _p_value(margins)
    if p_value >= UNLIKELY:
        return Check(p_value)

    loc = margins.design.given["loc"]
    doubt = (
        f"The data have a trend that the fit lacks {with_p(p_value)}. "
        f"{_effect(margins, f'{loc} + year')} A trend also passes for dependence between sites."
    )
    loc = of_margins.advice.options.get("loc", loc)
    of_kind = {} if margins.takes_formulas else {"margins": ByLikelihood.kind}
    return Check(p_value, doubt, Advice(**of_kind, loc=f"{loc} + year"))
