"""Summaries of one estimator at a time."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.studies.measures import (
    cells,
    coverage,
    errors_of,
    keys,
    moments,
    scale_of,
    troubles,
)
from maxstable.studies.study import Study


def _coverage(name: str, rows: pd.DataFrame) -> dict[str, Any]:
    """A fit without an interval counts as a miss."""
    covered = (rows[f"{name}_low"] <= rows[name]) & (rows[name] <= rows[f"{name}_high"])
    return coverage(covered.to_numpy()) | {"no_interval": int(rows[f"{name}_low"].isna().sum())}


def estimates(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    summary = []
    for cell, rows in cells(table, keys(study)):
        for name in study.parameters:
            if rows[f"{name}_hat"].isna().all():  # this estimator holds it fixed
                continue
            label, transform = scale_of(study, name)
            values = transform(rows[f"{name}_hat"].to_numpy())
            low, high = np.quantile(values, [0.025, 0.975])
            row = {"parameter": label, "replicates": len(rows), "mean": values.mean()}
            row |= moments(errors_of(study, name, rows)) | {"q025": low, "q975": high}
            if f"{name}_low" in rows:
                row |= _coverage(name, rows)
            summary.append(cell | row | troubles(rows))
    return pd.DataFrame(summary)
