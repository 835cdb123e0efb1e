"""Summaries of what the full likelihood gains over the pairwise one, and of what it costs."""

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.studies.study import Study
from maxstable.studies.summaries import single
from maxstable.studies.summaries.comparisons import median_ratio, rmse_ratio
from maxstable.studies.summaries.measures import (
    bootstrap,
    cells,
    station_errors,
    troubles,
)

ACCURACY = 0.15  # a Monte Carlo error, in standard errors; it adds 1% to the total error


def gain(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The summary of station fits, and the full likelihood's error in per cent of the pairwise one.

    That is on the same data, by RMSE and by median absolute error.
    """
    keys = [key for key in single.keys(study) if key != "method"] + ["quantity"]
    summary = []
    for cell, rows in cells(table, keys):
        is_pairwise = rows["method"] == "pairwise"
        pairs = np.column_stack(
            [station_errors(rows[~is_pairwise]), station_errors(rows[is_pairwise])]
        )
        row = cell | {"method": rows["method"][~is_pairwise].iloc[0]}
        for name, ratio in (("efficiency_pct", rmse_ratio), ("robust_pct", median_ratio)):
            row |= bootstrap(ratio, pairs).columns(name)
        summary.append(row)
    return single.intervals(study, table).merge(pd.DataFrame(summary), "left", [*keys, "method"])


def _distances(study: Study, rows: pd.DataFrame, first: pd.DataFrame) -> Floats:
    """Over the replicates that both have: the worst parameter's, in the first's standard errors."""
    both = rows.merge(first, on="replicate", suffixes=("", "_first"))
    gaps = [
        abs(both[f"{name}_hat"] - both[f"{name}_hat_first"]) / both[f"{name}_se_first"]
        for name in study.parameters
    ]
    return np.asarray(pd.concat(gaps, axis=1).max(axis=1).dropna())


def cost(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Medians. A sampler's time is scaled from the error that it reports, by the square law."""
    summary = []
    for cell, of_the_cell in cells(table, list(study.entry["grid"])):
        runs = list(cells(of_the_cell, ["estimator", *study.swept]))
        _, first = runs[0]
        for setting, rows in runs:
            errors = rows["monte_carlo_error"].to_numpy(float)
            needed = rows["seconds"].to_numpy() * np.where(errors, (errors / ACCURACY) ** 2, 1)
            row = {
                "replicates": len(rows),
                "seconds": rows["seconds"].median(),
                "monte_carlo_error": np.median(errors),
                **bootstrap(np.median, needed).columns("seconds_needed"),
            }
            if rows is not first and len(gaps := _distances(study, rows, first)):
                row |= bootstrap(np.median, gaps).columns("distance")
            summary.append(cell | setting | row | troubles(rows))
    return pd.DataFrame(summary)
