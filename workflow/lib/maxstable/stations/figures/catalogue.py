"""Every figure of a fit, by name: for its page, and for `StationFit.plot`."""

import math
from collections.abc import Callable

from matplotlib.figure import Figure

from maxstable.errors import InputError
from maxstable.presentation.style import Panel, in_a_grid, styled
from maxstable.stations.checks import left_out
from maxstable.stations.figures import dependence, diagnostics, levels, maps
from maxstable.stations.findings import Findings


def level_label(findings: Findings) -> str:
    label = f"{findings.headline_period}-year level"
    return f"{label} in {findings.stations.years[-1]}" if findings.has_trend else label


def _map(findings: Findings) -> Figure | None:
    if findings.stations.coords is None:
        return None
    levels = findings.headline_levels["level"].to_numpy()
    return maps.station_map(findings, levels, level_label(findings))


def _direction(findings: Findings) -> Figure | None:
    return None if findings.stations.coords is None else dependence.by_direction(findings)


def _margins(findings: Findings) -> Figure | None:
    has_fit = findings.marginal.has_level.any() and findings.marginal.kind != "rank"
    return levels.quantile_plots(findings) if has_fit else None


def _search(findings: Findings) -> Figure | None:
    is_sampled = not math.isnan(findings.fit.monte_carlo_error)
    return diagnostics.search_path(findings.fit) if is_sampled else None


def _left_out(findings: Findings) -> list[Panel]:
    return diagnostics.left_out_panels(left_out.leave_one_out(findings))


# A function gives None, or no panels, for a fit that has no such figure.
WHOLE: dict[str, Callable[[Findings], Figure | None]] = {
    "map": _map,
    "dependence": dependence.by_distance,
    "direction": _direction,
    "tails": dependence.by_level,
    "margins": _margins,
    "search": _search,
}
IN_PANELS: dict[str, Callable[[Findings], list[Panel]]] = {
    "levels": levels.level_panels,
    "groups": diagnostics.group_panels,
    "left-out": _left_out,
}


def figure(findings: Findings, name: str) -> Figure:
    names = sorted([*WHOLE, *IN_PANELS])
    if name not in names:
        raise InputError(f"the figure must be one of {names}, not {name!r}")
    with styled():
        drawn = WHOLE[name](findings) if name in WHOLE else in_a_grid(IN_PANELS[name](findings))
    if drawn is None:
        raise InputError(
            f"this fit has no figure {name!r}: its margins, sites or method allow none"
        )
    return drawn
