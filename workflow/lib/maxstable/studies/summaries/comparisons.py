"""Summaries that set two estimators against each other, replicate by replicate."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.studies.study import Study
from maxstable.studies.summaries.measures import (
    bootstrap,
    cells,
    errors_of,
    mean_error,
    moments,
    scale_of,
    troubles,
)


def by_method(study: Study, rows: pd.DataFrame, method: str) -> pd.DataFrame:
    return rows[rows["estimator"] == study.estimator_named(method)]


def relative_errors(name: str, sem: pd.DataFrame, mle: pd.DataFrame) -> Floats:
    return np.asarray(100 * abs(sem[f"{name}_hat"].to_numpy() / mle[f"{name}_hat"].to_numpy() - 1))


def _observations_last(table: pd.DataFrame) -> pd.DataFrame:
    """The documented columns of the paper's tables come first."""
    return table[sorted(table.columns, key=lambda column: column == "observations")]


def accuracy(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    (name,) = study.parameters
    summary = []
    for cell, rows in cells(table, list(study.entry["grid"])):
        sem = by_method(study, rows, "sem")
        mle = by_method(study, rows, "mle")
        measured = moments(errors_of(study, name, sem))
        relative = relative_errors(name, sem, mle)
        row = {
            "replicates": len(sem),
            **{key: measured[key] for key in ("bias", "sd", "rmse")},
            "relative_error_pct": relative.mean(),
            **{key: measured[key] for key in ("bias_se", "sd_se", "rmse_se")},
            "relative_error_pct_se": mean_error(relative),
        }
        summary.append(cell | row | troubles(sem) | troubles(mle, "_mle"))
    return _observations_last(pd.DataFrame(summary))


def _differences(study: Study, name: str, rows: pd.DataFrame, mle: pd.DataFrame) -> dict[str, Any]:
    exact = errors_of(study, name, mle)
    gaps = errors_of(study, name, rows) - exact
    return {
        "parameter": scale_of(study, name).label,
        "replicates": len(gaps),
        "mean_abs_difference": abs(gaps).mean(),
        "mean_abs_difference_se": mean_error(abs(gaps)),
        "median_abs_difference": np.median(abs(gaps)),
        "mean_difference": gaps.mean(),
        "mean_difference_se": mean_error(gaps),
        "mle_sd": moments(exact)["sd"],
    }


def agreement(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    summary = []
    for cell, rows in cells(table, list(study.entry["grid"])):
        mle = by_method(study, rows, "mle")
        for setting, other in cells(rows.drop(mle.index), ["estimator", *study.swept]):
            counts = troubles(other) | troubles(mle, "_mle")
            for name in study.parameters:
                summary.append(cell | setting | _differences(study, name, other, mle) | counts)
    return pd.DataFrame(summary)


def rmse_ratio(pairs: Floats) -> float:
    squares = (pairs**2).mean(axis=0)
    return float(100 * np.sqrt(squares[0] / squares[1]))


def median_ratio(pairs: Floats) -> float:
    medians = np.median(abs(pairs), axis=0)
    return float(100 * medians[0] / medians[1])


def paired_errors(study: Study, name: str, rows: pd.DataFrame) -> Floats:
    """A row a replicate: SEM's error, then the pairwise estimator's."""
    both = (by_method(study, rows, method) for method in ("sem", "pairwise"))
    return np.column_stack([errors_of(study, name, part) for part in both])


def _efficiencies(study: Study, rows: pd.DataFrame) -> dict[str, float]:
    """The ratios first, and then their intervals and the errors behind them."""
    ratios = {}
    details = {}
    for prefix, ratio in (("efficiency", rmse_ratio), ("robust", median_ratio)):
        for name in study.parameters:
            label = scale_of(study, name).label
            pairs = paired_errors(study, name, rows)
            interval = bootstrap(ratio, pairs)

            key = f"{prefix}_{label}_pct"
            ratios[key] = interval.value
            details[f"{key}_low"] = interval.low
            details[f"{key}_high"] = interval.high
            rmse = np.sqrt((pairs**2).mean(axis=0))
            details[f"rmse_{label}_sem"], details[f"rmse_{label}_pairwise"] = rmse
    return ratios | details


def efficiency(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """100 × SEM's error over the pairwise one: by RMSE, and robustly by median absolute error."""
    summary = []
    for cell, rows in cells(table, list(study.entry["grid"])):
        sem = by_method(study, rows, "sem")
        pairwise = by_method(study, rows, "pairwise")
        counts = troubles(sem, "_sem") | troubles(pairwise, "_pairwise")
        summary.append(cell | {"replicates": len(sem)} | _efficiencies(study, rows) | counts)

    ordered = _observations_last(pd.DataFrame(summary))
    if ordered["dim"].nunique() == 1:
        ordered["dim"] = ordered.pop("dim")
    return ordered
