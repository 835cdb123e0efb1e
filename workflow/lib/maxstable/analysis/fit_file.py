"""The fit file: JSON with a version. docs/data.md describes it."""

import math
from typing import Any

import numpy as np

from maxstable.errors import InputError
from maxstable.files import PathLike, read_json, to_json, write_text
from maxstable.inference.result import Fit
from maxstable.margins.fitted import Margins
from maxstable.models import MODELS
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
    history |= {"reach": _listed(fit.reach)}
    return {**fit_facts(fit), "arguments": fit.model.arguments(), **history}


def _fit_from(record: dict[str, Any]) -> Fit:
    return Fit(
        model=MODELS[record["model"]](**record["arguments"]),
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
        reach=_array(record.get("reach")),
    )


def write(
    path: PathLike, fit: Fit, pairwise: Fit, stations: Stations, margins: Margins, agreement: float
) -> None:
    arrays = {"values": _listed(stations.values), "coords": _listed(stations.coords)}
    arrays["covariates"] = {name: _listed(v) for name, v in stations.covariates.items()}
    record = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "fit": _fit_record(fit),
        "pairwise": _fit_record(pairwise),
        "margins": {"kind": margins.kind, "gev": _listed(margins.gev), "guards": margins.guards},
        "agreement": agreement,
        "stations": vars(stations) | arrays,
    }
    write_text(path, to_json(record))


def read(path: PathLike) -> tuple[Fit, Fit, Stations, Margins, float]:
    try:
        record = read_json(path)
        if record["format"] != FORMAT:
            raise ValueError(f"its format is {record['format']!r}")
        if record["version"] not in range(1, VERSION + 1):
            raise ValueError(f"its version is {record['version']}, which needs a newer release")
        stored, marginal = record["stations"], record["margins"]
        arrays = {"values": _array(stored["values"]), "coords": _array(stored["coords"])}
        stations = Stations(**(stored | arrays))
        margins = Margins(
            marginal["kind"], stations.values, _array(marginal["gev"]), marginal["guards"]
        )
        return (
            _fit_from(record["fit"]),
            _fit_from(record["pairwise"]),
            stations,
            margins,
            _number(record.get("agreement")),
        )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a fit file that this release reads: {cause}") from None
