"""The page of a fit to station data."""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from maxstable.analysis import summary, validation
from maxstable.analysis.doubts import assumptions, doubts
from maxstable.figures.stations import checks, dependence, maps, margins
from maxstable.figures.style import render, styled
from maxstable.files import PathLike
from maxstable.inference.result import METHODS
from maxstable.margins.gev import SIGN
from maxstable.reports.html import write_page
from maxstable.station_fit.result import StationFit

_MEANINGS = {
    "range": "the distance over which dependence fades",
    "smooth": "larger where storms are smoother",
    "df": "larger where distant sites are more nearly independent",
    "nugget": "the variation between two gauges at one place",
    "ratio": "the range across the long axis, over that along it",
    "angle": "of the long axis, in degrees anticlockwise from east",
    "theta": "1 is independence",
    "alpha": "1 is independence",
    "bandwidth": "the size of a storm",
}


def _estimates(result: StationFit) -> list[tuple[str, str, str, str]]:
    rows = []
    for name, value in result.params.items():
        shown, interval = summary.with_interval(value, *result.intervals[name])
        status = "held" if name in result.fit.fixed else "none"
        rows.append((name, shown, interval or status, _MEANINGS.get(name, "")))
    return rows


def _answer(result: StationFit, levels: pd.DataFrame) -> dict[str, Any]:
    ranked = levels.dropna(subset="level").sort_values("level", kind="stable")
    ends = ranked.iloc[[0, -1]] if len(ranked) and result.marginal.kind != "frechet" else ranked[:0]
    chances = result.exceedance_probability(None, 100), *result.exceedance_interval(None, 100)
    return {
        "ends": [
            (r.site, *summary.with_interval(r.level, r.low, r.high)) for r in ends.itertuples()
        ],
        "risk": summary.with_interval(*(100 * chance for chance in chances)),
    }


def _site_table(result: StationFit, levels: pd.DataFrame, label: str) -> pd.DataFrame:
    table = result.margins.reset_index()
    table.insert(0, "No.", table.index + 1)
    shown = [summary.with_interval(r.level, r.low, r.high) for r in levels.itertuples()]
    table.insert(3, label, [level for level, _ in shown])
    table.insert(4, "95% interval", [interval for _, interval in shown])
    return table.round({"shape": 2}).drop(columns=[] if table["guard"].any() else "guard")


def _images(figures: Iterable[tuple[str, Figure]]) -> list[tuple[str, bytes]]:
    return [(alt, render(figure, "png")) for alt, figure in figures]


def _figures(
    result: StationFit, levels: pd.DataFrame, label: str
) -> dict[str, Iterable[tuple[str, Figure]]]:
    pairs = dependence.observed_pairs(result)
    by_pairs = [("Dependence against distance", dependence.by_distance(result, pairs))]
    figures: dict[str, Iterable[tuple[str, Figure]]] = {"dependence": by_pairs}
    figures["groups"] = checks.group_plots(result)
    if result.stations.coords is not None:
        values = levels["level"].to_numpy()
        figures["map"] = [("Map of the stations", maps.station_map(result, values, label))]
        by_pairs.append(("Dependence by direction", dependence.by_direction(result, pairs)))
    if result.marginal.coefficients is not None:
        figures["levels"] = margins.level_plots(result)
    if result.marginal.kind != "rank":
        figures["margins"] = [("Marginal QQ plots", margins.quantile_plots(result))]
    if not math.isnan(result.fit.monte_carlo_error):
        figures["path"] = [("The path of the search", checks.search_path(result.fit))]
    return figures


def write_fit_page(result: StationFit, path: PathLike) -> None:
    period = summary.headline_period(result)
    levels = result.return_levels(period)
    label = f"{period}-year level" + f" in {result.stations.years[-1]}" * result.has_trend
    with styled(), ThreadPoolExecutor(1) as beside:  # drawing keeps only one core busy
        checked = beside.submit(validation.leave_one_out, result)
        answer = beside.submit(_answer, result, levels)
        images = {key: _images(own) for key, own in _figures(result, levels, label).items()}
        if left_out := checked.result():
            images["left-out"] = _images(checks.left_out_plots(left_out))
    shared = summary.shared_coefficients(result)
    write_page(
        "fit.html",
        path,
        result=result,
        method=METHODS[result.fit.method][0],
        status=result.fit.status(),
        label=label,
        answer=answer.result(),
        doubts=doubts(result),
        estimates=_estimates(result),
        shared=[(n, *summary.with_interval(v, v - 2 * e, v + 2 * e)[:1], e) for n, v, e in shared],
        images=images,
        left_out=left_out,
        validation=validation,
        facts=summary.facts(result),
        assumptions=assumptions(result),
        sign=SIGN,
        sites=_site_table(result, levels, label),
    )
