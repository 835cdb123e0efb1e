"""Summaries that count outcomes: the checks' doubts, and the answers that hold the truth."""

import pandas as pd

from maxstable.studies.study import Study
from maxstable.studies.summaries.measures import cells, coverage, percentage, troubles
from maxstable.studies.summaries.single import keys


def checks(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The quantity `any` counts the fits with at least one doubt."""
    summary = []
    for cell, rows in cells(table, keys(study)):
        doubts = rows.pivot(index="replicate", columns="quantity", values="doubt")
        doubts["any"] = doubts.any(axis=1)
        of_the_fits = {"replicates": len(doubts), **troubles(rows.drop_duplicates("replicate"))}
        for name in (*rows["quantity"].unique(), "any"):
            share = percentage("doubt_pct", doubts[name].to_numpy())
            summary.append(cell | {"quantity": name} | share | of_the_fits)
    return pd.DataFrame(summary)


def questions(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """An answer without an interval counts as a miss."""
    summary = []
    for cell, rows in cells(table, [*keys(study), "quantity"]):
        is_covered = rows["truth"].between(rows["low"], rows["high"]).to_numpy()
        row = {
            "replicates": len(rows),
            **coverage(is_covered),
            "too_high_pct": 100 * (rows["low"] > rows["truth"]).mean(),
            "too_low_pct": 100 * (rows["high"] < rows["truth"]).mean(),
            "no_interval": int(rows["low"].isna().sum()),
        }
        summary.append(cell | row | troubles(rows))
    return pd.DataFrame(summary)
