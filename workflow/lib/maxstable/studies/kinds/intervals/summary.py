"""Station fits: their errors and coverage, and what the full likelihood gains."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.studies.measures import (
    bootstrap,
    cells,
    coverage,
    keys,
    median_ratio,
    moments,
    rmse_ratio,
    station_errors,
    troubles,
)
from maxstable.studies.study import Study


def gain(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The summary of station fits, and the full likelihood's error in per cent of the pairwise one.

    That is on the same data, by RMSE and by median absolute error.
    """
    of_a_pair = [key for key in keys(study) if key != "method"] + ["quantity"]
    summary = []
    for cell, rows in cells(table, of_a_pair):
        is_pairwise = rows["method"] == "pairwise"
        pairs = np.column_stack(
            [station_errors(rows[~is_pairwise]), station_errors(rows[is_pairwise])]
        )
        row = cell | {"method": rows["method"][~is_pairwise].iloc[0]}
        for name, ratio in (("efficiency_pct", rmse_ratio), ("robust_pct", median_ratio)):
            row |= bootstrap(ratio, pairs).columns(name)
        summary.append(row)
    return intervals(study, table).merge(pd.DataFrame(summary), "left", [*of_a_pair, "method"])


def _of_one_quantity(rows: pd.DataFrame) -> dict[str, Any]:
    is_logged = rows["logged"].iloc[0]
    measured = moments(station_errors(rows))
    is_covered = rows["truth"].between(rows["low"], rows["high"]).to_numpy()
    std_errors = rows["se"] / rows["estimate"] if is_logged else rows["se"]
    return {
        "logged": is_logged,
        "replicates": len(rows),
        **measured,
        **coverage(is_covered),
        "se_ratio": std_errors.dropna().median() / (measured["sd"] or np.nan),
        "median_width": (rows["high"] - rows["low"]).dropna().median(),
        "no_interval": int(rows["low"].isna().sum()),
        **troubles(rows),
    }


def intervals(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """A fit without an interval counts as a miss.

    `se_ratio` is the median standard error over the estimates' standard deviation.
    """
    by_quantity = cells(table, [*keys(study), "quantity"])
    return pd.DataFrame(cell | _of_one_quantity(rows) for cell, rows in by_quantity)
