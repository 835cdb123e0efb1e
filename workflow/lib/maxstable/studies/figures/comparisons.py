"""Estimators side by side: bias and RMSE, coverage, and distance from the exact MLE."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from maxstable.presentation.style import GREY, colour, marker
from maxstable.studies.figures.panels import Drawing, StudyTables, bars, error_lines, legend, split

GOOD_COVERAGE = (92, 98)
_GOOD_RATIO = (0.75, 1.25)


def _by_parameter(tables: StudyTables, measures: dict[str, tuple[str, float]]) -> Drawing:
    """A column for each scenario and a row for each measure, with a level to compare with."""
    x = tables.x(*tables.study.swept)
    swept = tables.study.swept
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
    if columns == 1:  # then the measures stand side by side
        return Drawing(1, rows, draw, tables.note, panel=(3.2, 2.7))
    return Drawing(rows, columns, draw, tables.note, panel=(3.2, 2.7))


def bias_and_rmse(tables: StudyTables) -> Drawing:
    return _by_parameter(tables, {"bias": ("Bias of {}", 0), "rmse": ("RMSE of {}", 0)})


def coverage(tables: StudyTables) -> Drawing:
    return _by_parameter(tables, {"coverage_pct": ("Coverage for {} (%)", 95)})


def agreement(tables: StudyTables) -> Drawing:
    return _by_parameter(tables, {"mean_abs_difference": ("Mean distance from the MLE of {}", 0)})


def intervals(tables: StudyTables) -> Drawing:
    """A row for each scenario and estimator, with the targets as bands."""
    cases = split(tables.summary, [*tables.varying(), "estimator"])
    names = list(tables.summary["quantity"].unique())

    def draw(grid: Any) -> None:
        left, right = grid[0]
        for index, name in enumerate(names):
            places = [k for k, (_, rows) in enumerate(cases) if name in set(rows["quantity"])]
            of_the_quantity = pd.DataFrame(
                [cases[k][1].set_index("quantity").loc[name] for k in places]
            )
            heights = np.array(places) + 0.7 * ((index + 0.5) / len(names) - 0.5)
            looks = {"color": colour(index), "marker": marker(index), "linestyle": "none"}
            values = of_the_quantity["coverage_pct"]
            errors = bars(of_the_quantity, "coverage_pct")
            left.errorbar(values, heights, xerr=errors, label=name, capsize=0, **looks)
            right.plot(of_the_quantity["se_ratio"], heights, **looks)

        for axes, band in ((left, GOOD_COVERAGE), (right, _GOOD_RATIO)):
            axes.axvspan(*band, color=GREY, alpha=0.2, linewidth=0)
        left.set(xlabel="Coverage of the 95% interval (%)", ylim=(len(cases) - 0.5, -0.5))
        left.set_yticks(range(len(cases)), [label for label, _ in cases])
        right.set(xlabel="Median standard error / real spread")
        right.legend(*left.get_legend_handles_labels(), loc="upper left", bbox_to_anchor=(1, 1))

    height = max(1.0 + 0.5 * len(cases), 2.2)
    return Drawing(1, 2, draw, tables.note, panel=(4.2, height), share=(False, True))
