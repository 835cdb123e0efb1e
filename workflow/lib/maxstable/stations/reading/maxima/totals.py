"""Totals over several days, which stand where a gauge was not read daily.

Their table has a row for each: the `site`, the `year` of its block, the `total` and its `days`.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.names import listed, match


def allow_for_totals(
    totals: pd.DataFrame, names: Sequence[str], years: Ints, maxima: Floats
) -> list[str]:
    """In place: a year is missing if a total proves its maximum too low. Returns notes."""
    totals = totals.assign(column=match(list(totals["site"]), names))
    totals = totals[totals["column"].notna() & totals["year"].isin(years)]
    cells = np.searchsorted(years, totals["year"]), totals["column"].to_numpy(int)
    is_passed = (totals["total"] / totals["days"] > maxima[cells]).to_numpy()
    maxima[cells[0][is_passed], cells[1][is_passed]] = np.nan
    may_be_passed = (totals["total"] > maxima[cells]).to_numpy()

    labels = totals["site"] + " in " + totals["year"].astype(str)
    findings = {
        "Missing, as a total of several days holds a day above the recorded maximum": is_passed,
        "Kept, though a total of several days is above the recorded maximum": may_be_passed,
    }
    return [
        f"{what}: {listed(labels[rows].unique())}." for what, rows in findings.items() if rows.any()
    ]
