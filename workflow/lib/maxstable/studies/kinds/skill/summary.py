"""Each measure's mean over the splits of the data."""

import pandas as pd

from maxstable.studies.measures import cells, keys, mean_error, troubles
from maxstable.studies.study import Study


def skill(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The quantile score is relative to the first estimator's mean on the same splits.

    The splits share their data, so a standard error is that of the splitting alone.
    """
    is_a_score = table["quantity"] == "quantile score"
    first = table["estimate"].where(is_a_score & (table["estimator"] == table["estimator"].iloc[0]))
    by_scenario = first.groupby([table[key] for key in study.entry["grid"]])
    relative = table["estimate"] / by_scenario.transform("mean")
    table = table.assign(estimate=table["estimate"].mask(is_a_score, relative))

    summary = []
    for cell, rows in cells(table, [*keys(study), "quantity"]):
        values = rows["estimate"].to_numpy()
        measured = {"replicates": len(rows), "mean": values.mean(), "mean_se": mean_error(values)}
        summary.append(cell | measured | troubles(rows))
    return pd.DataFrame(summary)
