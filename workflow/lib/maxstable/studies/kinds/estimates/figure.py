"""Bias, RMSE and coverage; and Figure 3, right: the estimates against a setting."""

from typing import Any

from maxstable.presentation.style import BLACK, GREY, RED, symbol
from maxstable.studies.panels import (
    Drawing,
    StudyTables,
    by_parameter,
    label_x,
    split,
)


def bias_and_rmse(tables: StudyTables) -> Drawing:
    return by_parameter(tables, {"bias": ("Bias of {}", 0), "rmse": ("RMSE of {}", 0)})


def coverage(tables: StudyTables) -> Drawing:
    return by_parameter(tables, {"coverage_pct": ("Coverage for {} (%)", 95)})


def sensitivity(tables: StudyTables) -> Drawing:
    x = tables.x(*tables.study.swept)
    parameters = split(tables.summary, ["parameter"])

    def draw(grid: Any) -> None:
        for axes, (name, table) in zip(grid.flat, parameters, strict=True):
            for _, rows in split(table, tables.varying(x) + tables.estimator_key):
                axes.axhline((rows["mean"] - rows["bias"]).iloc[0], color=GREY, linewidth=0.6)
                axes.vlines(rows[x], rows["q025"], rows["q975"], color=BLACK, linewidth=1)
                axes.plot(rows[x], rows["mean"], "o", color=RED)
            label_x(axes, table, x)
            axes.tick_params(axis="x", labelrotation=90)
            axes.set(ylabel=f"Estimate of {name}", xlabel=symbol(x))

    return Drawing(1, len(parameters), draw, tables.note, panel=(3.1, 2.8))
