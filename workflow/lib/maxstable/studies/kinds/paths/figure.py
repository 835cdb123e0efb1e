"""Figures 3 (middle) and 8: SEM's iterates."""

from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from maxstable.presentation.style import BLACK, BLUE, RED, log_scale, symbol
from maxstable.studies.panels import Drawing, StudyTables, split


def _runs(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.pivot_table(index="iteration", columns="replicate", values=column, dropna=False)


def _against_iteration(axes: Any, rows: pd.DataFrame, column: str, label: str) -> None:
    runs = _runs(rows, column)
    axes.plot(runs.index, runs, color=BLUE, alpha=0.35, linewidth=0.5)
    axes.axhline(0, color=BLACK, linewidth=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(xlabel="Iteration", ylabel=f"{label}, centred")


def centred_paths(tables: StudyTables) -> Drawing:
    cells = split(tables.summary, tables.varying())
    names = tables.study.parameters

    def draw(grid: Any) -> None:
        for column, (title, rows) in zip(grid.T, cells, strict=True):
            for axes, name in zip(column, names, strict=True):
                after_the_start = rows[rows["iteration"] > 0]
                _against_iteration(axes, after_the_start, f"{name}_hat_centred", symbol(name))
            column[0].set_title(title)

    return Drawing(len(names), len(cells), draw, tables.note, panel=(2.6, 2.8))


def _in_the_plane(axes: Any, rows: pd.DataFrame, names: list[str]) -> None:
    """The paths of two parameters, their ends, and the truth."""
    x, y = (_runs(rows, f"{name}_hat") for name in names)
    axes.plot(x, y, color=BLUE, alpha=0.35, linewidth=0.5)
    axes.plot(x.iloc[-1], y.iloc[-1], ".", color=RED)
    axes.plot(*rows[names].iloc[0], "+", color=BLACK, markersize=12, markeredgewidth=2)
    axes.set(xlabel=symbol(names[0]), ylabel=symbol(names[1]))
    if x.max(axis=None) > 30 * x.min(axis=None):
        log_scale(axes.xaxis)


def likelihood_paths(tables: StudyTables) -> Drawing:
    cells = split(tables.summary, tables.varying())
    names = tables.study.parameters

    def draw(grid: Any) -> None:
        for (left, right), (title, rows) in zip(grid, cells, strict=True):
            _against_iteration(left, rows, "loglik_centred", "Log-likelihood")
            left.set_title(title)
            if len(names) == 1:
                _against_iteration(right, rows, f"{names[0]}_hat_centred", symbol(names[0]))
            else:
                _in_the_plane(right, rows, names[:2])

    return Drawing(len(cells), 2, draw, tables.note, panel=(3.6, 3.1))
