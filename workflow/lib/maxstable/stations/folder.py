"""A fit's folder. Its tables change as a whole, or not at all."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from maxstable import digits
from maxstable.files import PathLike, write_csv, write_text
from maxstable.outputs import Outputs
from maxstable.stations.checks.diagnosis import Diagnosis
from maxstable.stations.findings import USUAL_PERIODS
from maxstable.stations.request import Request
from maxstable.stations.result import StationFit
from maxstable.stations.storage import fit_file, gridded
from maxstable.stations.storage.checkpoint_file import CheckpointFile

PAGE = "report.html"

_CHECKPOINT = "checkpoint.json"
_GRID = "return_levels.nc"
_MARKS = {
    fit_file.NAME: rb'^\s*{\s*"format":\s*"%s"' % fit_file.FORMAT.encode(),
    "summary.txt": rb"^.* model fitted by ",
    "margins.csv": rb"^site,years,",
    "return_levels.csv": rb"^site,period,level,",
    PAGE: rb"<title>.* model at \d+ sites</title>",
    _GRID: gridded.MARK,
}


def fit_outputs(folder: PathLike) -> Outputs:
    return Outputs(Path(folder), "fit", _MARKS)


def _write_tables(result: StationFit, folder: Path) -> None:
    stations = result.findings.stations
    levels = result.return_levels(result.findings.asked_periods or USUAL_PERIODS)
    shared = digits.shared(levels["level"], levels["high"] - levels["low"])
    write_csv(levels.set_index("site"), folder / "return_levels.csv", digits.IN_A_TABLE + shared)
    gridded.write_levels(folder / _GRID, levels, stations, stations)
    write_csv(result.margins, folder / "margins.csv", digits.IN_A_TABLE + stations.shared_digits)


def fit_to_folder(
    folder: PathLike, inputs: Sequence[Path] = (), command: Sequence[str] = (), **arguments: Any
) -> StationFit:
    """Fit with the arguments of `fit_stations`, and write the fit and its tables.

    An earlier fit's page is removed. `command` is what the summary's advice builds on.
    """
    outputs = fit_outputs(folder)
    outputs.check(_MARKS.keys() - {_GRID}, inputs)
    checkpoint = CheckpointFile(Path(folder, _CHECKPOINT))
    request = Request.of(arguments)
    if request.plan.stations.raster:
        outputs.check([_GRID], inputs)

    result = StationFit(Diagnosis(request.fitted(checkpoint)), tuple(command))
    with outputs.replacing() as new:
        result.save(new / fit_file.NAME)
        _write_tables(result, new)
        write_text(new / "summary.txt", f"{result}\n")
    checkpoint.remove()
    return result
