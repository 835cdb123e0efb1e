"""Each measure's mean and median over the splits of the data."""

import pandas as pd

from maxstable.studies.measures import cells, keys, mean_error, troubles
from maxstable.studies.study import Study


def joint_skill(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The log score is less the first estimator's on the same split.

    The splits share their data, so a standard error is that of the splitting alone.
    """
    is_a_score = table["quantity"] == "log score"
    first = table["estimate"].where(is_a_score & (table["estimator"] == table["estimator"].iloc[0]))
    by_split = first.groupby([table[key] for key in (*study.entry["grid"], "replicate")])
    gains = table["estimate"] - by_split.transform("mean")
    table = table.assign(estimate=table["estimate"].mask(is_a_score, gains))

    summary = []
    for cell, rows in cells(table, [*keys(study), "quantity"]):
        values = rows["estimate"]
        measured = {
            "replicates": len(rows),
            "mean": values.mean(),
            "mean_se": mean_error(values.to_numpy()),
            "median": values.median(),
        }
        summary.append(cell | measured | troubles(rows))
    return pd.DataFrame(summary)
