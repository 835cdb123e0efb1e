"""Figure 2, and the distance from the exact MLE."""

from typing import Any

from maxstable.presentation.style import GREY, colour, symbol
from maxstable.studies.panels import Z_95, Drawing, StudyTables, by_parameter, legend, split

_PANELS = {"bias": "Bias", "sd": "Standard deviation", "relative_error_pct": "Relative error (%)"}


def accuracy(tables: StudyTables) -> Drawing:
    x = tables.x(*tables.study.parameters)

    def draw(grid: Any) -> None:
        for axes, (y, title) in zip(grid.flat, _PANELS.items(), strict=True):
            axes.axhline(0, color=GREY, linewidth=0.6)
            for index, (label, rows) in enumerate(split(tables.summary, tables.varying(x))):
                rows = rows.sort_values(x)
                width = min(0.7 + 0.6 * index, 3)
                error = Z_95 * rows[f"{y}_se"]
                low, high = rows[y] - error, rows[y] + error
                axes.fill_between(rows[x], low, high, color=colour(index), alpha=0.15, lw=0)
                axes.plot(rows[x], rows[y], ".-", color=colour(index), linewidth=width, label=label)
            axes.set(xlabel=symbol(x), ylabel=title)
        legend(grid[0, 2], loc="upper left")

    return Drawing(1, 3, draw, tables.note, panel=(3.0, 2.9))


def agreement(tables: StudyTables) -> Drawing:
    return by_parameter(tables, {"mean_abs_difference": ("Mean distance from the MLE of {}", 0)})
