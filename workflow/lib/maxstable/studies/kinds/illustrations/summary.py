"""An illustration's numbers."""

import pandas as pd

from maxstable.studies.study import Study


def raw(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """An illustration's numbers are its summary."""
    constant = ["observations", "side", "estimator", "replicate"]
    return table.drop(columns=[c for c in constant if c in table and table[c].nunique() == 1])
