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
    (name,), found = study.parameters, []
    for cell, rows in cells(table, list(study.entry["grid"])):
        sem, mle = by_method(study, rows, "sem"), by_method(study, rows, "mle")
        measured, relative = moments(errors_of(study, name, sem)), relative_errors(name, sem, mle)
        row = {"replicates": len(sem)} | {key: measured[key] for key in ("bias", "sd", "rmse")}
        row |= {"relative_error_pct": relative.mean()} | measured
        row |= {"relative_error_pct_se": mean_error(relative)}
        found.append(cell | row | troubles(sem) | troubles(mle, "_mle"))
    return _observations_last(pd.DataFrame(found))


def agreement(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    found = []
    for cell, rows in cells(table, list(study.entry["grid"])):
        mle = by_method(study, rows, "mle")
        for setting, other in cells(rows.drop(mle.index), ["estimator", *study.swept]):
            for name in study.parameters:
                exact = errors_of(study, name, mle)
                gap = errors_of(study, name, other) - exact
                row = {
                    "parameter": scale_of(study, name)[0],
                    "replicates": len(gap),
                    "mean_abs_difference": abs(gap).mean(),
                    "mean_abs_difference_se": mean_error(abs(gap)),
                    "median_abs_difference": np.median(abs(gap)),
                    "mean_difference": gap.mean(),
                    "mean_difference_se": mean_error(gap),
                    "mle_sd": moments(exact)["sd"],
                }
                found.append(cell | setting | row | troubles(other) | troubles(mle, "_mle"))
    return pd.DataFrame(found)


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


def efficiency(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """100 × SEM's error over the pairwise one: by RMSE, and robustly by median absolute error."""
    found = []
    for cell, rows in cells(table, list(study.entry["grid"])):
        sem, pairwise = by_method(study, rows, "sem"), by_method(study, rows, "pairwise")
        ratios: dict[str, Any] = {}
        details: dict[str, Any] = {}
        for prefix, ratio in (("efficiency", rmse_ratio), ("robust", median_ratio)):
            for name in study.parameters:
                label, pairs = scale_of(study, name)[0], paired_errors(study, name, rows)
                key = f"{prefix}_{label}_pct"
                ratios[key], details[f"{key}_low"], details[f"{key}_high"] = bootstrap(ratio, pairs)
                rmse = np.sqrt((pairs**2).mean(axis=0))
                details[f"rmse_{label}_sem"], details[f"rmse_{label}_pairwise"] = rmse
        counts = troubles(sem, "_sem") | troubles(pairwise, "_pairwise")
        found.append(cell | {"replicates": len(sem)} | ratios | details | counts)
    result = _observations_last(pd.DataFrame(found))
    if result["dim"].nunique() == 1:
        result["dim"] = result.pop("dim")
    return result
