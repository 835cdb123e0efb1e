"""Figures 4 and 5: the number of blocks along Gibbs chains."""

from typing import Any

from matplotlib.ticker import MaxNLocator

from maxstable.presentation.style import BLACK, GREY, RED
from maxstable.studies.figures.panels import Drawing, StudyTables, split

_STARTS = {"from_singletons": (BLACK, "From singletons"), "from_one_block": (RED, "From one block")}


def traces(tables: StudyTables) -> Drawing:
    cells = split(tables.summary, tables.varying())

    def draw(grid: Any) -> None:
        for row, (title, table) in zip(grid, cells, strict=True):
            for axes, (_, rows) in zip(row, table.groupby("observation"), strict=False):
                axes.axvline(10 * rows["dim"].iloc[0], color=GREY, linestyle=":", linewidth=1)
                for column, (colour, label) in _STARTS.items():
                    axes.plot(rows["step"], rows[column], color=colour, linewidth=0.5, label=label)
                axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
            row[0].set_ylabel(f"{title}\nNumber of blocks".strip())
        for axes in grid[-1]:
            axes.set_xlabel("Gibbs step")
        lines = grid[0, 0].get_legend_handles_labels()
        key = grid[0, 0].figure.legend(*lines, loc="outside upper center", ncols=2)
        for line in key.get_lines():
            line.set_linewidth(1.5)

    columns = int(tables.summary["observation"].nunique())
    return Drawing(len(cells), columns, draw, panel=(2.0, 1.9), share=(True, True))
