"""Summaries of one estimator at a time."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.studies.study import Study
from maxstable.studies.summaries.measures import (
    cells,
    coverage,
    errors_of,
    mean_error,
    moments,
    scale_of,
    station_errors,
    troubles,
)


def keys(study: Study) -> list[str]:
    return [*study.entry["grid"], "estimator", *study.swept]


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


def timing(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    summary = []
    for cell, rows in cells(table, keys(study)):
        row = {
            "replicates": len(rows),
            "seconds": rows["seconds"].mean(),
            "seconds_se": mean_error(rows["seconds"].to_numpy()),
        }
        summary.append(cell | row | troubles(rows))
    return pd.DataFrame(summary)


def scaling(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Times, with the best power law and the best exponential in dim, fitted to their logs."""
    times = timing(study, table)
    for _, rows in cells(times, [key for key in keys(study) if key != "dim"]):
        dim = rows["dim"].to_numpy(float)
        log_time = np.log(rows["seconds"].to_numpy())
        for name, axis in (("power", np.log(dim)), ("exponential", dim)):
            line = np.polyfit(axis, log_time, 1) if len(dim) > 1 else np.full(2, np.nan)
            times.loc[rows.index, f"{name}_fit"] = np.exp(np.polyval(line, axis))
            times.loc[rows.index, f"{name}_slope"] = line[0]

    paper = dict(map(tuple, study.entry.get("paper_seconds", [])))
    times["paper_seconds"] = times["dim"].map(paper).astype(float)
    if len(paper) > 1:
        line = np.polyfit(list(paper), np.log(list(paper.values())), 1)
        times["paper_projection"] = np.exp(np.polyval(line, times["dim"]))
    return times


def paths(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Each run's iterates, and the same less their mean over its late iterations."""
    last = table["iteration"].max()
    late = table["iteration"] >= min(study.entry.get("centre_from", last * 3 // 5), last)
    runs = [table[key] for key in (*keys(study), "replicate")]

    columns = [f"{name}_hat" for name in study.parameters]
    if "loglik" in table:
        columns.append("loglik")
    for column in columns:
        level = table[column].where(late).groupby(runs, dropna=False).transform("mean")
        table[f"{column}_centred"] = table[column] - level
    return table


def raw(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """An illustration's numbers are its summary."""
    constant = ["observations", "side", "estimator", "replicate"]
    return table.drop(columns=[c for c in constant if c in table and table[c].nunique() == 1])
