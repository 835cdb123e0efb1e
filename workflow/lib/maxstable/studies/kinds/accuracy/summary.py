"""Estimators against the exact MLE, replicate by replicate."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.studies.measures import (
    by_method,
    cells,
    errors_of,
    mean_error,
    moments,
    observations_last,
    scale_of,
    troubles,
)
from maxstable.studies.study import Study


def relative_errors(name: str, sem: pd.DataFrame, mle: pd.DataFrame) -> Floats:
    return np.asarray(100 * abs(sem[f"{name}_hat"].to_numpy() / mle[f"{name}_hat"].to_numpy() - 1))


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
    return observations_last(pd.DataFrame(summary))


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
