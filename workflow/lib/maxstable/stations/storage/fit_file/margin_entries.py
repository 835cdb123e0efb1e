"""The margins, in a fit file."""

from typing import Any

import numpy as np

from maxstable.options import checked_censor
from maxstable.stations.data import Stations
from maxstable.stations.margins.fitted import KINDS, WITHOUT_GEV, Margins
from maxstable.stations.margins.formula import AT_EACH_SITE, Design
from maxstable.stations.storage.fit_file.entries import Entries, as_list, need


def to_record(margins: Margins) -> dict[str, Any]:
    return {
        "kind": margins.kind,
        "formulas": list(margins.design.given.values()),
        "gev": as_list(margins.coefficients),
        "guards": margins.guards,
        "guarded": margins.guarded,
        "joint_changes": as_list(margins.joint_changes),
        "censor": margins.censor,
    }


def _check_gev(margins: Margins) -> None:
    gev = margins.coefficients
    assert gev is not None
    stations = margins.stations
    sites = len(stations.names)
    terms = len(margins.design.terms)
    need(gev.shape == (sites, terms), f"its GEV is not that of {sites} sites and {terms} terms")
    need(np.isfinite(gev).all(), "a GEV parameter is not a number")
    if margins.joint_changes is not None:
        need(margins.joint_changes.shape[1:] == (terms,), "its joint errors have other terms")

    margins.at(stations.places, stations.years)  # which refuses a scale that is not positive
    with np.errstate(over="ignore"):
        z = margins.to_frechet().values
    need(not (np.isinf(z) | (z == 0)).any(), "a value is impossible under its site's GEV")


def from_record(record: Entries, stations: Stations) -> Margins:
    formulas = record.texts("formulas", optional=True) or AT_EACH_SITE
    need(len(formulas) in (3, 4), "it needs three formulas, or four")
    margins = Margins(
        kind=record.text("kind"),
        stations=stations,
        design=Design(formulas, stations),
        coefficients=record.array("gev"),
        guards=record.texts("guards"),
        guarded=record.of_kind(bool, "guarded", optional=True) is not False,
        joint_changes=record.array("joint_changes", optional=True),
        censor=checked_censor(record.values.get("censor")),
    )
    kind = margins.kind
    need(kind in KINDS, f"its margins are of the unknown kind {kind!r}")
    need(len(margins.guards) == len(stations.names), "it lacks a site's guard")
    has_gev = margins.coefficients is not None
    need(has_gev != (kind in WITHOUT_GEV), f"its GEV does not suit {kind} margins")
    if kind == "frechet":
        need(np.nanmin(stations.values) > 0, "a value is not unit Fréchet")
    if has_gev:
        _check_gev(margins)
    return margins
