"""A station fit as text."""

import math
import textwrap

import numpy as np

from maxstable.analysis.doubts import assumptions, doubts
from maxstable.analysis.findings import Findings
from maxstable.margins.gev import SIGN

_COORDINATES = {
    "planar": "planar; distances are in the units of x and y",
    "lonlat": "longitude and latitude; distances are in km",
    None: "none",
}
_MOST_SITES = 12


def with_interval(value: float, low: float, high: float) -> tuple[str, str]:
    """A number and its interval, to two digits of the interval's shorter arm."""
    arm = min(value - low, high - value) or max(value - low, high - value)
    size = arm if 0 < arm < math.inf else abs(value) / 10
    size = 10.0 if low == high == value and float(value).is_integer() else size
    places = 1 - math.floor(math.log10(size)) if 0 < size < math.inf else 1

    def text(number: float) -> str:
        if not math.isfinite(number):
            return "–" if math.isnan(number) else "∞" if number > 0 else "−∞"
        if abs(number) >= 1e7 or places > 7:
            return f"{number:.3g}"
        return f"{round(number, places) + 0.0:.{max(places, 0)}f}"

    return text(value), "" if math.isnan(
        low + high
    ) and low != -high else f"{text(low)} to {text(high)}"


def headline_period(found: Findings) -> int:
    """Ranks cannot go beyond the record."""
    return 10 if found.marginal.kind == "rank" else 100


def facts(found: Findings) -> dict[str, str]:
    stations, pairwise = found.stations, found.pairwise
    missing = f"{np.isnan(stations.values).sum()} of {stations.values.size} values are missing"
    said = {
        "Years": f"{stations.years[0]} to {stations.years[-1]}; {missing}",
        "Coordinates": _COORDINATES[stations.coordinates],
        "Margins": str(found.marginal),
    }
    if math.isfinite(found.coefficients.tic):
        said["Margins"] += f"; their TIC is {found.coefficients.tic:.1f}"
    if found.fit.method != "pairwise":
        said["Pairwise"] = ", ".join(f"{n} {value:.4g}" for n, value in pairwise.params.items())
    if math.isfinite(pairwise.penalty):
        said["TIC"] = f"{2 * (pairwise.penalty - pairwise.loglik):.1f}, of the pairwise fit"
    return said


def shared_coefficients(found: Findings) -> list[tuple[str, float, float]]:
    design, (params, errors, *_) = found.marginal.design, found.coefficients
    names = [design.name(term) for term in design.terms[design.local :]]
    return [(name, params[name], errors[name]) for name in names]


def _levels(found: Findings) -> list[str]:
    period, year = headline_period(found), found.stations.years[-1]
    table, title = found.levels([period], year), f"{period}-year levels"
    title += f" in {year}" * found.has_trend
    if len(table) > _MOST_SITES:
        table = table.sort_values("level", kind="stable").iloc[[0, len(table) // 2, -1]]
        title += ": the lowest, the median and the highest"
    width = max(10, table["site"].str.len().max())
    rows = ((r.site, *with_interval(r.level, r.low, r.high)) for r in table.itertuples())
    return ["", f"{title}, with 95% intervals", *(f"{s:<{width}}{a:>10}  {b}" for s, a, b in rows)]


def summary(found: Findings) -> str:
    def filled(texts: list[str]) -> list[str]:
        return [textwrap.fill(text, 100, subsequent_indent="  ") for text in texts]

    lines = [str(found.fit), *filled(doubts(found))]
    if shared := shared_coefficients(found):
        width = max(len(name) for name, _, _ in shared)
        lines += ["", f"{'':<{width}}{'estimate':>12}  std. error"]
        lines += [f"{name:<{width}}{value:>12.5g}  {error:>10.3g}" for name, value, error in shared]
        lines.append(f"Here {SIGN}.")
    if found.marginal.kind != "frechet":
        lines += _levels(found)
    lines += ["", *(f"{name + ':':<13}{text}" for name, text in facts(found).items())]
    return "\n".join(lines + filled(assumptions(found)))
