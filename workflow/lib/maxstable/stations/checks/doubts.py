"""What a reader must know before trusting a fit, in plain words.

Each doubt is a function that returns its sentences, or nothing.
"""

import numpy as np

from maxstable.inference.identification import lie_on_a_line
from maxstable.models.spatial import extent
from maxstable.numerics.arrays import Bools, Floats
from maxstable.stations.checks import faulty_records, trend
from maxstable.stations.checks.diagnosis import Diagnosis
from maxstable.stations.data import Support, may_hold_dry_years
from maxstable.stations.findings import Findings
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins import guards
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.levels import Levels
from maxstable.stations.margins.terms import Factor, Term
from maxstable.stations.names import listed

_MOST_GUARDED = 40  # sites that are named; margins.csv has all

_ALL_BUT_INDEPENDENT = 1.97  # an extremal coefficient, which is 2 at independence
_LEAST_WEAKENING = 0.05  # of it across the network, as a share of its excess over 1 at neighbours
_FLAT_SMOOTH = 0.02  # such a variogram rises by 5% over a tenfold distance
_LEAST_EXTENT = 1.5  # spacings; a smaller network has only one distance
_CHECK_THE_SITES = (
    "Check that each site has its own coordinates, that the years line up between sites, and that "
    "the sites are close enough to share storms."
)

# Heights are taken from a site's lowest value, so that they do not depend on the unit's zero.
_MANY_TIMES_THE_RECORD = 3
_USELESS_UPPER_END = 10  # times the level

_TREND_AT_EACH_SITE = Term(gevs.LOC, (Factor("year", is_logged=False, power=1.0),), is_local=True)
_NOTABLE_CORRELATION = 0.3

_SELDOM_LOWER = -1 / np.log(1e-3)  # the unit Fréchet value that one year in 1,000 lies below


def _sites(findings: Findings, are_meant: Bools) -> str:
    return listed(findings.stations.names[site] for site in np.flatnonzero(are_meant))


def _not_converged(findings: Findings) -> str:
    if findings.fit.converged:
        return ""
    return "This fit did not converge. Do not rely on its estimates."


def _zeros_taken_as_exact(findings: Findings) -> str:
    stations = findings.stations
    if stations.zeros_are_dry is not None or not may_hold_dry_years(stations.values):
        return ""
    return (
        "This fit is from an earlier release, which took zeros as exact values. If they are dry "
        "years, its return levels can be many times too high: fit again."
    )


def _no_structure(findings: Findings) -> str:
    model = findings.fit.model
    farthest = extent(findings.stations.positions)
    angle = model.params.get("angle", 0.0)
    near, far = model.pair_coefficients(np.array([model.spacing, farthest]), angle)
    if near > _ALL_BUT_INDEPENDENT:
        return (
            "The data show no spatial structure: even neighbours are independent. "
            f"{_CHECK_THE_SITES}"
        )

    is_flat = far - near < _LEAST_WEAKENING * (near - 1)
    is_flat |= model.params.get("smooth", 1) < _FLAT_SMOOTH
    if model.needs_coordinates and is_flat and farthest > _LEAST_EXTENT * model.spacing:
        return (
            "The data show no spatial structure: dependence does not weaken with distance, so "
            f"the fitted distances mean nothing. {_CHECK_THE_SITES}"
        )
    return ""


def _at_a_limit(findings: Findings) -> str:
    ordinary_ends = [p.name for p in findings.fit.model.parameters if p.starts]
    boundary = [name for name in findings.fit.boundary if name not in ordinary_ends]
    if not boundary or _no_structure(findings):
        return ""
    return (
        f"The fit ended at a limit of {' and '.join(boundary)}, and the other intervals "
        "take that as given. The data may show no spatial structure of this kind: see the "
        "plot of dependence against distance, and try another model."
    )


