"""A panel for each measure of skill, with a row for each network."""

from typing import Any

import numpy as np

from maxstable.presentation.style import colour, marker
from maxstable.studies.measures import cells
from maxstable.studies.panels import Drawing, StudyTables, describe, split


def skill(tables: StudyTables) -> Drawing:
    keys = tables.varying() or ["data"]
    cases = [describe(cell) for cell, _ in cells(tables.summary, keys)]
    estimators = list(tables.summary["estimator"].unique())
    measures = split(tables.summary, ["quantity"])

    def draw(grid: Any) -> None:
        for axes, (measure, of_the_measure) in zip(grid[0], measures, strict=True):
            for index, name in enumerate(estimators):
                rows = of_the_measure[of_the_measure["estimator"] == name]
                places = np.array([cases.index(case) for case, _ in split(rows, keys)])
                heights = places + 0.6 * ((index + 0.5) / len(estimators) - 0.5)
                looks = {"color": colour(index), "marker": marker(index), "linestyle": "none"}
                axes.plot(rows["mean"], heights, label=name.replace("_", " "), **looks)
            axes.set_xlabel(measure)
        grid[0, 0].set_yticks(range(len(cases)), cases)
        grid[0, 0].set_ylim(len(cases) - 0.5, -0.5)
        grid[0, -1].legend(loc="upper left", bbox_to_anchor=(1, 1))

    size = 2.6, 1.3 + 0.3 * len(cases)
    return Drawing(1, len(measures), draw, tables.note, panel=size, share=(False, True))
