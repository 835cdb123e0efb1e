"""The files of a fit's folder, other than its page."""

from pathlib import Path
from typing import Any

from maxstable.analysis.fitting import fit_stations
from maxstable.analysis.station_fit import StationFit
from maxstable.files import PathLike, write_text


def fit_to_folder(path: PathLike, **arguments: Any) -> StationFit:
    """Fit, with a checkpoint beside `path`; then write the fit there and its summary beside it."""
    result = fit_stations(**arguments, checkpoint=Path(path).with_name("checkpoint.json"))
    result.save(path)
    write_text(Path(path).with_name("summary.txt"), f"{result}\n")
    return result
