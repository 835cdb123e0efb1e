"""`compare`: ranking fits of the same data."""

import dataclasses
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.files import PathLike
from maxstable.inference.estimators import PAIRWISE
from maxstable.inference.reporting import to_fit
from maxstable.inference.result import Fit
from maxstable.inference.score_search.path import are_joined, gain_between
from maxstable.inference.space import Space
from maxstable.inference.task import Task
from maxstable.models.observations import Seed, new_seed
from maxstable.numerics.threads import available_cores
from maxstable.stations.findings import Findings
from maxstable.stations.margins.base import Margins
from maxstable.stations.names import listed
from maxstable.stations.plan import WITH_A_TREND
from maxstable.stations.result import StationFit, load

_SAME_MARGINS = 1e-3  # the relative difference in z that is put down to rounding


class _ByFullLikelihood(NamedTuple):
    """The table's columns, after "full_"."""

    against: Any = math.nan
    loglik_difference: float = math.nan
    error: float = math.nan
    penalty: float = math.nan
    tic_difference: float = math.nan


def _opened(fits: Any) -> dict[Any, Findings]:
    """By their labels."""
    if not isinstance(fits, Iterable) or isinstance(fits, str):
        raise InputError("fits must be a list of two fits or more")
    opened = {}
    for key, given in fits.items() if isinstance(fits, Mapping) else enumerate(fits):
        if isinstance(given, StationFit):
            opened[key] = given.findings
        elif isinstance(given, str | os.PathLike):
            opened[str(given) if isinstance(key, int) else key] = load(given).findings
        else:
            raise InputError(f"fits must come from fit_stations, or be files, not {given!r}")
    if len(opened) < 2:
        raise InputError("a comparison needs two different fits or more")
    return opened


def _lack_only_the_trend(margins: Margins, with_trend: Margins) -> bool:
    data = margins.stations.observed.values, with_trend.stations.observed.values
    return (
        type(margins) is type(with_trend)
        and margins.censor == with_trend.censor
        and margins.design.given == with_trend.design.given | {"loc": "site"}
        and np.array_equal(*data, equal_nan=True)
    )


def _refitted_by_pairs(findings: Findings, margins: Margins, neighbours: int | None) -> Fit:
    pairwise = findings.pairwise
    data = margins.for_dependence()
    data = data[data.is_present.any(axis=1)]
    space = Space(pairwise.model, pairwise.fixed)
    task = Task(space, data, threads=available_cores(), pair_neighbours=neighbours)
    return to_fit(space, PAIRWISE.estimate(task), PAIRWISE.name, len(task.data))


def _on_one_trend(opened: dict[Any, Findings]) -> dict[Any, Findings]:
    """The model auto may take in a trend, which a named one lacks. All then take its margins."""
    with_trend = [
        one.marginal for one in opened.values() if one.marginal.design.given["loc"] == WITH_A_TREND
    ]
    if not with_trend:
        return opened
    margins = with_trend[0]

    def on_those_margins(label: Any, findings: Findings) -> Findings:
        if not _lack_only_the_trend(findings.marginal, margins):
            return findings
        warnings.warn(
            f"fit {label} lacks a trend, so it is fitted again by pairs with it", stacklevel=4
        )
        refit = _refitted_by_pairs(findings, margins, findings.pairwise.neighbours)
        return dataclasses.replace(findings, fit=refit, pairwise=refit, marginal=margins)

    return {label: on_those_margins(label, findings) for label, findings in opened.items()}


def _on_all_pairs(findings: Findings) -> Findings:
    """Beside a fit whose pairs are costly stands one of near pairs, which nobody asked for."""
    is_asked_for = findings.fit.estimator is PAIRWISE or findings.has_many_sites
    if is_asked_for or findings.marginal.is_joint or not findings.pairwise.neighbours:
        return findings
    refit = _refitted_by_pairs(findings, findings.marginal, None)
    return dataclasses.replace(findings, pairwise=refit)


def _other_data(a: Findings, b: Findings) -> str:
    if odd_sites := sorted(set(a.stations.names) ^ set(b.stations.names)):
        return f"only one has {listed(odd_sites, 5)}"
    if a.stations.years != b.stations.years:
        return "their years differ"
    if not np.array_equal(a.stations.values, b.stations.values, equal_nan=True):
        return "their values differ"
    return ""


