"""The margins, in a fit file."""

import dataclasses
from typing import Any

import numpy as np

from maxstable.options import checked_censor
from maxstable.stations.data import Stations
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.formula import AT_EACH_SITE, Design
from maxstable.stations.margins.kinds import KINDS, margins_named
from maxstable.stations.storage.fit_file.entries import Entries, as_list, need


def to_record(margins: Margins) -> dict[str, Any]:
    with_gev = margins if isinstance(margins, GevMargins) else None
    return {
        "kind": margins.kind,
        "formulas": list(margins.design.given.values()),
        "gev": with_gev and as_list(with_gev.coefficients),
        "guards": margins.guards,
        "guarded": margins.guarded,
        "pooled": margins.is_pooled,
        "joint": margins.is_joint,
        "censor": margins.censor,
    }


def _check_gev(margins: GevMargins) -> None:
    gev = margins.coefficients
    stations = margins.stations
    sites = len(stations.names)
    terms = len(margins.design.terms)
    need(gev.shape == (sites, terms), f"its GEV is not that of {sites} sites and {terms} terms")
    need(np.isfinite(gev).all(), "a GEV parameter is not a number")

    margins.at(stations.places, stations.years)  # which refuses a scale that is not positive
    with np.errstate(over="ignore"):
        z = margins.to_frechet().values
    need(not (np.isinf(z) | (z == 0)).any(), "a value is impossible under its site's GEV")


def from_record(record: Entries, stations: Stations) -> Margins:
    formulas = record.texts("formulas", optional=True) or AT_EACH_SITE
    need(len(formulas) in (3, 4), "it needs three formulas, or four")
    name = record.text("kind")
    need(name in KINDS, f"its margins are of the unknown kind {name!r}")
    is_pooled = bool(record.of_kind(bool, "pooled", optional=True))
    margins = margins_named(name, is_pooled)(
        stations=stations,
        design=Design(formulas, stations),
        guards=record.texts("guards"),
        guarded=record.of_kind(bool, "guarded", optional=True) is not False,
        censor=checked_censor(record.values.get("censor")),
        is_joint=bool(record.of_kind(bool, "joint", optional=True)),
    )
    need(len(margins.guards) == len(stations.names), "it lacks a site's guard")
    need(margins.is_estimated or np.nanmin(stations.values) > 0, "a value is not unit Fréchet")

    gev = record.array("gev")
    need(
        (gev is not None) == isinstance(margins, GevMargins),
        f"its GEV does not suit {name} margins",
    )
    if isinstance(margins, GevMargins):
        margins = dataclasses.replace(margins, coefficients=gev)
        _check_gev(margins)
    return margins
