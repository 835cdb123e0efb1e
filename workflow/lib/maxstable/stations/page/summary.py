"""A station fit as text."""

import html
import math
import shlex
import textwrap
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable import digits
from maxstable.digits import with_interval
from maxstable.inference.estimators import VECCHIA
from maxstable.numerics.intervals import NORMAL_975
from maxstable.stations.checks.diagnosis import Diagnosis
from maxstable.stations.checks.doubts import assumptions, doubts
from maxstable.stations.choice.extras import in_words
from maxstable.stations.findings import Findings
from maxstable.stations.margins.gev import SIGN

_COORDINATES = {
    "planar": "planar; distances are in the units of x and y",
    "lonlat": "longitude and latitude; distances are in km",
    None: "none",
}
_MOST_SITES = 12  # whose levels are all listed
_WIDTH = 100


class Coefficient(NamedTuple):
    name: str
    value: float
    std_error: float


def filled(paragraph: str) -> str:
    return textwrap.fill(paragraph, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def of_the_choice(findings: Findings) -> list[str]:
    """What the model auto took in, and where it stopped."""
    fit = findings.fit
    sentences = [in_words(findings.choice, fit.params)]
    if findings.choice and fit.estimator is VECCHIA and not findings.has_many_sites:
        sentences.append(
            "The full likelihood would cost much here and gain little; --method "
            "extremal-functions gives it."
        )
    return [text for text in sentences if text]


def facts(findings: Findings) -> dict[str, str]:
    stations = findings.stations
    pairwise = findings.pairwise
    missing = f"{np.isnan(stations.values).sum()} of {stations.values.size} values are missing"
    by_heading = {
        "Years": f"{stations.years[0]} to {stations.years[-1]}; {missing}",
        "Coordinates": _COORDINATES[stations.coordinates],
        "Margins": str(findings.marginal),
    }
    if math.isfinite(findings.coefficients.tic):
        by_heading["Margins"] += f"; their TIC is {findings.coefficients.tic:.1f}"
    if findings.fit.method != pairwise.method:
        known = [name for name in pairwise.params if name not in pairwise.undetermined]
        estimates = (f"{name} {pairwise.params[name]:.4g}" for name in known)
        by_heading["Pairwise"] = ", ".join(estimates) or "no estimates"
    if math.isfinite(pairwise.penalty):
        by_heading["TIC"] = f"{findings.tic:.1f}, of the pairwise fit"
        if pairwise.neighbours:
            by_heading["TIC"] += f" (neighbours: {pairwise.neighbours})"
    return by_heading


def shared_coefficients(findings: Findings) -> list[Coefficient]:
    design = findings.marginal.design
    coefficients = findings.coefficients
    return [
        Coefficient(name, coefficients.params[name], coefficients.std_errors[name])
        for name in map(design.name, design.shared_terms)
    ]


def _coefficient_lines(findings: Findings) -> list[str]:
    shared = shared_coefficients(findings)
    if not shared:
        return []
    width = max(len(coefficient.name) for coefficient in shared)
    rows = [
        f"{name:<{width}}{value:>12.{5 + digits.shared(value, 4 * error)}g}  {error:>10.3g}"
        for name, value, error in shared
    ]
    return ["", f"{'':<{width}}{'estimate':>12}  std. error", *rows, f"Here {SIGN}."]


def _level_lines(findings: Findings) -> list[str]:
    if not findings.marginal.is_estimated:
        return []
    table = findings.headline_levels
    title = f"{findings.headline_period}-year levels"
    if findings.has_trend:
        title += f" in {findings.stations.years[-1]}"
    if len(table) > _MOST_SITES:
        table = table.dropna(subset="level").sort_values("level", kind="stable")
    if len(table) > _MOST_SITES:
        table = table.iloc[[0, len(table) // 2, -1]]
        title += ": the lowest, the median and the highest"

    lines = ["", f"{title}, with 95% intervals"]
    width = max([10, *map(len, table["site"])])
    for row in table.itertuples():
        shown = with_interval(row.level, row.low, row.high)
        lines.append(f"{row.site:<{width}}{shown.value:>10}  {shown.interval}")
    return lines


def _without(words: Sequence[str], flags: Collection[str]) -> list[str]:
    """Without these flags, each of which takes one value."""
    kept = []
    for word, previous in zip(words, ["", *words], strict=False):
        if word.split("=")[0] not in flags and previous not in flags:
            kept.append(word)
    return kept


def next_command(diagnosis: Diagnosis, command: Sequence[str] = ()) -> str:
    """The options that meet the doubts, after the command that made the fit if that is known."""
    advice = diagnosis.advice
    if not advice.options:
        return ""
    with_values = [f"--{name}" for name, value in advice.options.items() if value is not True]
    return shlex.join([*_without(command, with_values), *advice.words])


def _advice_lines(diagnosis: Diagnosis, command: Sequence[str]) -> list[str]:
    advised = next_command(diagnosis, command)
    if not advised:
        return []
    how = "run" if command else "fit again with"
    return ["", f"To meet the doubts that an option can meet, {how}", advised]


def summary(diagnosis: Diagnosis, command: Sequence[str] = ()) -> str:
    findings = diagnosis.findings
    lines = [
        str(findings.fit),
        *map(filled, of_the_choice(findings)),
        *map(filled, doubts(diagnosis)),
        *_coefficient_lines(findings),
        *_level_lines(findings),
        "",
        *(f"{heading + ':':<13}{text}" for heading, text in facts(findings).items()),
        *map(filled, assumptions(findings)),
        *_advice_lines(diagnosis, command),
    ]
    return "\n".join(lines)


def summary_as_html(diagnosis: Diagnosis) -> str:
    """For a notebook: the estimates in a small table, and any doubts."""
    findings = diagnosis.findings
    fit = findings.fit
    rows = {name: with_interval(value, *fit.intervals[name]) for name, value in fit.params.items()}
    for name, value, error in shared_coefficients(findings):
        rows[name] = with_interval(value, value - NORMAL_975 * error, value + NORMAL_975 * error)
    table = pd.DataFrame(rows.values(), list(rows), ["estimate", "95% interval"])

    title = f"{fit.model.full_title} model at {fit.model.dim} sites, by {fit.method_title}"
    opening, *closing = (f"<p>{html.escape(text)}</p>" for text in (title, *doubts(diagnosis)))
    return "\n".join([opening, table.to_html(border=0), *closing])
