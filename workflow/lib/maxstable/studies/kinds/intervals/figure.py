"""Station fits: their coverage, and what the full likelihood gains over the pairwise one."""

from typing import Any

import numpy as np
import pandas as pd

from maxstable.presentation.style import GREY, colour, marker, symbol
from maxstable.studies.panels import (
    GOOD_COVERAGE,
    Drawing,
    StudyTables,
    bars,
    label_x,
    legend,
    split,
)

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


_GOOD_RATIO = (0.75, 1.25)


def intervals(tables: StudyTables) -> Drawing:
    """A row for each scenario and estimator, with the targets as bands."""
    cases = split(tables.summary, [*tables.varying(), "estimator"])
    names = list(tables.summary["quantity"].unique())
    has_errors = bool(tables.summary["se_ratio"].notna().any())

    def draw(grid: Any) -> None:
        left, right = grid[0, 0], grid[0, -1]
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
            if has_errors:
                right.plot(of_the_quantity["se_ratio"], heights, **looks)

        for axes, band in zip(grid[0], (GOOD_COVERAGE, _GOOD_RATIO), strict=False):
            axes.axvspan(*band, color=GREY, alpha=0.2, linewidth=0)
        right.set(xlabel="Median standard error / real spread")
        left.set(xlabel="Coverage of the 95% interval (%)", ylim=(len(cases) - 0.5, -0.5))
        left.set_yticks(range(len(cases)), [label for label, _ in cases])
        right.legend(*left.get_legend_handles_labels(), loc="upper left", bbox_to_anchor=(1, 1))

    height = max(1.0 + 0.5 * len(cases), 2.2)
    return Drawing(
        1,
        1 + has_errors,
        draw,
        tables.note,
        panel=(4.2 if has_errors else 6.0, height),
        share=(False, True),
    )
