"""A figure of the workflow: the panels of its studies, side by side."""

from typing import Any

from maxstable.presentation.style import new_figure, save, styled
from maxstable.studies.kinds import study_of
from maxstable.studies.panels import Drawing, StudyTables
from maxstable.studies.paths import RunPaths
from maxstable.studies.study import Study
from maxstable.studies.tables import read_table


def _drawing(study: Study, paths: RunPaths) -> Drawing:
    tables = (read_table(paths(what, study=study.name)) for what in ("summary", "replicates"))
    drawing: Drawing = study.kind.load(study.kind.figure)(StudyTables(study, *tables))
    return drawing


def write_figure(name: str, entries: dict[str, Any], paths: RunPaths) -> None:
    """As PDF and PNG."""
    drawings = [_drawing(study_of(study, entry), paths) for study, entry in entries.items()]
    with styled():
        widths = [drawing.width for drawing in drawings]
        figure = new_figure(sum(widths), max(drawing.height for drawing in drawings) + 0.2)
        parts = figure.subfigures(1, len(drawings), width_ratios=widths, squeeze=False)[0]
        for part, drawing in zip(parts, drawings, strict=True):
            drawing.draw_on(part)
        save(figure, paths("pdf", figure=name))
        save(figure, paths("png", figure=name))
