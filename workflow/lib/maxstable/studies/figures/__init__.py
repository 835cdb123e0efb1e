"""Figures. Each kind of study has a module that draws its panels, in one shared style."""

from typing import Any

from maxstable.presentation.style import new_figure, save, styled
from maxstable.studies.figures import (
    accuracy,
    comparisons,
    efficiency,
    gains,
    paths,
    realisations,
    rivals,
    sensitivity,
    shares,
    timing,
    traces,
)
from maxstable.studies.figures.panels import StudyTables
from maxstable.studies.paths import RunPaths
from maxstable.studies.study import Study
from maxstable.studies.summaries.replicates import read_table

_DRAWINGS = {
    "estimates": comparisons.bias_and_rmse,
    "coverage": comparisons.coverage,
    "intervals": comparisons.intervals,
    "checks": shares.checks,
    "questions": shares.questions,
    "agreement": comparisons.agreement,
    "sensitivity": sensitivity.sensitivity,
    "accuracy": accuracy.accuracy,
    "efficiency": efficiency.boxplots,
    "efficiency-ratio": efficiency.ratios,
    "gain": gains.gain,
    "cost": gains.cost,
    "rivals": rivals.rivals,
    "timing": timing.timing,
    "scaling": timing.scaling,
    "paths": paths.centred_paths,
    "likelihood-paths": paths.likelihood_paths,
    "traces": traces.traces,
    "realisations": realisations.fields,
    "smith": realisations.smith,
}


def write_figure(name: str, entries: dict[str, Any], layout: RunPaths) -> None:
    """The studies' panels side by side, as PDF and PNG."""
    drawings = []
    for study, entry in entries.items():
        tables = (read_table(layout(what, study=study)) for what in ("summary", "replicates"))
        drawings.append(_DRAWINGS[entry["kind"]](StudyTables(Study(study, entry), *tables)))
    with styled():
        widths = [drawing.width for drawing in drawings]
        figure = new_figure(sum(widths), max(drawing.height for drawing in drawings) + 0.2)
        parts = figure.subfigures(1, len(drawings), width_ratios=widths, squeeze=False)[0]
        for part, drawing in zip(parts, drawings, strict=True):
            drawing.draw_on(part)
        save(figure, layout("pdf", figure=name))
        save(figure, layout("png", figure=name))
