"""Figure 7, and the ratio of errors: SEM against the pairwise estimator."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from maxstable.numerics.arrays import Floats
from maxstable.presentation.style import BLUE, GREY, ORANGE, RED, colour, marker, symbol
from maxstable.studies.measures import by_method, scale_of
from maxstable.studies.panels import Drawing, StudyTables, label_x, legend, split
from maxstable.studies.study import Study

_SIDES = {"pairwise": (-0.19, RED), "sem": (0.19, BLUE)}
_KEYS = {"Pairwise": RED, "SEM": BLUE, "Truth": ORANGE}
_MEASURES = {"efficiency": "RMSE", "robust": "Median absolute error"}
_FEWEST_FOR_A_NOTCH = 30


def _limits(values: list[Floats]) -> tuple[float, float]:
    """All the estimates, unless a few far ones would flatten the boxes."""
    pooled = np.concatenate(values)
    quartiles = np.array([np.quantile(v, [0.25, 0.75]) for v in values])
    reach = 5 * np.ptp(quartiles, axis=1).max()
    low = max(pooled.min(), quartiles.min() - reach)
    high = min(pooled.max(), quartiles.max() + reach)
    margin = 0.08 * (high - low) or 0.1
    return low - margin, high + margin


def _box(
    axes: Any, values: Floats, position: float, shade: str, limits: tuple[float, float]
) -> None:
    axes.boxplot(
        values,
        positions=[position],
        widths=0.3,
        notch=len(values) >= _FEWEST_FOR_A_NOTCH,
        patch_artist=True,
        manage_ticks=False,
        boxprops={"facecolor": shade, "linewidth": 0.6},
        medianprops={"color": "white"},
        whiskerprops={"linewidth": 0.6},
        flierprops={"marker": ".", "markersize": 2, "markeredgecolor": shade},
    )
    for edge, beyond in zip(limits, (values < limits[0], values > limits[1]), strict=True):
        if beyond.any():
            axes.text(position, edge, beyond.sum(), color=shade, size=7, ha="center", va="bottom")


def _boxes_of(axes: Any, study: Study, name: str, cells: list[tuple[str, pd.DataFrame]]) -> None:
    """One parameter's estimates by both methods in each scenario, and the truth."""
    label, transform = scale_of(study, name)
    boxes = []
    for place, (_, rows) in enumerate(cells):
        for method, (shift, shade) in _SIDES.items():
            estimates = by_method(study, rows, method)[f"{name}_hat"].to_numpy()
            boxes.append((transform(estimates), place + shift, shade))
    limits = _limits([values for values, _, _ in boxes])
    for values, position, shade in boxes:
        _box(axes, values, position, shade, limits)

    places = np.arange(len(cells))
    truths = [transform(rows[name].iloc[0]) for _, rows in cells]
    axes.hlines(truths, places - 0.44, places + 0.44, color=ORANGE, linewidth=1.5, zorder=3)
    axes.set(ylabel=f"Estimate of {symbol(label)}", ylim=limits)
    titles = [f"{number}, {title}" for number, (title, _) in enumerate(cells, start=1)]
    axes.set_xticks(places, [title.replace(", ", "\n") for title in titles])


def boxplots(tables: StudyTables) -> Drawing:
    study = tables.study
    cells = split(tables.replicates, tables.varying())

    def draw(grid: Any) -> None:
        for axes, name in zip(grid.flat, study.parameters, strict=True):
            _boxes_of(axes, study, name, cells)
        grid[-1, 0].set_xlabel("Scenario")
        keys = [Patch(color=shade, label=label) for label, shade in _KEYS.items()]
        grid[0, 0].figure.legend(handles=keys, loc="outside upper center", ncols=3)

    panel = (max(0.9 * len(cells) + 0.8, 3.5), 3.0)
    return Drawing(len(study.parameters), 1, draw, tables.note, panel, share=(True, False))


def _ratios_of(axes: Any, tables: StudyTables, x: str, label: str) -> None:
    """The first measure has thick bars and a solid line, and the second thin and dashed ones."""
    lines = split(tables.summary.sort_values(x), tables.varying(x))
    for index, (title, rows) in enumerate(lines):
        for k, (prefix, measure) in enumerate(_MEASURES.items()):
            y = f"{prefix}_{label}_pct"
            shade = colour(2 * index + k)
            axes.vlines(rows[x], rows[f"{y}_low"], rows[f"{y}_high"], color=shade, lw=2.2 - 1.4 * k)
            looks = {"linestyle": "--" if k else "-", "marker": marker(k), "color": shade}
            axes.plot(rows[x], rows[y], label=f"{measure}, {title}".strip(", "), **looks)


def ratios(tables: StudyTables) -> Drawing:
    study = tables.study
    x = tables.x("dim")

    def draw(grid: Any) -> None:
        for axes, name in zip(grid.flat, study.parameters, strict=True):
            label = scale_of(study, name).label
            axes.axhline(100, color=GREY, linewidth=0.6)
            _ratios_of(axes, tables, x, label)
            label_x(axes, tables.summary, x)
            axes.set(title=symbol(label), ylabel="SEM's error / pairwise error (%)", ylim=(0, None))
        legend(grid[0, 0], loc="lower left")

    return Drawing(1, len(study.parameters), draw, tables.note, panel=(3.4, 2.9))
