"""Each likelihood's error against the time that its fit takes."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from maxstable.presentation.style import GREY, colour, log_scale, marker
from maxstable.studies.panels import Drawing, StudyTables, bars, split

_LOOKS_OF_MARGINS: dict[str, dict[str, Any]] = {
    "estimated": {"linestyle": "-"},
    "known": {"linestyle": "--", "markerfacecolor": "white"},
}


def _line(axes: Any, rows: pd.DataFrame, index: int, margins: str) -> None:
    """Of one estimator, through its numbers of neighbours."""
    looks = {"color": colour(index), "marker": marker(index), **_LOOKS_OF_MARGINS[margins]}
    axes.errorbar(rows["seconds"], rows["rmse"], bars(rows, "rmse"), capsize=0, **looks)


def _with_neighbours(label: str, rows: pd.DataFrame) -> str:
    counts = rows["neighbours"].dropna().unique() if "neighbours" in rows else []
    if not len(counts):
        return label
    return f"{label}: {', '.join(f'{count:g}' for count in counts)} neighbours"


def _legend_entries(summary: pd.DataFrame) -> list[Line2D]:
    labels = [_with_neighbours(label, rows) for label, rows in split(summary, ["estimator"])]
    of_estimators = [
        Line2D([], [], color=colour(index), marker=marker(index), linestyle="", label=label)
        for index, label in enumerate(labels)
    ]
    of_margins = [
        Line2D([], [], color=GREY, marker="o", label=f"{margins} margins", **looks)
        for margins, looks in _LOOKS_OF_MARGINS.items()
    ]
    return of_estimators + of_margins


def rivals(tables: StudyTables) -> Drawing:
    """A row for each parameter, and a column for each scenario."""
    parameters = split(tables.summary, ["parameter"])
    keys = tables.varying(*tables.study.swept)
    estimators = [label for label, _ in split(tables.summary, ["estimator"])]

    def draw_panel(axes: Any, table: pd.DataFrame) -> None:
        for label, of_the_estimator in split(table, ["estimator"]):
            for margins, rows in of_the_estimator.groupby("margins"):
                _line(axes, rows, estimators.index(label), margins)
        log_scale(axes.xaxis)
        log_scale(axes.yaxis)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))

    def draw(grid: Any) -> None:
        for row, (name, of_the_parameter) in zip(grid, parameters, strict=True):
            for axes, (title, table) in zip(row, split(of_the_parameter, keys), strict=True):
                draw_panel(axes, table)
                axes.set_title(title if axes in grid[0] else "")
            row[0].set_ylabel(f"RMSE of {name}")
        for axes in grid[-1]:
            axes.set_xlabel("CPU time of a fit (s)")
        entries = _legend_entries(tables.summary)
        grid[0, 0].figure.legend(
            handles=entries, loc="outside upper center", ncols=grid.shape[1] + 1
        )

    note = "A line joins a likelihood's settings; more neighbours take longer"
    columns = len(split(tables.summary, keys))
    return Drawing(len(parameters), columns, draw, note, panel=(3.2, 2.7), share=("col", "row"))
