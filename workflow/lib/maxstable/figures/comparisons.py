"""Estimators side by side: bias and RMSE, coverage, and distance from the exact MLE."""

import itertools
from typing import Any

from maxstable.figures.panels import Drawing, StudyTables, error_lines, legend, split
from maxstable.figures.style import GREY


def _by_parameter(tables: StudyTables, measures: dict[str, tuple[str, float]]) -> Drawing:
    """A column for each scenario and a row for each measure, with a level to compare with."""
    x, swept = tables.x(*tables.study.swept), tables.study.swept
    across = tables.varying(x, *swept)
    lines = tables.estimator_key + [key for key in tables.varying(x) if key in swept]
    panels = [
        (title, name, rows, measure)
        for title, scenario in split(tables.summary, across)
        for (name, rows), measure in itertools.product(split(scenario, ["parameter"]), measures)
    ]
    columns = len(split(tables.summary, across))

    def draw(grid: Any) -> None:
        for axes, (title, name, rows, measure) in zip(grid.T.flat, panels, strict=True):
            label, level = measures[measure]
            axes.axhline(level, color=GREY, linewidth=0.6)
            error_lines(axes, rows, x, measure, lines)
            axes.set(title=title, ylabel=label.format(name))
        legend(grid[0, 0])

    rows = len(panels) // columns
    return Drawing(*((1, rows) if columns == 1 else (rows, columns)), draw, tables.note, (3.2, 2.7))


def bias_and_rmse(tables: StudyTables) -> Drawing:
    return _by_parameter(tables, {"bias": ("Bias of {}", 0), "rmse": ("RMSE of {}", 0)})


def coverage(tables: StudyTables) -> Drawing:
    return _by_parameter(tables, {"coverage_pct": ("Coverage for {} (%)", 95)})


def agreement(tables: StudyTables) -> Drawing:
    return _by_parameter(tables, {"mean_abs_difference": ("Mean distance from the MLE of {}", 0)})
