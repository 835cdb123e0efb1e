"""Opening a stored fit for a command."""

import sys
from pathlib import Path

from maxstable.files import PathLike
from maxstable.stations.checks.doubts import doubts
from maxstable.stations.folder import FIT
from maxstable.stations.result import StationFit


def fit_file_at(path: PathLike) -> Path:
    """A folder stands for the fit in it."""
    return Path(path, FIT) if Path(path).is_dir() else Path(path)


def repeat_doubts(result: StationFit) -> None:
    for doubt in doubts(result.diagnosis):
        print(f"warning: {doubt}", file=sys.stderr)
