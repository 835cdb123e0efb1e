"""A panel for each measure: how far each estimator is behind the first, on each network."""

import math
from typing import Any

import numpy as np
import pandas as pd

from maxstable.presentation.style import GREY, RED, colour, marker, symbol
from maxstable.studies.measures import cells
from maxstable.studies.panels import Drawing, StudyTables, bars, describe

_PANELS_IN_A_ROW = 3


def _draw_measure(axes: Any, rows: pd.DataFrame, column: str, labels: list[str]) -> None:
    estimators = list(rows["estimator"].unique())
    is_a_row_each = rows["case"].nunique() == 1
    for index, estimator in enumerate(estimators):
        points = rows[rows["estimator"] == estimator]
        name = symbol(estimator)
        heights = np.array(
            [labels.index(name if is_a_row_each else case) for case in points["case"]]
        )
        offset = 0 if is_a_row_each else 0.7 * ((index + 0.5) / len(estimators) - 0.5)
        looks = {"color": colour(index), "marker": marker(index), "linestyle": "none", "capsize": 0}
        axes.errorbar(
            points[column], heights + offset, xerr=bars(points, column), label=name, **looks
        )
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)


def _shade_the_losses(axes: Any) -> None:
    axes.axvline(0, color=GREY, linewidth=0.6)
    left, right = axes.get_xlim()
    axes.axvspan(left, 0, color=RED, alpha=0.07, linewidth=0)
    axes.set_xlim(left, right)


def skill(tables: StudyTables) -> Drawing:
    """A lone estimator has nothing to be behind, so its means are shown."""
    summary = tables.summary.assign(case="")
    for cell, rows in cells(summary, tables.varying() or ["data"]):
        summary.loc[rows.index, "case"] = describe(cell)
    column = "behind" if summary["behind"].notna().any() else "mean"
    shown = summary.dropna(subset=column)
    first = symbol(summary["estimator"].iloc[0])
    has_cases = shown["case"].nunique() > 1
    labels = list((shown["case"] if has_cases else shown["estimator"].map(symbol)).unique())
    measures = list(cells(shown, ["quantity"]))

    def draw(grid: Any) -> None:
        for axes, (cell, rows) in zip(grid.flat, measures, strict=False):
            _draw_measure(axes, rows, column, labels)
            axes.set_title(cell["quantity"].replace("(ratio)", "(|log ratio|)"))
            if column == "behind":
                _shade_the_losses(axes)
        for axes in grid.flat[len(measures) :]:
            axes.set_axis_off()
        if has_cases:
            grid.flat[min(len(measures), _PANELS_IN_A_ROW) - 1].legend(
                loc="upper left", bbox_to_anchor=(1, 1)
            )

    columns = min(len(measures), _PANELS_IN_A_ROW)
    note = tables.note
    if column == "behind":
        note = f"Behind {first}, with 95% intervals. In the shade, {first} loses.\n{note}"
    size = max(3.2, 6.4 / columns), 0.9 + (0.42 if has_cases else 0.25) * len(labels)
    return Drawing(math.ceil(len(measures) / columns), columns, draw, note, size, (False, True))
