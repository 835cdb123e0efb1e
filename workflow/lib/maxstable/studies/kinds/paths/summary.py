"""SEM's iterates, centred."""

import pandas as pd

from maxstable.studies.measures import keys
from maxstable.studies.study import Study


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
