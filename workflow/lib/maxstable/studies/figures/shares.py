"""Percentages of fits: with each doubt, and with each answer's interval around the truth."""

from typing import Any

import numpy as np

from maxstable.presentation.style import GREY, colour, marker
from maxstable.studies.figures.comparisons import GOOD_COVERAGE
from maxstable.studies.figures.panels import Drawing, StudyTables, bars, legend, split


def _by_quantity(
    tables: StudyTables, column: str, label: str, band: tuple[float, float], width: float
) -> Drawing:
    """A row for each quantity, and a colour for each scenario and estimator."""
    cases = split(tables.summary, tables.varying() + tables.estimator_key)
    names = list(tables.summary["quantity"].unique())

    def draw(grid: Any) -> None:
        axes = grid[0, 0]
        axes.axvspan(*band, color=GREY, alpha=0.2, linewidth=0)
        for index, (case, rows) in enumerate(cases):
            places = np.array([names.index(name) for name in rows["quantity"]])
            heights = places + 0.7 * ((index + 0.5) / len(cases) - 0.5)
            looks = {"color": colour(index), "marker": marker(index), "linestyle": "none"}
            errors = bars(rows, column)
            axes.errorbar(rows[column], heights, xerr=errors, label=case, capsize=0, **looks)

        title = tables.study.name.replace("_", " ")
        axes.set(title=title, xlabel=label, ylim=(len(names) - 0.5, -0.5))
        axes.set_yticks(range(len(names)), names)
        legend(axes)

    return Drawing(1, 1, draw, tables.note, panel=(width, 1.0 + 0.25 * len(names)))


def checks(tables: StudyTables) -> Drawing:
    """The band reaches to the level of one check."""
    return _by_quantity(tables, "doubt_pct", "Fits with the doubt (%)", (0, 1), width=3.4)


def questions(tables: StudyTables) -> Drawing:
    label = "Coverage of the 95% interval (%)"
    return _by_quantity(tables, "coverage_pct", label, GOOD_COVERAGE, width=4.6)
