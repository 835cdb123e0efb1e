"""What a claim is, and the one rule that turns an interval into a verdict."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.studies.measures import bootstrap
from maxstable.studies.study import Study

PAPER_REPLICATES = 1024
LEAST_REPLICATES = 32
_SLACK = 0.5  # see `verdict`
_LEAST_SPREAD = 0.5  # of a trace, in blocks; one that never moves has none


class Measured(NamedTuple):
    ours: float
    low: float
    high: float
    note: str = ""


class AbsentError(Exception):
    """The run lacks a study or a cell that a claim is about."""


@dataclass(frozen=True)
class Results:
    studies: dict[str, Study]
    tables: dict[str, pd.DataFrame]

    def rows(self, study: str, method: str, **cell: Any) -> pd.DataFrame:
        """One estimator's replicates in the cell with these values."""
        estimators = self.studies[study].estimators if study in self.studies else []
        names = [name for name, settings in estimators if settings["method"] == method]
        if not names or not set(cell) <= set(self.tables[study]):
            raise AbsentError(f"this run has no study {study} as in the paper")
        rows = self.tables[study]
        for key, value in {"estimator": names[0], **cell}.items():
            rows = rows[rows[key] == value]
        if rows.empty:
            raise AbsentError(f"{study} has no cell {cell}")
        return rows


def verdict(low: float, high: float, region: tuple[float, float], directional: bool) -> str:
    """An interval that reaches the region reproduces the claim, unless it is too wide to tell.

    It is so if it goes past an end of the region by more than half of that end's size, or, for a
    direction, at all.
    """
    if high < region[0] or low > region[1]:
        return "differs"
    slack = [0.0 if directional else _SLACK * abs(end) for end in region]
    is_near = region[0] - slack[0] <= low and high <= region[1] + slack[1]
    return "reproduced" if is_near else "inconclusive"


@dataclass(frozen=True)
class Claim:
    statement: str
    paper: str
    study: str
    rule: str  # what `measure` computes
    measure: Callable[[Results], Measured]
    region: tuple[float, float] | None  # the values that agree with the paper; None if none can
    directional: bool = False
    paper_is_estimate: bool = False

    def _full_rule(self) -> str:
        if not self.region:
            return self.rule
        low, high = self.region
        if low == -math.inf:
            return f"{self.rule}; agrees if at most {high:g}"
        if high == math.inf:
            return f"{self.rule}; agrees if at least {low:g}"
        return f"{self.rule}; agrees if from {low:g} to {high:g}"

    def _verdict(self, measured: Measured, results: Results) -> tuple[str, str]:
        """With a note."""
        ours, low, high, note = measured
        if not self.region or math.isnan(ours):
            return "not comparable", note
        study = results.studies[self.study]
        count = study.entry["replicates"]
        if study.kind.is_replicated and count < LEAST_REPLICATES:
            return "not comparable", f"only {count} replicates; a verdict needs {LEAST_REPLICATES}"

        # The paper's number has the Monte Carlo error that ours would have at its size.
        wider = math.sqrt(1 + count / PAPER_REPLICATES) if self.paper_is_estimate else 1.0
        low, high = ours - wider * max(ours - low, 0), ours + wider * max(high - ours, 0)
        return verdict(low, high, self.region, self.directional), note

    def judge(self, results: Results) -> dict[str, Any]:
        try:
            measured = self.measure(results)
        except AbsentError as reason:
            measured = Measured(math.nan, math.nan, math.nan, str(reason))
        outcome, note = self._verdict(measured, results)
        return {
            "claim": self.statement,
            "paper": self.paper,
            "ours": measured.ours,
            "low": measured.low,
            "high": measured.high,
            "verdict": outcome,
            "rule": self._full_rule(),
            "note": note,
            "study": self.study,
        }


SETTLING_RULE = (
    "first iteration at which the runs' root mean square distance from their late mean is under "
    "twice its late value, or under 1% of its first"
)
BURN_IN_RULE = (
    "difference between the two chains' mean numbers of blocks over steps 10 D to 20 D, in "
    "standard deviations of the second half; mean of 5 observations, largest of 3 settings"
)


def settling(rows: pd.DataFrame, column: str, late: int) -> Measured:
    paths = rows.pivot_table(index="replicate", columns="iteration", values=column).to_numpy()
    if paths.shape[1] <= late + 1:
        raise AbsentError(f"the paths end before iteration {late + 1}")

    def iteration(runs: Floats) -> int:
        distance = np.sqrt(((runs - runs[:, late:].mean(axis=1, keepdims=True)) ** 2).mean(axis=0))
        return int(np.argmax(distance <= max(2 * distance[late:].mean(), 0.01 * distance[0])))

    return Measured(*bootstrap(iteration, paths))


def _gap_between_chains(trace: pd.DataFrame) -> float:
    dim = int(trace["dim"].iloc[0])
    counts = trace[["from_singletons", "from_one_block"]].to_numpy()
    if len(counts) < 40 * dim:
        raise AbsentError("the traces are shorter than 40 D steps")
    from_singletons, from_one_block = counts[10 * dim : 20 * dim].mean(axis=0)
    spread = counts[len(counts) // 2 :].std()
    return float((from_singletons - from_one_block) / max(spread, _LEAST_SPREAD))


def burn_in(settings: list[pd.DataFrame]) -> Measured:
    samples = [
        np.array([_gap_between_chains(trace) for _, trace in rows.groupby("observation")])
        for rows in settings
    ]
    return Measured(*bootstrap(lambda *gaps: max(gap.mean() for gap in gaps), *samples))
