"""The fit file: JSON with a version. docs/data.md describes it."""

import dataclasses
import math
from typing import Any

import numpy as np

from maxstable.analysis.findings import Findings
from maxstable.errors import InputError
from maxstable.files import PathLike, read_json, to_json, write_text
from maxstable.inference.result import METHODS, Fit
from maxstable.margins.fitted import AT_EACH_SITE, KINDS, Margins
from maxstable.margins.formula import Design
from maxstable.models import model_named
from maxstable.reading.names import site_key
from maxstable.reading.stations import Stations
from maxstable.version import __version__

FORMAT, VERSION = "maxstable-fit", 2


def fit_facts(fit: Fit) -> dict[str, Any]:
    return {
        "model": fit.model.name,
        "method": fit.method,
        "params": fit.params,
        "std_errors": fit.std_errors,
        "intervals": fit.intervals,
        "converged": fit.converged,
        "boundary": fit.boundary,
        "fixed": fit.fixed,
        "observations": fit.observations,
        "loglik": fit.loglik,
        "monte_carlo_error": fit.monte_carlo_error,
        "error_source": fit.error_source,
    }


def _listed(array: Any) -> Any:
    return None if array is None else array.tolist()


def _array(values: Any, kind: type = float) -> Any:
    return None if values is None else np.array(values, dtype=kind)


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _fit_record(fit: Fit) -> dict[str, Any]:
    history = {"path": fit.iterates, "block_counts": _listed(fit.block_counts)}
    history |= {"ends": fit.ends, "penalty": fit.penalty}
    return {**fit_facts(fit), "arguments": fit.model.arguments(), **history}


def _fit_from(record: dict[str, Any]) -> Fit:
    return Fit(
        model=model_named(record["model"])(**record["arguments"]),
        method=record["method"],
        std_errors={name: _number(value) for name, value in record["std_errors"].items()},
        intervals={
            n: (_number(low), _number(high)) for n, (low, high) in record["intervals"].items()
        },
        converged=record["converged"],
        boundary=tuple(record["boundary"]),
        fixed=tuple(record["fixed"]),
        observations=record["observations"],
        loglik=_number(record["loglik"]),
        monte_carlo_error=_number(record["monte_carlo_error"]),
        iterates=record["path"],
        block_counts=_array(record["block_counts"]),
        error_source=record.get("error_source", ""),
        ends=record.get("ends", []),
        penalty=_number(record.get("penalty")),
    )


def write(path: PathLike, found: Findings) -> None:
    stations, margins = found.stations, found.marginal
    stored = {field.name: getattr(stations, field.name) for field in dataclasses.fields(stations)}
    stored |= {"values": _listed(stations.values), "coords": _listed(stations.coords)}
    stored["covariates"] = {name: _listed(v) for name, v in stations.covariates.items()}
    record = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "fit": _fit_record(found.fit),
        "pairwise": _fit_record(found.pairwise),
        "margins": {
            "kind": margins.kind,
            "formulas": list(margins.design.formulas.values()),
            "gev": _listed(margins.coefficients),
            "guards": margins.guards,
            "guarded": margins.guarded,
            "joint_changes": _listed(margins.joint_changes),
        },
        "agreement": found.agreement,
        "stations": stored,
    }
    write_text(path, to_json(record))


def _need(condition: Any, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


def _all_of(kind: Any, values: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, kind) for value in values)


def _stations_from(stored: dict[str, Any]) -> Stations:
    arrays = {"values": _array(stored["values"]), "coords": _array(stored["coords"])}
    arrays["covariates"] = {name: _array(v) for name, v in stored.get("covariates", {}).items()}
    stations = Stations(**(stored | arrays))
    names, years, values, coords = stations.names, stations.years, stations.values, stations.coords
    _need(_all_of(str, names) and _all_of(str, stations.notes), "a name or a note is not text")
    _need(len(set(map(site_key, names))) == len(names), "a site's name is repeated")
    _need(_all_of(int, years) and years == sorted(set(years)), "its years are not in order")
    sizes = f"{len(years)} years and {len(names)} names"
    _need(values.shape == (len(years), len(names)), f"it has {sizes} for {values.shape} values")
    _need(not np.isinf(values).any(), "a value is infinite")
    is_varied = np.fmax.reduce(values) > np.fmin.reduce(values)
    _need(is_varied.all(), "a site's record is empty or constant")
    kinds = (None,) if coords is None else ("planar", "lonlat")
    _need(stations.coordinates in kinds, f"its coordinates cannot be {stations.coordinates!r}")
    is_placed = coords is None or (coords.shape == (len(names), 2) and np.isfinite(coords).all())
    _need(is_placed, f"its coordinates are not those of {len(names)} sites")
    for name, column in stations.covariates.items():
        _need(column.shape == (len(names),), f"its covariate {name!r} has another length")
    return stations


