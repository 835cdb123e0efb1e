"""The page of a fit to station data."""

from maxstable.analysis.station_fit import StationFit
from maxstable.figures.diagnostics import diagnostics
from maxstable.files import PathLike
from maxstable.reports.html import write_page


def write_fit_page(result: StationFit, path: PathLike) -> None:
    write_page(
        "fit.html",
        path,
        name=result.model.title,
        result=result,
        images=diagnostics(result),
        margins=result.margins.reset_index(),
    )
