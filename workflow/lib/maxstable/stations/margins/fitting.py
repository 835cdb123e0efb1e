"""Fitting the margins of a network, and guarding the sites that need it."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Bools, Floats
from maxstable.stations.data import Stations
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins import guards
from maxstable.stations.margins.fitted import WITHOUT_GEV, Margins
from maxstable.stations.margins.formula import AT_EACH_SITE, Design
from maxstable.stations.margins.gev import SHAPE
from maxstable.stations.margins.likelihood import SHAPE_LIMIT
from maxstable.stations.names import listed


def _check_kind(kind: str, stations: Stations, design: Design) -> None:
    if kind != "gev" and not design.is_plain:
        raise InputError(f"formulas for loc, scale and shape need the margins gev, not {kind}")
    if kind == "lmoments" and stations.with_dry_years:
        raise InputError(
            f"L-moments cannot use the dry years at {listed(stations.with_dry_years, 5)}, which "
            "are only known to be small; use --margins gev"
        )


def _check_wet_years(margins: Margins) -> None:
    """Shared terms are fitted to the sites that have enough years above zero."""
    if margins.design.shared_terms and margins.is_used.any() and not margins.informs_formulas.any():
        raise InputError(
            "no site has enough years above zero to fit the margins' formulas to: "
            f"{guards.WET_YEARS_NEEDED}; "
            "without formulas, the dependence is fitted to the ranks"
        )


def _guarding(margins: Margins, sites: Bools, guard: str) -> Margins:
    """A site keeps its first guard."""
    site_guards = [
        earlier or (guard if is_chosen else "")
        for earlier, is_chosen in zip(margins.guards, sites, strict=True)
    ]
    return dataclasses.replace(margins, guards=site_guards)


def _coefficients(margins: Margins) -> Floats:
    if margins.kind == "lmoments":
        return gevs.by_l_moments(margins.stations.modelled)
    likelihood = margins.likelihood(margins.guarded)
    standard, converged = likelihood.maximum(likelihood.start())
    if not converged and margins.design.shared_terms:
        raise InputError(
            "the margins' likelihood has no maximum that could be found: the scale may turn "
            "negative, or a value lie far out; simplify the formulas, and see maxstable inspect"
        )
    return np.asarray(standard @ margins.basis.T)


def _misfits(margins: Margins) -> Bools:
    observed = margins.stations.observed
    x = observed.with_values(gevs.gumbel_scale(observed.values, margins.at_the_stations))
    is_impossible = np.isinf(x.values).any(axis=0)
    if margins.guarded and margins.design.is_all_local:
        return np.asarray(is_impossible | guards.misfits(x))
    return np.asarray(is_impossible)


def _shrunk(margins: Margins) -> Bools:
    is_held = margins.guarded and margins.kind == "gev" and margins.design.is_local(SHAPE)
    return np.asarray((abs(margins.at_the_stations[SHAPE]).max(axis=0) > SHAPE_LIMIT) & is_held)


def fit_margins(
    kind: str,
    stations: Stations,
    formulas: Sequence[str] = AT_EACH_SITE,
    guarded: bool = True,
    censor: float = 0.0,
) -> Margins:
    design = Design(formulas, stations)
    _check_kind(kind, stations, design)

    site_guards = guards.of_records(stations.observed) if guarded else [""] * len(stations.names)
    margins = Margins(kind, stations, design, None, site_guards, guarded, censor=censor)
    margins = _guarding(margins, ~margins.has_level, guards.TOO_DRY)
    if kind in WITHOUT_GEV:
        return margins

    _check_wet_years(margins)
    margins = dataclasses.replace(margins, coefficients=_coefficients(margins))
    margins = _guarding(margins, _misfits(margins), guards.RANKED)
    return _guarding(margins, _shrunk(margins), guards.SHRUNK)
