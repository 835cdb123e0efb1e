"""Refusing places and climates at which the margins' formulas cannot hold."""

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.stations.data import Support
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins import spans
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.climate import Climate, covariate
from maxstable.stations.margins.fitted import GevMargins

_MEDIAN = 2  # as a return period


def check_above_zero(margins: Margins, places: pd.DataFrame, climate: Climate) -> None:
    """A straight line through positive data reaches zero somewhere, and is wrong before it."""
    stations = margins.stations
    is_positive = stations.support is Support.NONNEGATIVE and (stations.values != 0).all()
    if not (is_positive and isinstance(margins, GevMargins)):
        return
    gev = margins.at(places, [climate])[:, 0]
    medians = stations.signed(gevs.quantile(gevs.frechet_level(_MEDIAN), gev))
    if medians.min() <= 0:
        when = f" {climate}" if margins.design.has_trend else ""
        raise InputError(
            f"the margins' formulas give a median of {medians.min():.3g} at site "
            f"{places.index[medians.argmin()]!r}{when}, but the data are all above zero. Ask "
            "nearer to the data; or fit the change as a factor, with --scaling; or, if the "
            "quantity can be negative, fit with --unbounded"
        )


def check_places(margins: Margins, places: pd.DataFrame, climate: Climate) -> None:
    """Other places than the stations."""
    stations = margins.stations
    factors = {factor for term in margins.design.terms for factor in term.factors}
    for name, is_logged in sorted({(factor.column, factor.is_logged) for factor in factors}):
        if name not in places or name == "year":
            continue
        if name in stations.places:
            record = stations.places[name].to_numpy()
        else:
            record = covariate(stations, name, stations.years)
        values = np.asarray(places[name], float)
        spans.check_span(name, values, record, spans.FOR_A_PLACE, is_logged)
    if not margins.design.local_count:
        check_above_zero(margins, places, climate)
