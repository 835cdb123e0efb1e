"""Each measure over the splits of the data, and how far each estimator is behind the first."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from maxstable.studies.measures import cells, keys, mean_error, troubles
from maxstable.studies.study import Study

ALL_NETWORKS = "all"
_QUANTILE_SCORE = "quantile score"
_LOSSES: dict[str, Callable[[Any], Any]] = {
    _QUANTILE_SCORE: np.asarray,
    "error of the level (%)": np.asarray,
    "log score": np.negative,
}


def _losses(quantity: str, values: pd.Series) -> Any:
    """Lower is better. NaN for a measure that only describes."""
    if quantity.endswith("(ratio)"):
        return abs(np.log(values.where(values > 0)))
    return _LOSSES.get(quantity, lambda values: values * np.nan)(values)


def _error(values: pd.Series, overlap: float) -> float:
    """Of a mean over splits that share their data, as Nadeau and Bengio (2003) correct it."""
    known = values.dropna().to_numpy()
    return mean_error(known) * math.sqrt(1 + len(known) * overlap)


def _compared(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """With the quantile score as a multiple of the first estimator's mean, and `behind` it."""
    grid = [table[key] for key in study.entry["grid"]]
    is_first = table["estimator"] == table["estimator"].iloc[0]
    is_a_score = table["quantity"] == _QUANTILE_SCORE
    unit = table["estimate"].where(is_a_score & is_first).groupby(grid).transform("mean")
    estimates = table["estimate"] / unit.where(is_a_score).fillna(1)

    losses = estimates.groupby(table["quantity"]).transform(lambda v: _losses(v.name, v))
    same_split = [*grid, table["replicate"], table["quantity"]]
    of_the_first = losses.where(is_first).groupby(same_split).transform("mean")
    return table.assign(estimate=estimates, behind=(losses - of_the_first).mask(is_first))


def _over_the_networks(study: Study, summary: pd.DataFrame) -> pd.DataFrame:
    """The errors are from the spread between the networks."""
    pooled = []
    for cell, rows in cells(summary, [*(key for key in keys(study) if key != "data"), "quantity"]):
        sums = rows[["replicates", "unconverged", "boundary"]].sum().to_dict()
        row = {"data": ALL_NETWORKS, "median": rows["median"].median()} | cell | sums
        for name in ("mean", "behind"):
            row |= {name: rows[name].mean(), f"{name}_se": _error(rows[name], overlap=0)}
        pooled.append(row)
    return pd.concat([summary, pd.DataFrame(pooled)], ignore_index=True)


def skill(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """`behind` is the mean loss less the first estimator's, on the same splits.

    For a ratio of fitted to counted, the loss is the size of its log.
    """
    rows_of_cells = []
    for cell, rows in cells(_compared(study, table), [*keys(study), "quantity"]):
        overlap = rows["overlap"].mean()
        measured = {
            "replicates": len(rows),
            "mean": rows["estimate"].mean(),
            "mean_se": _error(rows["estimate"], overlap),
            "median": rows["estimate"].median(),
            "behind": rows["behind"].mean(),
            "behind_se": _error(rows["behind"], overlap),
        }
        rows_of_cells.append(cell | measured | troubles(rows))
    summary = pd.DataFrame(rows_of_cells)
    return _over_the_networks(study, summary) if summary["data"].nunique() > 1 else summary