def _arrangement(findings: Findings) -> str:
    positions = findings.stations.positions[findings.marginal.is_used]
    if len(positions) == 2:
        return "One distance"
    if "ratio" in findings.fit.undetermined and lie_on_a_line(positions):
        return "Sites on a line"
    return f"The distances and directions between these {len(positions):,} sites"


def _undetermined(findings: Findings) -> str:
    fit = findings.fit
    if not fit.undetermined:
        return ""
    if {"ratio", "angle"} & set(fit.undetermined):
        what, advice = "show an anisotropy", "Leave out --anisotropic"
    else:
        name = "smooth" if "smooth" in fit.undetermined else fit.undetermined[-1]
        what = f"tell {' from '.join(fit.undetermined[:2])}"
        advice = f"Hold what you know, as in --fixed {name}={fit.model.params[name]:.2g}"
    held = [f"{name} = {fit.model.params[name]:.3g}" for name in fit.fixed]
    return (
        f"{_arrangement(findings)} cannot {what}, so there is no estimate of "
        f"{listed(fit.undetermined)}. The answers take {listed(held)} as given, and those for "
        f"other places than the stations depend on that. {advice}."
    )


def _fitted_across_a_jump(findings: Findings) -> str:
    stations = findings.stations
    if "lon" not in findings.marginal.design.used or stations.coordinates != "lonlat":
        return ""
    if stations.on_one_branch().places["lon"].equals(stations.places["lon"]):
        return ""
    return (
        "This fit is from an earlier release, whose formulas took the jump of 360° in these "
        "longitudes for a distance. Its levels are wrong: fit again."
    )


def _fitted_without_its_bound(findings: Findings) -> str:
    stations = findings.stations
    is_cut = stations.support is Support.NONNEGATIVE and isinstance(findings.marginal, GevMargins)
    if (
        not is_cut
        or Support.of(stations.signed(stations.values), stations.minima) is stations.support
    ):
        return ""
    return (
        "This fit is from an earlier release, whose margins let these minima fall below zero. Its "
        "answers are cut off at zero: fit again."
    )


def _too_dry(findings: Findings) -> str:
    has_no_level = ~findings.marginal.has_level
    if not has_no_level.any():
        return ""
    return (
        f"There is no return level at {_sites(findings, has_no_level)}, as too few years there are "
        f"above zero: {guards.WET_YEARS_NEEDED}."
    )


def _headline(findings: Findings) -> Levels:
    return Levels(
        *findings.level_bands([findings.headline_period], findings.stations.years[-1])[:, 0].T
    )


def _above_the_lowest(findings: Findings, values: Floats) -> Floats:
    return np.asarray(values - np.nanmin(findings.stations.values, axis=0))


def _far_beyond_the_record(findings: Findings) -> str:
    if not findings.marginal.is_estimated:
        return ""
    stations = findings.stations
    levels = _headline(findings).level
    records = np.nanmax(findings.stations.values, axis=0)
    ratios = _above_the_lowest(findings, levels) / _above_the_lowest(findings, records)
    is_far = ratios > _MANY_TIMES_THE_RECORD
    if not is_far.any():
        return ""
    worst = np.nanargmax(ratios)
    shown = 4 + stations.shared_digits
    return (
        f"The {findings.headline_period}-year level is far beyond the record at "
        f"{_sites(findings, is_far)}: at {findings.stations.names[worst]} it is "
        f"{stations.signed(levels[worst]):.{shown}g}, and the record "
        f"{stations.signed(records[worst]):.{shown}g}. "
        f"{findings.marginal.advice_on_tails}"
    )


def _no_useful_upper_end(findings: Findings) -> str:
    if not findings.marginal.is_estimated:
        return ""
    levels, _, highs = _headline(findings)
    records = np.nanmax(findings.stations.values, axis=0)
    usual = _above_the_lowest(findings, np.where(levels == 0, records, levels))
    is_open = _above_the_lowest(findings, highs) > _USELESS_UPPER_END * usual
    if not is_open.any():
        return ""
    end = "lower" if findings.stations.minima else "upper"
    return (
        f"The interval of the {findings.headline_period}-year level has no useful {end} end at "
        f"{_sites(findings, is_open)}. {findings.marginal.advice_on_tails}"
    )


