"""Figures 1 and 6: the processes. Figures 4 and 5: the number of blocks along Gibbs chains."""

import math
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from maxstable.presentation.style import BLACK, GREY, RED
from maxstable.studies.panels import Drawing, StudyTables, split


def smith(tables: StudyTables) -> Drawing:
    cells = split(tables.summary, [*tables.varying(), "observation"])

    def draw(grid: Any) -> None:
        for axes, (_, rows) in zip(grid.flat, cells, strict=True):
            profiles = rows.pivot_table(index="site", columns="profile", values="value")
            axes.plot(profiles.index, profiles, color=GREY, linewidth=0.6)
            axes.plot(profiles.max(axis=1), color=BLACK, linewidth=1.8)

            # The sites whose maxima come from one profile form a block.
            blocks: dict[int, list[str]] = {}
            for number, site in enumerate(tables.study.entry.get("sites", []), start=1):
                values = profiles.iloc[np.argmin(abs(profiles.index - site))]
                blocks.setdefault(values.idxmax(), []).append(str(number))
                axes.vlines(site, 0, values.max(), color=RED, linestyle=":", linewidth=0.8)
                axes.plot(site, values.max(), "o", color=RED)

            listed = ", ".join("{" + ", ".join(block) + "}" for block in blocks.values())
            axes.set(xlabel="Site s", ylabel="Z(s)", ylim=(0, None), xmargin=0)
            axes.set_title(f"π = {{{listed}}}" if blocks else "")

    return Drawing(1, len(cells), draw, panel=(3.8, 2.9))


def fields(tables: StudyTables) -> Drawing:
    keys = tables.varying()
    if tables.summary["observation"].nunique() > 1:
        keys.append("observation")
    cells = split(tables.summary, keys)
    columns = int(tables.summary[keys[-1]].nunique()) if keys else 1

    def draw(grid: Any) -> None:
        for axes, (title, rows) in zip(grid.flat, cells, strict=False):
            field = rows.pivot_table(index="y", columns="x", values="gumbel")
            image = axes.imshow(field, origin="lower", extent=(0, 1, 0, 1), interpolation="none")
            axes.figure.colorbar(image, ax=axes, shrink=0.85).ax.set_title("log Z", fontsize=7)
            axes.set(title=title, xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], xlabel="x", ylabel="y")

    return Drawing(math.ceil(len(cells) / columns), columns, draw, panel=(3.0, 2.55))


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
