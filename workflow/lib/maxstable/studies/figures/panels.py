"""What the drawings share: splitting a table into panels and lines, whatever its grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Floats
from maxstable.presentation.style import colour, log_scale, marker, symbol
from maxstable.studies.study import Study
from maxstable.studies.summaries.measures import cells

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
