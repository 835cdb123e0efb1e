"""What keeps one bad record from spoiling the fit of the dependence."""

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Bools, Floats

SHRUNK = "shape drawn towards ±0.5, as its MLE was beyond"
RANKED = "ranks used for the dependence fit, as the GEV fits badly"
LEFT_OUT = "left out of the dependence fit, as over half of the values are equal"
COPY = "left out of the dependence fit, as the series repeats another site's"
UNUSED = (LEFT_OUT, COPY)
IMPLAUSIBLE = 1e-3  # the chance that a sound record holds a value so far out
_KOLMOGOROV_95 = 1.36


def plotting_positions(values: Floats) -> Floats:
    """In each column. Ties share their mean rank."""
    return np.asarray(pd.DataFrame(values).rank().to_numpy() / ((~np.isnan(values)).sum(0) + 1))


def of_records(values: Floats) -> list[str]:
    guards, firsts = [""] * values.shape[1], dict[bytes, int]()
    for j, column in enumerate(values.T):
        record = column[~np.isnan(column)]
        # Such a mass would pass for a middling value in every year, and weaken all dependence.
        if 2 * np.unique(record, return_counts=True)[1].max() > len(record):
            guards[j] = LEFT_OUT
        elif firsts.setdefault(np.nan_to_num(column, nan=np.inf).tobytes(), j) != j:
            guards[j] = COPY
    return guards


def misfits(x: Floats, distance: float = _KOLMOGOROV_95) -> Bools:
    """The columns that are not standard Gumbel: by a value far out, or by Kolmogorov's test."""
    levels, counts = np.exp(-np.exp(-x.clip(min=-50))), (~np.isnan(x)).sum(axis=0)
    far_out = np.nanmin(np.minimum(levels, 1 - levels), axis=0) < IMPLAUSIBLE / counts
    gaps = np.nanmax(abs(levels - plotting_positions(x)), axis=0)
    return np.asarray(far_out | (gaps > distance / np.sqrt(counts)))