_OF_AN_EARLIER_RELEASE = (_zeros_taken_as_exact, _fitted_across_a_jump, _fitted_without_its_bound)
_OF_THE_FIT = (_not_converged, *_OF_AN_EARLIER_RELEASE, _no_structure, _at_a_limit, _undetermined)
_OF_THE_LEVELS = (_too_dry, _far_beyond_the_record, _no_useful_upper_end)


def doubts(diagnosis: Diagnosis) -> list[str]:
    findings = diagnosis.findings
    of_the_checks = [check.doubt for check in diagnosis.checks.values()]
    of_the_fit = [doubt(findings) for doubt in _OF_THE_FIT]
    of_the_levels = [doubt(findings) for doubt in _OF_THE_LEVELS]
    every = *of_the_fit, *faulty_records.doubts(findings), *of_the_checks, *of_the_levels
    return [text for text in every if text]


def _bound(findings: Findings) -> list[str]:
    """For minima; and for maxima, where the margins come near zero."""
    stations = findings.stations
    margins = findings.marginal
    if (
        stations.support is Support.ANY
        or stations.zeros_are_dry
        or not isinstance(margins, GevMargins)
    ):
        return []
    if not stations.minima and (gevs.quantile(_SELDOM_LOWER, margins.at_the_stations) > 0).all():
        return []
    how = "no answer goes below it"
    if stations.support is Support.LOGGED:
        how = "the margins, with their loc and scale, are those of the values' logs"
    note = (
        f"No value is below zero, so zero was taken as a bound, as for rain or a flow: {how}. If "
        "the quantity can be negative, as a temperature can, add --unbounded."
    )
    return [note]


def _trend(findings: Findings) -> list[str]:
    """Where each site has its own, so that the table of shared coefficients does not show it."""
    margins = findings.marginal
    terms = margins.design.terms
    if not (isinstance(margins, GevMargins) and _TREND_AT_EACH_SITE in terms):
        return []
    stations = findings.stations
    slopes = margins.coefficients[margins.has_level, terms.index(_TREND_AT_EACH_SITE)]
    per_decade = 10 * stations.signed(np.median(slopes))
    note = (
        "The margins have a trend: at a typical site, the location "
        f"{trend.in_words(stations, per_decade)}. Answers are for {stations.years[-1]}, unless "
        "--year names another. To rule a trend out, fit with --loc site."
    )
    return [note]


def _serial_correlation(findings: Findings) -> list[str]:
    correlation = findings.marginal.serial_correlation
    if correlation < _NOTABLE_CORRELATION:
        return []
    note = (
        f"Successive years have a correlation of about {correlation:.1f}, so the record tells less "
        "than its length suggests. The intervals allow for that."
    )
    return [note]


def assumptions(findings: Findings) -> list[str]:
    """What was assumed in reading and in fitting the margins."""
    margins = findings.marginal
    notes = [*findings.stations.notes, *margins.design.notes(), *_bound(findings)]
    notes += _trend(findings) + _serial_correlation(findings)
    if margins.censor:
        notes.append(
            f"In the fit of the dependence, a value under its site's {margins.censor:g} quantile "
            "is censored: it is only known to be under it. The margins are fitted to all values."
        )

    site_guards = dict(zip(findings.stations.names, margins.guards, strict=True))
    for guard in sorted(set(margins.guards) - {""}):
        names = [name for name in site_guards if site_guards[name] == guard]
        notes.append(f"Guarded margins ({guard}): {listed(names, _MOST_GUARDED)}.")

    if reason := findings.fit.model.lacks_density:
        notes.append(f"The fit is by pairs: a full likelihood needs a density, and {reason}.")
    return notes
