"""The summary of likelihoods that are set against the full one, by their scores at the truth."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.studies.kinds.rivals.replicate import FITTED_REPLICATES, entry_names
from maxstable.studies.measures import RESAMPLES, Interval, by_method, cells, errors_of, scale_of
from maxstable.studies.study import Study


def _matrices(rows: pd.DataFrame, prefix: str, names: list[str]) -> Floats:
    """One for each replicate."""
    matrices = np.empty((len(rows), len(names), len(names)))
    first, second = np.triu_indices(len(names))
    entries = rows[entry_names(prefix, names)].to_numpy()
    matrices[:, first, second] = matrices[:, second, first] = entries
    return matrices


def _rmse(rows: pd.DataFrame, margins: str, names: list[str]) -> Floats:
    """A column for each parameter. The first row is the estimate, and the others its bootstrap.

    Every estimator's replicates are redrawn alike, so that a ratio's interval is a paired one.
    """
    shares = np.full(len(rows), 1 / len(rows))
    redrawn = np.random.default_rng(0).multinomial(len(rows), shares, RESAMPLES) / len(rows)
    weights = np.vstack([shares, redrawn])

    inverse = np.linalg.pinv(np.tensordot(weights, _matrices(rows, "information", names), 1))
    squares = np.tensordot(weights, _matrices(rows, margins, names), 1)
    variances = np.diagonal(inverse @ squares @ inverse, axis1=1, axis2=2)
    return np.sqrt(variances.clip(min=0))


def _interval(values: Floats) -> Interval:
    """From a column of `_rmse`."""
    return Interval(values[0], *np.quantile(values[1:], [0.025, 0.975]))


def _first_order_errors(rows: pd.DataFrame, names: list[str]) -> Floats:
    """With estimated margins; a row for each replicate."""
    scores = rows[[f"{name}_score" for name in names]].to_numpy()
    return np.asarray(scores @ np.linalg.pinv(_matrices(rows, "information", names).mean(axis=0)))


def _of_an_estimator(study: Study, rows: pd.DataFrame, full: pd.DataFrame) -> Iterator[Any]:
    names = study.parameters
    shared = min(len(rows), len(full))
    fitted = rows.head(FITTED_REPLICATES)
    errors = _first_order_errors(rows, names)
    of_the_fits = {
        "seconds": fitted["seconds"].median(),
        "unconverged": len(fitted) - int(fitted["converged"].sum()),
    }

    for margins in ("known", "estimated"):
        rmse = _rmse(rows, margins, names)
        of_the_full, of_this = (_rmse(part.head(shared), margins, names) for part in (full, rows))
        ratios = 100 * of_the_full / (of_this + 1e-300)
        for k, name in enumerate(names):
            row = {
                "margins": margins,
                "parameter": scale_of(study, name).label,
                "replicates": len(rows),
                **_interval(rmse[:, k]).columns("rmse"),
                **_interval(ratios[:, k]).columns("efficiency_pct"),
                **of_the_fits,
            }
            if margins == "estimated":
                gaps = errors_of(study, name, fitted) - errors[: len(fitted), k]
                row |= {"bias": errors[:, k].mean(), "gap_to_fits": np.sqrt(np.mean(gaps**2))}
            yield row


def rivals(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """`efficiency_pct` is the full likelihood's RMSE in per cent of the estimator's.

    `gap_to_fits` is the root mean square distance of the first-order errors from those of fits.
    """
    summary = []
    for cell, of_the_cell in cells(table, list(study.entry["grid"])):
        full = by_method(study, of_the_cell, "extremal-functions")
        for setting, rows in cells(of_the_cell, ["estimator", *study.swept]):
            summary += [cell | setting | row for row in _of_an_estimator(study, rows, full)]
    return pd.DataFrame(summary)
