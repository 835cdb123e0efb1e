"""The log score, with a row for each network; and any counted risks, with a row for each."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.presentation.style import GREY, colour, log_scale, marker
from maxstable.studies.measures import cells
from maxstable.studies.panels import Drawing, StudyTables, describe


def _draw_rows(axes: Any, rows: pd.DataFrame, labels: pd.Series, value: str, aim: float) -> None:
    names = list(labels.unique())
    estimators = list(rows["estimator"].unique())
    axes.axvline(aim, color=GREY, linewidth=0.6)
    for index, estimator in enumerate(estimators):
        is_its = rows["estimator"] == estimator
        offset = 0.4 * ((index + 0.5) / len(estimators) - 0.5)
        heights = np.array([names.index(label) for label in labels[is_its]]) + offset
        errors = 2 * rows["mean_se"][is_its] if value == "mean" else None
        looks = {"color": colour(index), "marker": marker(index), "linestyle": "none"}
        label = estimator.replace("_", " ")
        axes.errorbar(rows[value][is_its], heights, xerr=errors, label=label, **looks)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)


def joint_skill(tables: StudyTables) -> Drawing:
    summary = tables.summary
    cases = pd.Series("", summary.index)
    for cell, rows in cells(summary, tables.varying() or ["data"]):
        cases[rows.index] = describe(cell)
    is_a_score = summary["quantity"] == "log score"
    is_a_ratio = ~is_a_score & ~summary["quantity"].str.contains("covered")
    risks = summary["quantity"] if cases.nunique() == 1 else summary["quantity"] + ", " + cases

    def draw(grid: Any) -> None:
        first, *others = grid[0]
        _draw_rows(first, summary[is_a_score], cases[is_a_score], "mean", 0)
        first.set_xlabel("Gain in log score, ± 2 standard errors")
        for axes in others:
            _draw_rows(axes, summary[is_a_ratio], risks[is_a_ratio], "median", 1)
            log_scale(axes.xaxis, (0.5, 1, 2, 5, 10))
            axes.set_xlabel("Fitted over counted, as a median")
        grid[0, -1].legend(loc="upper left", bbox_to_anchor=(1, 1))

    size = 4.4, 1.3 + 0.25 * max(cases.nunique(), risks[is_a_ratio].nunique())
    return Drawing(
        1, 1 + int(is_a_ratio.any()), draw, tables.note, panel=size, share=(False, False)
    )
