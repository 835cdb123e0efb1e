"""The files of a fit's folder, other than its page."""

from pathlib import Path
from typing import Any

from maxstable.files import PathLike, write_csv, write_text
from maxstable.station_fit.fitting import fit_stations
from maxstable.station_fit.result import StationFit

PERIODS = (2, 10, 50, 100)
FILES = ("fit.json", "summary.txt", "margins.csv", "return_levels.csv")


def fit_to_folder(path: PathLike, **arguments: Any) -> StationFit:
    """Fit, with a checkpoint beside `path`; then write the fit there and the rest beside it."""
    beside = Path(path).with_name
    result = fit_stations(**arguments, checkpoint=beside("checkpoint.json"))
    result.save(path)
    write_csv(result.return_levels(PERIODS).set_index("site"), beside("return_levels.csv"))
    write_csv(result.margins, beside("margins.csv"))
    write_text(beside("summary.txt"), f"{result}\n")
    return result
