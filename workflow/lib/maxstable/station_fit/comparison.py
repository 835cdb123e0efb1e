"""`compare`: ranking fits of the same data."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.files import PathLike
from maxstable.inference.score_search.path import loglik_difference
from maxstable.models.extremal_functions.law import UnworkableError
from maxstable.models.observations import Seed, generator
from maxstable.numerics.threads import available_cores
from maxstable.reading.names import listed
from maxstable.station_fit.result import StationFit, load

_FULL = (
    "full_against",
    "full_loglik_difference",
    "full_error",
    "full_penalty",
    "full_tic_difference",
)


def _is_joint(result: StationFit) -> bool:
    return result.marginal.joint_changes is not None


def _obstacle(a: StationFit, b: StationFit) -> str:
    if odd := sorted(set(a.sites) ^ set(b.sites)):
        return f"they are of different data: only one has {listed(odd, 5)}"
    if a.stations.years != b.stations.years:
        return "they are of different data: their years differ"
    if not np.array_equal(a.stations.values, b.stations.values, equal_nan=True):
        return "they are of different data: their values differ"
    if _is_joint(a) != _is_joint(b):
        return "only one fitted its margins jointly, so only its likelihood is of the data's units"
    z, other = a.marginal.to_frechet(), b.marginal.to_frechet()
    if _is_joint(a):
        z, other = 0 * z, 0 * other  # only the same values must be in use
    if not np.allclose(z, other, rtol=1e-3, equal_nan=True):
        return (
            f"their margins differ ({a.marginal}; {b.marginal}), so their likelihoods are of "
            "different values. Refit with the same margins, or compare the margins' own TIC"
        )
    return ""


def _free(result: StationFit) -> int:
    return len(result.params) - len(result.fit.fixed)


def _full_rows(fits: dict[Any, StationFit], seed: int) -> dict[Any, tuple[Any, ...]]:
    """Each full-likelihood fit against the first that a path joins it to."""
    firsts: dict[bool, Any] = {}
    rows: dict[Any, tuple[Any, ...]] = {}
    for label, result in fits.items():
        field = result.model.field()
        if not field or result.fit.method == "pairwise" or _is_joint(result):
            continue
        first = firsts.setdefault(field.is_intrinsic, label)
        penalty = result.fit.penalty if math.isfinite(result.fit.penalty) else _free(result)
        x, start = np.log(result.marginal.to_frechet()), fits[first].model.field()
        gain = error = 0.0
        if start and label != first:
            try:
                x = x[~np.isnan(x).all(axis=1)]
                gain, error = loglik_difference(start, field, x, seed, available_cores())
            except UnworkableError:
                gain = error = math.nan
        more = penalty - (rows[first][3] if first in rows else penalty)
        rows[label] = first, gain, error, penalty, 2 * (more - gain)
    return rows


def compare(
    fits: Iterable[StationFit | PathLike] | Mapping[str, StationFit | PathLike], rng: Seed = 1
) -> pd.DataFrame:
    """A row a fit, with the lowest TIC first. docs/models.md explains the columns.

    `fit` is each one's key in a mapping, its file's name, or its place in the list.
    """
    if not isinstance(fits, Iterable) or isinstance(fits, str):
        raise InputError("fits must be a list of two fits or more")
    pairs = fits.items() if isinstance(fits, Mapping) else enumerate(fits)
    opened: dict[Any, StationFit] = {}
    for key, given in pairs:
        is_file = not isinstance(given, StationFit)
        if is_file and not isinstance(given, str | os.PathLike):
            raise InputError(f"fits must come from fit_stations, or be files, not {given!r}")
        label = str(given) if is_file and isinstance(key, int) else key
        opened[label] = given if isinstance(given, StationFit) else load(given)
    if len(opened) < 2:
        raise InputError("a comparison needs two different fits or more")
    first, *others = opened
    for label in others:
        if cause := _obstacle(opened[first], opened[label]):
            raise InputError(f"fits {first} and {label} cannot be compared: {cause}")
    ranked = dict(sorted(opened.items(), key=lambda pair: np.nan_to_num(pair[1].tic, nan=np.inf)))
    full, best = (
        _full_rows(ranked, int(generator(rng).integers(2**63))),
        next(iter(ranked.values())),
    )
    return pd.DataFrame(
        {
            "fit": label,
            "model": result.model.full_title,
            "method": result.fit.method,
            "converged": result.converged and result.pairwise.converged,
            "parameters": _free(result),
            "loglik": result.pairwise.loglik,
            "penalty": result.tic / 2 + result.pairwise.loglik,
            "tic": result.tic,
            "tic_difference": result.tic - best.tic,
            **dict(zip(_FULL, full.get(label, (math.nan,) * len(_FULL)), strict=True)),
        }
        for label, result in ranked.items()
    )
