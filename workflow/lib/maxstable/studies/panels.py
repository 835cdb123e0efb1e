"""What the drawings share: splitting a table into panels and lines, whatever its grid."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.presentation.style import GREY, colour, log_scale, marker, symbol
from maxstable.studies.measures import cells
from maxstable.studies.study import Study

Z_95 = 1.96  # standard errors in half of a 95% interval


@dataclass(frozen=True)
class Drawing:
    """A grid of panels, each of a size in inches."""

    rows: int
    columns: int
    draw: Callable[[Any], None]  # is given the axes, as an array of shape (rows, columns)
    note: str = ""
    panel: tuple[float, float] = (3.0, 2.6)
    share: tuple[Any, Any] = (False, False)

    @property
    def width(self) -> float:
        return self.columns * self.panel[0]

    @property
    def height(self) -> float:
        return self.rows * self.panel[1]

    def draw_on(self, figure: Any) -> None:
        sharex, sharey = self.share
        grid = figure.subplots(self.rows, self.columns, squeeze=False, sharex=sharex, sharey=sharey)
        self.draw(grid)
        figure.supxlabel(self.note or " ", fontsize=7, color="#555555")


@dataclass(frozen=True)
class StudyTables:
    study: Study
    summary: pd.DataFrame
    replicates: pd.DataFrame

    def varying(self, *others_than: str) -> list[str]:
        """The grid's keys and the swept settings that take more than one value."""
        keys = [*self.study.entry["grid"], *self.study.swept]
        return [k for k in keys if k not in others_than and self.replicates[k].nunique() > 1]

    def x(self, *preferred: str) -> str:
        """The horizontal axis: the config's, a preferred key, or the last that varies."""
        varying = self.varying()
        choices = [key for key in preferred if key in varying] or varying[-1:] or ["observations"]
        return str(self.study.entry.get("x", choices[0]))

    @property
    def estimator_key(self) -> list[str]:
        return ["estimator"] if self.summary["estimator"].nunique() > 1 else []

    @property
    def note(self) -> str:
        fits = self.replicates
        if "iteration" in fits:
            fits = fits[fits["iteration"] == 0]
        if "quantity" in fits:
            fits = fits.drop_duplicates([*self.varying(), "estimator", "replicate"])
        failures = (~fits["converged"]).sum()
        return f"{failures:,} of {len(fits):,} fits did not converge; all are kept"


def describe(cell: dict[str, Any]) -> str:
    known = {key: value for key, value in cell.items() if not pd.isna(value)}
    return ", ".join(
        symbol(value) if isinstance(value, str) else f"{symbol(key)} = {value:g}"
        for key, value in known.items()
    )


def split(table: pd.DataFrame, keys: Sequence[str]) -> list[tuple[str, pd.DataFrame]]:
    """The rows with each combination of the keys' values, under a label."""
    return [(describe(cell), rows) for cell, rows in cells(table, keys)]


def legend(axes: Any, **options: Any) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(**options)


def label_x(axes: Any, table: pd.DataFrame, x: str) -> None:
    """Ticks at the grid's values, on a log scale if they span a factor of five."""
    values = sorted(table[x].dropna().unique())
    are_whole = pd.api.types.is_integer_dtype(table[x].dropna().convert_dtypes())
    if are_whole and 0 < 5 * values[0] <= values[-1]:
        log_scale(axes.xaxis, values)
    else:
        axes.set_xticks(values)
    axes.set_xlabel(symbol(x))


def bars(rows: pd.DataFrame, y: str) -> Floats:
    """Down and up to the ends of the 95% Monte Carlo interval of a column."""
    if f"{y}_low" in rows:
        return np.array([rows[y] - rows[f"{y}_low"], rows[f"{y}_high"] - rows[y]]).clip(min=0)
    return np.tile(Z_95 * rows[f"{y}_se"].fillna(0), (2, 1))


def error_lines(axes: Any, table: pd.DataFrame, x: str, y: str, keys: Sequence[str]) -> None:
    """A line of y against x for each value of the keys, with 95% Monte Carlo intervals."""
    for index, (label, rows) in enumerate(split(table, keys)):
        rows = rows.sort_values(x)
        looks = {"color": colour(index), "label": label}
        if rows[x].isna().all():  # an estimator without the swept setting
            axes.axhline(rows[y].iloc[0], linestyle="--", **looks)
        else:
            axes.errorbar(rows[x], rows[y], bars(rows, y), marker=marker(index), **looks)
    label_x(axes, table, x)


GOOD_COVERAGE = (92, 98)


def by_parameter(tables: StudyTables, measures: dict[str, tuple[str, float]]) -> Drawing:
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


def by_quantity(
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
