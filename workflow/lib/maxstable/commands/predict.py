"""maxstable predict"""

import argparse
from pathlib import Path

import numpy as np

from maxstable.analysis import prediction
from maxstable.commands.fits import load_and_warn
from maxstable.errors import InputError
from maxstable.figures.stations.maps import level_maps, prediction_maps
from maxstable.figures.style import save, styled
from maxstable.files import write_csv

_QUANTILES = {"q025": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q975": 0.975}
_FILES = ("prediction.csv", "prediction.png", "return_levels.csv", "return_levels.png")


def _check_folder(out: Path, inputs: list[Path]) -> None:
    """Only an earlier prediction may be replaced."""
    earlier = out / _FILES[0]
    is_earlier = earlier.is_file() and b",median,q75," in earlier.read_bytes()[:200]
    for path in (out / name for name in _FILES if (out / name).exists()):
        if any(path.samefile(given) for given in inputs):
            raise InputError(f"{path} is an input, and would be overwritten; choose another --out")
        if not is_earlier or (out / "fit.json").exists():
            raise InputError(f"{path} is not from an earlier prediction; choose another --out")


def run(options: argparse.Namespace) -> int:
    result, year, side = load_and_warn(options.fit), options.year, options.grid
    at = prediction.read_places(result, options.at) if options.at else prediction.grid(result, side)
    out = (
        options.out
        or (options.fit if options.fit.is_dir() else options.fit.parent) / f"prediction-{year}"
    )
    _check_folder(out, [path for path in (options.fit, options.at) if path])
    levels = result.return_levels(options.period, at, year) if result.marginal.is_surface else None
    draws = result.predict(year, at, options.draws, options.seed)
    table = at.places.iloc[:, :2].assign(
        **{name: np.quantile(draws, share, axis=0) for name, share in _QUANTILES.items()}
    )
    unit = "return period" if levels is None else "data"
    write_csv(table.assign(unit=unit), out / "prediction.csv", 10)
    with styled():
        save(prediction_maps(result, table, year, side), out / "prediction.png")
        if levels is not None:
            levels = at.places.iloc[:, :2].join(levels.set_index("site"))
            write_csv(levels, out / "return_levels.csv", 10)
            save(level_maps(result, levels, side), out / "return_levels.png")
    for name in _FILES[2:] if levels is None else ():
        (out / name).unlink(missing_ok=True)
    what = "as return periods" if levels is None else "in the data's units, with return levels"
    print(f"Quantiles and maps for {year} at {len(table):,} places, {what}, are in {out}")
    return 0
