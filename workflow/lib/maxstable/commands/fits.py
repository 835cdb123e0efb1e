"""Opening a stored fit for a command."""

import sys
from pathlib import Path

from maxstable.analysis.doubts import doubts
from maxstable.files import PathLike
from maxstable.station_fit.result import StationFit, load


def load_and_warn(path: PathLike) -> StationFit:
    result = load(Path(path, "fit.json") if Path(path).is_dir() else path)
    for doubt in doubts(result):
        print(f"warning: {doubt}", file=sys.stderr)
    return result
