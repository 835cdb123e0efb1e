"""Statistics of a cell's replicates, each with its Monte Carlo error."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Bools, Floats
from maxstable.studies.study import Study

RESAMPLES = 1000


def cells(
    table: pd.DataFrame, keys: Sequence[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each combination of the keys' values, with its rows."""
    if not keys:
        yield {}, table
        return
    for values, rows in table.groupby(list(keys), sort=False, dropna=False):
        yield dict(zip(keys, values, strict=True)), rows


class Scale(NamedTuple):
    label: str
    transform: Callable[[Any], Any]


class Interval(NamedTuple):
    """A statistic, with the ends of its 95% Monte Carlo interval."""

    value: float
    low: float
    high: float

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def scale_of(study: Study, name: str) -> Scale:
    """A parameter without an upper limit is summarised by its log, as in the paper."""
    parameter = next(p for p in study.model.parameters if p.name == name)
    return Scale(f"log_{name}", np.log) if parameter.is_positive else Scale(name, np.asarray)


def errors_of(study: Study, name: str, rows: pd.DataFrame) -> Floats:
    transform = scale_of(study, name).transform
    return np.asarray(transform(rows[f"{name}_hat"].to_numpy()) - transform(rows[name].to_numpy()))


def station_errors(rows: pd.DataFrame) -> Floats:
    """Of one quantity of station fits."""
    truth, estimate = rows[["truth", "estimate"]].T.to_numpy(float)
    return np.asarray(np.log(estimate / truth) if rows["logged"].iloc[0] else estimate - truth)


def percentage(name: str, outcomes: Bools) -> dict[str, float]:
    """The ends are Wilson's, which are apart at 100% too."""
    from scipy.stats import binomtest

    low, high = binomtest(int(outcomes.sum()), len(outcomes)).proportion_ci(method="wilson")
    return {
        name: 100 * float(outcomes.mean()),
        f"{name}_se": 100 * mean_error(outcomes.astype(float)),
        f"{name}_low": 100 * float(low),
        f"{name}_high": 100 * float(high),
    }


def coverage(covered: Bools) -> dict[str, float]:
    return percentage("coverage_pct", covered)


def mean_error(values: Floats) -> float:
    return float(np.std(values, ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def moments(errors: Floats) -> dict[str, float]:
    """The errors of the SD and the RMSE come from the delta method, and assume no normality."""
    sd = float(np.std(errors, ddof=1)) if len(errors) > 1 else np.nan
    rmse = float(np.sqrt(np.mean(errors**2)))
    return {
        "bias": float(errors.mean()),
        "sd": sd,
        "rmse": rmse,
        "bias_se": mean_error(errors),
        "sd_se": mean_error((errors - errors.mean()) ** 2) / (2 * sd) if sd else 0.0,
        "rmse_se": mean_error(errors**2) / (2 * rmse) if rmse else 0.0,
    }


def troubles(rows: pd.DataFrame, suffix: str = "") -> dict[str, int]:
    """Such fits are counted here and kept in every statistic."""
    return {
        f"unconverged{suffix}": int((~rows["converged"]).sum()),
        f"boundary{suffix}": int(rows["boundary"].sum()),
    }


def bootstrap(statistic: Callable[..., Any], *samples: Floats) -> Interval:
    """The statistic with a 95% percentile interval. Each sample's rows are redrawn on their own."""
    rng = np.random.default_rng(0)
    with np.errstate(divide="ignore", invalid="ignore"):
        redrawn = [
            statistic(*(sample[rng.integers(len(sample), size=len(sample))] for sample in samples))
            for _ in range(RESAMPLES)
        ]
        low, high = np.quantile(redrawn, [0.025, 0.975])
        return Interval(float(statistic(*samples)), float(low), float(high))


def keys(study: Study) -> list[str]:
    return [*study.entry["grid"], "estimator", *study.swept]


def by_method(study: Study, rows: pd.DataFrame, method: str) -> pd.DataFrame:
    return rows[rows["estimator"] == study.estimator_named(method)]


def observations_last(table: pd.DataFrame) -> pd.DataFrame:
    """The documented columns of the paper's tables come first."""
    return table[sorted(table.columns, key=lambda column: column == "observations")]


def rmse_ratio(pairs: Floats) -> float:
    squares = (pairs**2).mean(axis=0)
    return float(100 * np.sqrt(squares[0] / squares[1]))


def median_ratio(pairs: Floats) -> float:
    medians = np.median(abs(pairs), axis=0)
    return float(100 * medians[0] / medians[1])