def _margins_from(stored: dict[str, Any], stations: Stations) -> Margins:
    design = Design(stored.get("formulas", AT_EACH_SITE), list(stations.places))
    kind, gev, changes = stored["kind"], _array(stored["gev"]), _array(stored.get("joint_changes"))
    margins = Margins(
        kind, stations, design, gev, stored["guards"], stored.get("guarded", True), changes
    )
    count, terms = len(stations.names), len(design.terms)
    _need(kind in KINDS, f"its margins are of the unknown kind {kind!r}")
    _need(_all_of(str, margins.guards) and len(margins.guards) == count, "it lacks a site's guard")
    _need((gev is None) == (kind in ("rank", "frechet")), f"its GEV does not suit {kind} margins")
    _need(kind != "frechet" or np.nanmin(stations.values) > 0, "a value is not unit Fréchet")
    if gev is not None:
        _need(
            gev.shape == (count, terms), f"its GEV is not that of {count} sites and {terms} terms"
        )
        _need(np.isfinite(gev).all(), "a GEV parameter is not a number")
        _need(changes is None or changes.shape[1:] == (terms,), "its joint errors have other terms")
        margins.at(stations.places, stations.years)
        z = margins.to_frechet()
        _need(not (np.isinf(z) | (z == 0)).any(), "a value is impossible under its site's GEV")
    return margins


def _checked_fit(record: dict[str, Any], stations: Stations) -> Fit:
    fit = _fit_from(record)
    model, names = fit.model, set(fit.params)
    _need(model.dim == len(stations.names), f"its model has {model.dim} sites, and its data not")
    coords = np.array(model.arguments().get("coords", stations.positions))
    is_same = coords.shape == stations.positions.shape and np.allclose(coords, stations.positions)
    _need(is_same, "its model's sites are not at the stations")
    _need(record["params"] == fit.params, "its estimates are not its model's")
    _need(fit.method in METHODS, f"its method {fit.method!r} is unknown")
    _need(
        isinstance(fit.converged, bool) and isinstance(fit.error_source, str), "its status is odd"
    )
    _need(isinstance(fit.observations, int), "its number of observations is not one")
    _need(names >= {*fit.fixed, *fit.boundary}, "it holds a parameter that its model lacks")
    _need(set(fit.std_errors) == set(fit.intervals) == names, "its errors are of other parameters")
    _need(fit.block_counts is None or fit.block_counts.ndim == 2, "its traces are not a table")
    _need(fit.iterates and len(fit.ends) % 2 == 0, "its path or its ellipse is incomplete")
    for point in (*fit.iterates, *fit.ends):
        _need(set(point) == names, "its path or its ellipse is of other parameters")
        _need(_all_of(int | float, list(point.values())), "its path or its ellipse lacks a number")
    return fit


def read(path: PathLike) -> Findings:
    """A file is checked against itself, so that an edited one cannot give a wrong answer."""
    try:
        record = read_json(path)
        _need(record["format"] == FORMAT, f"its format is {record['format']!r}")
        is_known = record["version"] in range(1, VERSION + 1)
        _need(is_known, f"its version is {record['version']}, which needs a newer release")
        stations = _stations_from(record["stations"])
        fits = (_checked_fit(record[key], stations) for key in ("fit", "pairwise"))
        margins = _margins_from(record["margins"], stations)
        return Findings(next(fits), next(fits), stations, margins, _number(record.get("agreement")))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a fit file that this release reads: {cause}") from None
