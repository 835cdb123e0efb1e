"""How often an answer's interval holds the truth."""

import pandas as pd

from maxstable.studies.measures import cells, coverage, keys, troubles
from maxstable.studies.study import Study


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
