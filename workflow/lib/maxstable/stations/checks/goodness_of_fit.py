"""Does each site's record follow its fitted GEV? Kolmogorov's test, for the worst of the sites."""

import numpy as np

from maxstable.errors import Advice
from maxstable.numerics.arrays import Floats
from maxstable.stations.checks.common import UNLIKELY, Check
from maxstable.stations.choice.extras import with_p
from maxstable.stations.findings import Findings
from maxstable.stations.margins import guards
from maxstable.stations.margins.gev import LOWEST_X, PARTS
from maxstable.stations.names import listed


def _p_values(findings: Findings) -> Floats:
    """Each site's, times their number, which holds whatever the dependence between them."""
    margins = findings.marginal
    residuals = margins.residuals()
    counts = residuals.is_present.sum(axis=0)
    is_counted = margins.is_used & margins.has_level
    bounds = 2 * np.exp(-2 * counts * guards.largest_gaps(residuals) ** 2)
    return np.where(is_counted, np.minimum(is_counted.sum() * bounds, 1.0), 1.0)


def freer_formulas(findings: Findings) -> dict[str, str]:
    """Give each site its own location and scale, or failing that its own shape; keep any trend."""
    design = findings.marginal.design
    if findings.marginal.is_joint or len(design.given) > len(PARTS):
        return {}
    shared = [part for part in range(len(PARTS)) if not design.is_local(part)]
    formulas = {}
    for part in [part for part in shared if PARTS[part] != "shape"] or shared:
        trends = [t.text for t in design.terms if t.part == part and design.changes(t)]
        formulas[PARTS[part]] = " + ".join(["site", *trends])
    return formulas


def _evidence(findings: Findings, site: int) -> str:
    """At the value where the record and the fit are farthest apart, which the test measures."""
    stations = findings.stations
    margins = findings.marginal
    residuals = margins.residuals()[:, [site]]
    gaps = guards.gaps(residuals)[:, 0]
    row = int(np.nanargmax(abs(gaps)))
    x = residuals.values[row, 0]

    # With ties, the gap is widest on one side of them.
    others = residuals.values[residuals.is_present]
    is_fit_too_low = gaps[row] > 0
    observed = np.mean(others >= x if is_fit_too_low else others > x)
    fitted = -np.expm1(-np.exp(-max(x, LOWEST_X)))
    level = f"{stations.signed(stations.values[row, site]):.{4 + stations.shared_digits}g}"
    if findings.has_trend:
        level = f"a level like {stations.years[row]}'s {level}"
    verb = "reach" if is_fit_too_low else "pass"
    return (
        f"At {stations.names[site]}, {observed:.0%} of the years {verb} {level}, where the fit "
        f"expects {fitted:.0%}."
    )


def check(findings: Findings) -> Check:
    margins = findings.marginal
    if not margins.parameters():
        return Check()
    p_values = _p_values(findings)
    p_value = float(p_values.min())
    if p_value >= UNLIKELY:
        return Check(p_value)

    names = findings.stations.names
    worst = int(p_values.argmin())
    doubt = (
        f"The margins' formulas fit badly at "
        f"{listed(names[site] for site in np.flatnonzero(p_values < UNLIKELY))} {with_p(p_value)}. "
        f"{_evidence(findings, worst)} Levels are wrong at such sites, and the dependence looks "
        "weaker than it is."
    )
    return Check(p_value, doubt, Advice(**freer_formulas(findings)))
