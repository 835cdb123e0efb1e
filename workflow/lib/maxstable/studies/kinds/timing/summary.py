"""Times, and the laws that they follow."""

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.studies.measures import bootstrap, cells, keys, mean_error, troubles
from maxstable.studies.study import Study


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


ACCURACY = 0.15  # a Monte Carlo error, in standard errors; it adds 1% to the total error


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
