"""What a fit file of an earlier version does not say. Its estimates stay as they are."""

import dataclasses
import itertools

import numpy as np

from maxstable.inference.identification import determined_part
from maxstable.stations.data import Support
from maxstable.stations.findings import Findings
from maxstable.stations.margins.formula import Design


def from_version_4(findings: Findings) -> Findings:
    """And from earlier ones: none has a bound, a branch of longitudes, or open parameters."""
    stations = findings.stations
    design = findings.marginal.design
    if "lon" not in design.used:  # whose coefficients are for the longitudes as they were written
        stations = stations.on_one_branch()
    if np.nanmin(stations.signed(stations.values)) >= 0:
        stations = dataclasses.replace(stations, support=Support.NONNEGATIVE)
    design = Design(list(design.given.values()), stations)
    margins = dataclasses.replace(findings.marginal, stations=stations, design=design)

    fit = findings.fit
    is_present = margins.for_dependence().is_present
    undetermined = determined_part(
        fit.model, fit.fixed, is_present, fit.pair_neighbours
    ).undetermined
    return dataclasses.replace(
        findings,
        fit=fit.without_estimates_of(undetermined),
        pairwise=findings.pairwise.without_estimates_of(undetermined),
        stations=stations,
        marginal=margins,
    )


def options_among(words: list[str]) -> dict[str, str | bool]:
    """A check's advice was stored as it is typed."""
    return {
        word.removeprefix("--"): following.startswith("--") or following
        for word, following in itertools.pairwise([*words, "--"])
        if word.startswith("--")
    }
