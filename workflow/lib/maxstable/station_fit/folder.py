"""A fit's folder. It changes as a whole, or not at all."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from maxstable.analysis.findings import USUAL_PERIODS
from maxstable.analysis.fit_file import FORMAT
from maxstable.errors import InputError
from maxstable.files import PathLike, opening, together, write_csv, write_text
from maxstable.station_fit.checkpoint_file import CheckpointFile, is_checkpoint
from maxstable.station_fit.fitting import fit_with_settings
from maxstable.station_fit.gridded import write_levels
from maxstable.station_fit.result import StationFit

PAGE = "report.html"
FIT = "fit.json"

_CHECKPOINT = "checkpoint.json"
_GRID = "return_levels.nc"
_FILES = (FIT, "summary.txt", "margins.csv", "return_levels.csv", _GRID, PAGE)
_OPENINGS = {
    FIT: f'{{"format":"{FORMAT}"',
    "margins.csv": "site,years,",
    "return_levels.csv": "site,period,level,",
}


def _is_ours(path: Path) -> bool:
    """The summary, the grid and the page are ours if the fit beside them is."""
    if path.name == _CHECKPOINT:
        return is_checkpoint(path)
    if path.name not in _OPENINGS:
        return path.is_file() and _is_ours(path.with_name(FIT))
    return _OPENINGS[path.name].encode() in b"".join(opening(path, 100).split())


def check_folder(folder: Path, inputs: list[Path]) -> None:
    """Only an earlier fit's files may be replaced. Say so before the fit, not after it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write to {folder}: {nearest} is not a writable folder")

    present = [folder / name for name in (*_FILES, _CHECKPOINT) if (folder / name).exists()]
    for path in present:
        if any(given.exists() and path.samefile(given) for given in inputs):
            raise InputError(f"{path} is an input, and would be overwritten; choose another --out")
    for path in present:
        if not _is_ours(path):
            raise InputError(f"{path} is not from an earlier fit; choose another --out")


def fit_to_folder(
    folder: PathLike,
    finish: Callable[[StationFit, Path], None] | None = None,
    command: Sequence[str] = (),
    **arguments: Any,
) -> StationFit:
    """Fit with the arguments of `fit_stations`, and write the fit and its tables.

    `finish` may write the page, to the path that it is given. An earlier fit's page is removed.
    `command` is what the summary's advice builds on.
    """
    checkpoint = CheckpointFile(Path(folder, _CHECKPOINT))
    result = StationFit(fit_with_settings(arguments, checkpoint).findings, tuple(command))
    with together(Path(folder), _FILES) as new:
        levels = result.return_levels(USUAL_PERIODS)
        if finish:  # before the rest, since the page draws while it runs the checks
            finish(result, new / PAGE)
        result.save(new / FIT)
        write_csv(levels.set_index("site"), new / "return_levels.csv")
        write_levels(new / _GRID, levels, result.findings.stations, result.findings.stations)
        write_csv(result.margins, new / "margins.csv")
        write_text(new / "summary.txt", f"{result}\n")
    checkpoint.remove()
    return result
