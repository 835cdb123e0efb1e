"""The page of a fit to station data."""

import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from maxstable.digits import Shown, with_interval
from maxstable.files import PathLike
from maxstable.presentation.html import write_page
from maxstable.presentation.style import Sheet, render, styled
from maxstable.stations.answers import risk
from maxstable.stations.checks import left_out
from maxstable.stations.checks.diagnosis import Diagnosis
from maxstable.stations.checks.doubts import assumptions, doubts
from maxstable.stations.figures import catalogue, maps
from maxstable.stations.findings import Findings
from maxstable.stations.margins.gev import SIGN
from maxstable.stations.page import summary

_MEANINGS = {
    "range": "the distance over which dependence fades",
    "smooth": "larger where storms are smoother",
    "df": "larger where distant sites are more nearly independent",
    "nugget": "the variation between two gauges at one place",
    "ratio": "the range across the long axis, over that along it",
    "angle": "of the long axis, in degrees anticlockwise from east",
    "weakening": "0 is the same dependence at every level, and 1 the Gaussian copula",
    "own_weight": "the share of each pair's own record, beside its distance",
    "theta": "1 is independence",
    "alpha": "1 is independence",
    "bandwidth": "the size of a storm",
}
_RISK_PERIOD = 100

_TEXTS = {
    "map": "Map of the stations",
    "field": "Map of the return level, and of its uncertainty",
    "dependence": "Dependence against distance",
    "direction": "Dependence by direction",
    "tails": "Dependence against level",
    "hits": "The number of sites hit in a year",
    "margins": "Marginal QQ plots",
    "search": "The path of the search",
}

_Images = list[tuple[str, bytes]]  # each with the text that stands in for it


class _SiteLevel(NamedTuple):
    site: str
    shown: Shown


def _shown_levels(levels: pd.DataFrame) -> list[_SiteLevel]:
    rows = levels.itertuples()
    return [_SiteLevel(row.site, with_interval(row.level, row.low, row.high)) for row in rows]


def _lowest_and_highest(findings: Findings) -> list[_SiteLevel]:
    ranked = findings.headline_levels.dropna(subset="level").sort_values("level", kind="stable")
    if ranked.empty or not findings.marginal.is_estimated:
        return []
    return _shown_levels(ranked.iloc[[0, -1]])


def _percent_chance_of_any(findings: Findings) -> Shown | None:
    if findings.has_many_sites:
        return None
    value, low, high = risk.with_interval(findings, findings.indices(None), _RISK_PERIOD, "any")
    return with_interval(100 * value, 100 * low, 100 * high)


def _estimates(findings: Findings) -> list[tuple[str, str, str, str]]:
    fit = findings.fit
    rows = []
    for name, value in fit.params.items():
        shown = with_interval(value, *fit.intervals[name])
        why_none = "held" if name in fit.fixed else "none"
        if name in fit.undetermined:
            why_none = "these sites cannot show it"
        rows.append((name, shown.value, shown.interval or why_none, _MEANINGS.get(name, "")))
    return rows


def _shared_coefficients(findings: Findings) -> list[tuple[str, str, float]]:
    return [
        (name, with_interval(value, value - 2 * error, value + 2 * error).value, error)
        for name, value, error in summary.shared_coefficients(findings)
    ]


def _site_table(findings: Findings) -> pd.DataFrame | None:
    if findings.has_many_sites:
        return None
    table = findings.margins_table().reset_index().round({"shape": 2})
    if shared := findings.stations.shared_digits:
        table = table.assign(**table.filter(["loc"]).map(f"{{:.{4 + shared}g}}".format))
    levels = [level.shown for level in _shown_levels(findings.headline_levels)]
    table.insert(0, "No.", table.index + 1)
    table.insert(3, catalogue.level_label(findings), [shown.value for shown in levels])
    table.insert(4, "95% interval", [shown.interval for shown in levels])
    return table if table["guard"].any() else table.drop(columns="guard")


def _check_rows(diagnosis: Diagnosis) -> list[tuple[str, str, str]]:
    """Each check's name, its p-value and its outcome."""
    rows = []
    for name, check in diagnosis.checks.items():
        if math.isnan(check.p_value):
            rows.append((name, "", "does not apply"))
        else:
            rows.append((name, f"{check.p_value:.1g}", "in doubt" if check.doubt else "no doubt"))
    return rows


def _images(diagnosis: Diagnosis) -> dict[str, _Images]:
    """By the figures' names."""
    findings = diagnosis.findings
    images: dict[str, _Images] = {}
    for name, draw in catalogue.WHOLE.items():
        if figure := draw(diagnosis):
            images[name] = [(_TEXTS[name], render(figure, "png"))]
    images["dependence"] += images.pop("direction", [])

    sheet = Sheet()
    for name, panels in catalogue.IN_PANELS.items():
        images[name] = [(panel.text, sheet.png(panel)) for panel in panels(diagnosis)]

    if findings.has_many_sites:
        parameters = findings.marginal.parameters().items()
        figures = {part: maps.station_map(findings, values, part) for part, values in parameters}
        images["table"] = [(f"Map of the {part}", render(figures[part], "png")) for part in figures]
    return {name: some for name, some in images.items() if some}


def write_fit_page(diagnosis: Diagnosis, path: PathLike) -> None:
    findings = diagnosis.findings
    with ThreadPoolExecutor(1) as aside, styled():  # drawing keeps only one core busy
        aside.submit(lambda: (diagnosis.together, diagnosis.left_out))
        chance_of_any = aside.submit(_percent_chance_of_any, findings)
        images = _images(diagnosis)

    write_page(
        Path(__file__).with_name("fit.html"),
        path,
        findings=findings,
        method=findings.fit.method_title,
        status=findings.fit.status(),
        label=catalogue.level_label(findings),
        extremes=_lowest_and_highest(findings),
        risk=chance_of_any.result(),
        choice=summary.of_the_choice(findings),
        doubts=doubts(diagnosis),
        estimates=_estimates(findings),
        shared=_shared_coefficients(findings),
        checks=_check_rows(diagnosis),
        advice=summary.next_command(diagnosis),
        images=images,
        left_out=diagnosis.left_out,
        validation=left_out,
        facts=summary.facts(findings),
        assumptions=assumptions(findings),
        sign=SIGN,
        sites=_site_table(findings),
    )
