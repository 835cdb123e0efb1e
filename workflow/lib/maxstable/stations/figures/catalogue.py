"""Every figure of a fit, by name: for its page, and for `StationFit.plot`."""

import math
from collections.abc import Callable
from typing import TypeVar

from matplotlib.figure import Figure

from maxstable.errors import InputError
from maxstable.presentation.style import Panel, in_a_grid, styled
from maxstable.stations.answers.places import lacking_on_a_grid
from maxstable.stations.checks.diagnosis import Diagnosis
from maxstable.stations.figures import dependence, diagnostics, levels, maps
from maxstable.stations.findings import Findings

_Drawn = TypeVar("_Drawn")


def level_label(findings: Findings) -> str:
    label = f"{findings.headline_period}-year level"
    return f"{label} in {findings.stations.years[-1]}" if findings.has_trend else label


def _map(findings: Findings) -> Figure | None:
    if findings.stations.coords is None:
        return None
    headline = findings.headline_levels["level"].to_numpy()
    return maps.station_map(findings, headline, level_label(findings))


def _field(findings: Findings) -> Figure | None:
    can_be_mapped = findings.marginal.reaches_other_places and not lacking_on_a_grid(findings)
    try:
        return (
            maps.level_and_its_uncertainty(findings, level_label(findings))
            if can_be_mapped
            else None
        )
    except InputError:  # a formula that holds at the stations may fail in a corner of their box
        return None


def _direction(findings: Findings) -> Figure | None:
    return None if findings.stations.coords is None else dependence.by_direction(findings)


def _margins(findings: Findings) -> Figure | None:
    has_fit = findings.marginal.has_level.any() and findings.marginal.has_a_tail
    return levels.quantile_plots(findings) if has_fit else None


def _search(findings: Findings) -> Figure | None:
    is_sampled = not math.isnan(findings.fit.monte_carlo_error)
    return diagnostics.search_path(findings.fit) if is_sampled else None


def _of_findings(draw: Callable[[Findings], _Drawn]) -> Callable[[Diagnosis], _Drawn]:
    return lambda diagnosis: draw(diagnosis.findings)


# A function gives None, or no panels, for a fit that has no such figure.
WHOLE: dict[str, Callable[[Diagnosis], Figure | None]] = {
    "map": _of_findings(_map),
    "field": _of_findings(_field),
    "dependence": _of_findings(dependence.by_distance),
    "direction": _of_findings(_direction),
    "margins": _of_findings(_margins),
    "search": _of_findings(_search),
    "tails": lambda diagnosis: dependence.by_level(diagnosis.tails),
    "hits": lambda diagnosis: diagnostics.sites_hit(diagnosis.together.hits()),
}
IN_PANELS: dict[str, Callable[[Diagnosis], list[Panel]]] = {
    "levels": _of_findings(levels.level_panels),
    "groups": lambda diagnosis: diagnostics.group_panels(diagnosis.findings, diagnosis.together),
    "left-out": lambda diagnosis: diagnostics.left_out_panels(diagnosis.left_out),
}


def figure(diagnosis: Diagnosis, name: str) -> Figure:
    names = sorted([*WHOLE, *IN_PANELS])
    if name not in names:
        raise InputError(f"the figure must be one of {names}, not {name!r}")
    with styled():
        drawn = WHOLE[name](diagnosis) if name in WHOLE else in_a_grid(IN_PANELS[name](diagnosis))
    if drawn is None:
        raise InputError(
            f"this fit has no figure {name!r}: its margins, sites or method allow none"
        )
    return drawn
