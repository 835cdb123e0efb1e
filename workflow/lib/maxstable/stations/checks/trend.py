"""Do the margins change over the years? A test of the residuals' ranks."""

import numpy as np

from maxstable.errors import Advice, InputError
from maxstable.numerics.arrays import Floats
from maxstable.stations.checks.common import LEAST_YEARS, UNLIKELY, Check
from maxstable.stations.choice.extras import with_p
from maxstable.stations.data import Stations, Support
from maxstable.stations.findings import Findings
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.kinds.by_likelihood import ByLikelihood
from maxstable.stations.margins.years import trend_p_value

_PERIOD = 100


def in_words(stations: Stations, per_decade: float) -> str:
    """A change of the location, in the data's own sign."""
    amount = f"{abs(per_decade):.2g}"
    if stations.support is Support.LOGGED:
        amount = f"{100 * abs(np.expm1(per_decade)):.2g}%"
    return f"{'rises' if per_decade > 0 else 'falls'} by {amount} a decade"


def _effect(margins: Margins, loc: str) -> str:
    stations = margins.stations
    formulas = [loc, *list(margins.design.given.values())[1:]]
    kind = type(margins) if margins.takes_formulas else ByLikelihood
    try:
        with_trend = kind.fitted_to(stations, formulas, margins.guarded)
    except InputError:
        return "The levels are those of an average year."
    assert isinstance(with_trend, GevMargins)
    per_decade = 10 * stations.signed(with_trend.shared_coefficient("loc_year"))
    words = f"The location {in_words(stations, per_decade)}"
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
    p_value = trend_p_value(margins.residuals(), findings.stations.years)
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
