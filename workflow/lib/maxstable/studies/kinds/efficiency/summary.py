"""SEM's error against the pairwise estimator's, on the same data."""

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.studies.measures import (
    bootstrap,
    by_method,
    cells,
    errors_of,
    median_ratio,
    observations_last,
    rmse_ratio,
    scale_of,
    troubles,
)
from maxstable.studies.study import Study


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

    ordered = observations_last(pd.DataFrame(summary))
    if ordered["dim"].nunique() == 1:
        ordered["dim"] = ordered.pop("dim")
    return ordered
