"""How often each check raises a doubt."""

import pandas as pd

from maxstable.studies.measures import cells, keys, percentage, troubles
from maxstable.studies.study import Study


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