def _obstacle(a: Findings, b: Findings) -> str:
    """Why two fits cannot be compared, if so."""
    if difference := _other_data(a, b):
        return f"they are of different data: {difference}"
    if a.marginal.is_joint != b.marginal.is_joint:
        return "only one fitted its margins jointly, so only its likelihood is of the data's units"
    if bool(a.stations.zeros_are_dry) != bool(b.stations.zeros_are_dry):
        return "only one takes zeros as dry years. Refit both with the same --genuine"
    if a.marginal.is_joint and a.stations.support != b.stations.support:
        return "only one takes the quantity as bounded by zero. Refit with the same --unbounded"
    if a.pairwise.neighbours != b.pairwise.neighbours:
        return "their pairwise fits are of different pairs. Refit both with the same --neighbours"
    if a.marginal.censor != b.marginal.censor:
        return "they censor different values. Refit both with the same --censor"

    z_a, z_b = a.marginal.to_frechet(), b.marginal.to_frechet()
    if a.marginal.is_joint:
        are_alike = np.array_equal(z_a.is_present, z_b.is_present)
    else:
        are_alike = np.allclose(z_a.values, z_b.values, rtol=_SAME_MARGINS, equal_nan=True)
    if are_alike:
        return ""
    return (
        f"their margins differ ({a.marginal}; {b.marginal}), so their likelihoods are of "
        "different values. Refit with the same margins, or compare the margins' own TIC"
    )


def _free_count(findings: Findings) -> int:
    return len(findings.fit.params) - len(findings.fit.fixed)


def _full_penalty(findings: Findings) -> float:
    penalty = findings.fit.penalty
    return penalty if math.isfinite(penalty) else _free_count(findings)


def _gain(reference: Findings, findings: Findings, seed: int) -> tuple[float, float]:
    """In full log-likelihood, with its Monte Carlo error."""
    if findings is reference:
        return 0.0, 0.0
    data = findings.marginal.for_dependence()
    data = data[data.is_present.any(axis=1)]
    return gain_between(reference.fit.model, findings.fit.model, data, seed, available_cores())


def _by_full_likelihood(ranked: dict[Any, Findings], seed: int) -> dict[Any, _ByFullLikelihood]:
    """Each full-likelihood fit against the first that a path joins it to."""
    rows: dict[Any, _ByFullLikelihood] = {}
    for label, findings in ranked.items():
        if not findings.fit.estimator.is_full or findings.marginal.is_joint:
            continue
        joined = (
            key for key in (*rows, label) if are_joined(ranked[key].fit.model, findings.fit.model)
        )
        against = next(joined, None)
        if against is None:
            continue
        gain, error = _gain(ranked[against], findings, seed)
        penalty = _full_penalty(findings)
        extra_penalty = penalty - _full_penalty(ranked[against])
        rows[label] = _ByFullLikelihood(against, gain, error, penalty, 2 * (extra_penalty - gain))
    return rows


def _row(findings: Findings, best: Findings, full: _ByFullLikelihood) -> dict[str, Any]:
    return {
        "model": findings.fit.model.full_title,
        "method": findings.fit.method,
        "converged": findings.fit.converged and findings.pairwise.converged,
        "parameters": _free_count(findings),
        "loglik": findings.pairwise.loglik,
        "penalty": findings.tic / 2 + findings.pairwise.loglik,
        "tic": findings.tic,
        "tic_difference": findings.tic - best.tic,
        **{f"full_{name}": value for name, value in full._asdict().items()},
    }


def compare(
    fits: Iterable[StationFit | PathLike] | Mapping[str, StationFit | PathLike], rng: Seed = 1
) -> pd.DataFrame:
    """Rank fits of the same data and margins by Takeuchi's information criterion (TIC).

    Args:
        fits: Two or more, as objects or as files; in a list, or in a dict by name.
        rng: A seed or a NumPy `Generator`, for the differences of full likelihoods.

    Returns:
        A row a fit, with the lowest TIC first. The column `fit` has each one's key, its file's
            name, or its place in the list. The manual's page on models explains the others.

    Examples:
        >>> files = "config/example/maxima.csv", "config/example/sites.csv"
        >>> alike = ms.fit_stations(*files, model="logistic", method="pairwise")
        >>> ms.compare({"alike": alike, "spatial": result})["fit"].tolist()
        ['spatial', 'alike']
    """
    opened = _on_one_trend({label: _on_all_pairs(one) for label, one in _opened(fits).items()})
    first, *others = opened
    for label in others:
        if cause := _obstacle(opened[first], opened[label]):
            raise InputError(f"fits {first} and {label} cannot be compared: {cause}")

    order = sorted(opened, key=lambda label: np.nan_to_num(opened[label].tic, nan=np.inf))
    ranked = {label: opened[label] for label in order}
    full = _by_full_likelihood(ranked, new_seed(rng))
    return pd.DataFrame(
        {"fit": label, **_row(findings, ranked[order[0]], full.get(label, _ByFullLikelihood()))}
        for label, findings in ranked.items()
    )
