"""What the full likelihood gains over the pairwise one, and the time that each route takes."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.presentation.style import GREY, colour, log_scale, marker, symbol
from maxstable.studies.figures.panels import (
    Drawing,
    StudyTables,
    bars,
    error_lines,
    label_x,
    legend,
    split,
)
from maxstable.studies.summaries.gains import ACCURACY

_MEASURES = {"efficiency_pct": "Full RMSE / pairwise RMSE (%)", "rmse": "RMSE", "bias": "Bias"}


def _against_pairwise(
    axes: Any, rows: pd.DataFrame, x: str, y: str, keys: list[str], names: list[str]
) -> None:
    """With `names`, x is one of them and not a number."""
    for index, (label, of_the_line) in enumerate(split(rows, [*keys, "method"])):
        line = of_the_line.dropna(subset=y)
        if line.empty:
            continue
        if names:
            places = line[x].map(names.index) + 0.16 * (index % 2 - 0.5)
        else:
            line = line.sort_values(x)
            places = line[x]
        looks = {"color": colour(index), "marker": marker(index), "linestyle": "" if names else "-"}
        axes.errorbar(places, line[y], bars(line, y), label=label, **looks)

    if names:
        axes.set_xticks(range(len(names)), map(symbol, names))
        axes.set_xlim(-0.5, len(names) - 0.5)
    else:
        label_x(axes, rows, x)


def gain(tables: StudyTables) -> Drawing:
    """A column for each quantity. The axis is a key of the grid, or else the estimators."""
    keys = tables.varying("method")
    x = tables.study.entry.get("x", "dim" if "dim" in keys else (keys or ["estimator"])[-1])
    names = list(tables.summary[x].unique()) if x == "estimator" else []
    lines = [key for key in keys + tables.estimator_key if key != x]
    methods = np.where(tables.summary["method"] == "pairwise", "Pairwise", "Full likelihood")
    quantities = split(tables.summary.assign(method=methods), ["quantity"])

    def draw(grid: Any) -> None:
        for column, (name, rows) in zip(grid.T, quantities, strict=True):
            for axes, (y, label) in zip(column, _MEASURES.items(), strict=True):
                axes.axhline(100 if y == "efficiency_pct" else 0, color=GREY, linewidth=0.6)
                _against_pairwise(axes, rows, x, y, lines, names)
                axes.set_ylabel(label if axes in grid[:, 0] else "")
            column[0].set(title=f"log {name}" if rows["logged"].iloc[0] else name, ylim=(0, None))
        legend(grid[1, 0])

    return Drawing(len(_MEASURES), len(quantities), draw, tables.note, panel=(2.9, 2.3))


def cost(tables: StudyTables) -> Drawing:
    x = tables.x("dim")
    summary = tables.summary
    lines = [*tables.varying(x), "estimator"]

    def draw(grid: Any) -> None:
        times, distances = grid[0]
        error_lines(times, summary, x, "seconds_needed", lines)
        log_scale(times.yaxis)
        times.set_ylabel(f"CPU time to an error of {ACCURACY} s.e. (s)")
        if "distance" in summary:
            error_lines(distances, summary, x, "distance", lines)
        first = symbol(summary["estimator"].iloc[0])
        distances.set(ylabel=f"Distance from {first} (s.e.)", ylim=(0, None))
        legend(times)

    return Drawing(1, 2, draw, tables.note, panel=(3.7, 3.1))
