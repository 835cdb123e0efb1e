"""Figure 7, and the ratio of errors: SEM against the pairwise estimator."""

from typing import Any

import numpy as np
from matplotlib.patches import Patch

from maxstable.figures.studies.panels import Drawing, StudyTables, label_x, legend, split
from maxstable.figures.style import BLUE, GREY, ORANGE, RED, colour, marker, symbol
from maxstable.numerics.arrays import Floats
from maxstable.studies.summaries.comparisons import by_method
from maxstable.studies.summaries.measures import scale_of

_SIDES = {"pairwise": (-0.19, RED), "sem": (0.19, BLUE)}


def _limits(values: list[Floats]) -> tuple[float, float]:
    """All the estimates, unless a few far ones would flatten the boxes."""
    pooled = np.concatenate(values)
    quartiles = np.array([np.quantile(v, [0.25, 0.75]) for v in values])
    reach = 5 * np.ptp(quartiles, axis=1).max()
    low, high = (
        max(pooled.min(), quartiles.min() - reach),
        min(pooled.max(), quartiles.max() + reach),
    )
    margin = 0.08 * (high - low) or 0.1
    return low - margin, high + margin


def _box(
    axes: Any, values: Floats, position: float, shade: str, limits: tuple[float, float]
) -> None:
    axes.boxplot(
        values,
        positions=[position],
        widths=0.3,
        notch=len(values) >= 30,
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


def boxplots(tables: StudyTables) -> Drawing:
    study, cells = tables.study, split(tables.replicates, tables.varying())

    def draw(grid: Any) -> None:
        for axes, name in zip(grid.flat, study.parameters, strict=True):
            label, transform = scale_of(study, name)
            boxes = [
                (
                    transform(by_method(study, rows, method)[f"{name}_hat"].to_numpy()),
                    k + shift,
                    shade,
                )
                for k, (_, rows) in enumerate(cells)
                for method, (shift, shade) in _SIDES.items()
            ]
            limits = _limits([values for values, _, _ in boxes])
            for box in boxes:
                _box(axes, *box, limits)
            truth, places = (
                [transform(rows[name].iloc[0]) for _, rows in cells],
                np.arange(len(cells)),
            )
            axes.hlines(truth, places - 0.44, places + 0.44, color=ORANGE, linewidth=1.5, zorder=3)
            axes.set(ylabel=f"Estimate of {symbol(label)}", ylim=limits)
            axes.set_xticks(
                places, [f"{k + 1}\n" + t.replace(", ", "\n") for k, (t, _) in enumerate(cells)]
            )
        grid[-1, 0].set_xlabel("Scenario")
        keys = [
            Patch(color=c, label=t)
            for c, t in ((RED, "Pairwise"), (BLUE, "SEM"), (ORANGE, "Truth"))
        ]
        grid[0, 0].figure.legend(handles=keys, loc="outside upper center", ncols=3)

    panel = (max(0.9 * len(cells) + 0.8, 3.5), 3.0)
    return Drawing(len(study.parameters), 1, draw, tables.note, panel, share=(True, False))


def ratios(tables: StudyTables) -> Drawing:
    study, x = tables.study, tables.x("dim")
    measures = {"efficiency": "RMSE", "robust": "Median absolute error"}

    def draw(grid: Any) -> None:
        for axes, name in zip(grid.flat, study.parameters, strict=True):
            label = scale_of(study, name)[0]
            axes.axhline(100, color=GREY, linewidth=0.6)
            for index, (title, rows) in enumerate(
                split(tables.summary.sort_values(x), tables.varying(x))
            ):
                for k, (prefix, measure) in enumerate(measures.items()):
                    y, shade = f"{prefix}_{label}_pct", colour(2 * index + k)
                    axes.vlines(
                        rows[x], rows[f"{y}_low"], rows[f"{y}_high"], color=shade, lw=2.2 - 1.4 * k
                    )
                    name_of_line = f"{measure}, {title}".strip(", ")
                    axes.plot(
                        rows[x],
                        rows[y],
                        "-" * (k + 1),
                        marker=marker(k),
                        color=shade,
                        label=name_of_line,
                    )
            label_x(axes, tables.summary, x)
            axes.set(title=symbol(label), ylabel="SEM's error / pairwise error (%)", ylim=(0, None))
        legend(grid[0, 0], loc="lower left")

    return Drawing(1, len(study.parameters), draw, tables.note, panel=(3.4, 2.9))
