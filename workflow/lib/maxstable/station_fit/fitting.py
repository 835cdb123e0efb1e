"""`fit_stations`: from a table of maxima to a fitted model."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maxstable.analysis.estimation import analyse, starting_model
from maxstable.costs import fit_seconds
from maxstable.errors import whole_number
from maxstable.files import PathLike
from maxstable.models import model_named
from maxstable.models.observations import Seed, generator
from maxstable.numerics.threads import available_cores
from maxstable.options import Fitting, Reading
from maxstable.reading.stations import read_stations
from maxstable.station_fit import progress as reporting
from maxstable.station_fit.result import StationFit


def fit_stations(
    maxima: Any,
    sites: Any = None,
    *,
    model: str = "brown-resnick",
    method: str = "auto",
    correlation: str | None = None,
    nugget: bool = False,
    anisotropic: bool = False,
    margins: str = "gev",
    loc: str = "site",
    scale: str = "site",
    shape: str = "site",
    joint: bool = False,
    no_guards: bool = False,
    fixed: Mapping[str, float] | None = None,
    column: Mapping[str, str | Sequence[str]] | None = None,
    year_starts: int | None = None,
    months: Sequence[int] = (),
    years: tuple[int, int] | None = None,
    completeness: float = 0.9,
    only: Sequence[str] = (),
    exclude: Sequence[str] = (),
    coordinates: str | None = None,
    missing: Iterable[str | float] | str | float = (),
    genuine: Sequence[float] | float = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    rng: Seed = None,
    iterations: int | None = None,
    draws: int | None = None,
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> StationFit:
    """Fit margins and a max-stable model to annual maxima, starting from the pairwise fit.

    Args:
        maxima: a file, a DataFrame, an xarray object, or an array of shape (years, sites).
        sites: a file, a DataFrame, or an array of shape (sites, 2), unless `maxima` has them.
        model: "brown-resnick", "extremal-t", "schlather", "smith", "reich-shaby" or "logistic".
        method: "auto", "extremal-functions", "sem", "mle" or "pairwise", as in `fit`.
        correlation: "powexp", "matern" or "cauchy", for extremal-t and Schlather's model.
        nugget, anisotropic: whether to fit a nugget, and a ratio and an angle.
        margins: "gev", "lmoments", "rank", or "frechet" if the data are unit Fréchet already.
        loc, scale, shape: formulas for the GEV, such as "x + y", "site + year" or "1". A positive
            shape is a heavy tail, the opposite of SciPy's sign.
        joint: whether to fit those formulas together with the dependence.
        no_guards: whether to take every record and every shape as it comes.
        fixed: parameters to hold, with their values.
        column: the heading of the column with each role, as in {"value": "peak_va"}.
        year_starts, months, years: a year's first month; the months, and the span, to use.
        completeness: the share of a daily or hourly series that a year needs.
        only, exclude: the sites to use, and those to leave out.
        coordinates: "planar" or "lonlat", where the columns' names do not say.
        missing: further codes for a missing value, such as -9999.
        genuine: values that look like such a code, but are measurements.
        decimal, encoding, sheet: for files in which these are ambiguous.
        rng, iterations, draws, threads: as in `fit`.
        checkpoint: a file from which an interrupted fit with the same seed resumes.
        progress: whether to announce a long fit, and to show a progress bar on a terminal.
    """
    reading, fitting = Reading.among(locals()), Fitting.among(locals())
    model_named(fitting.model)
    threads = available_cores() if threads is None else whole_number("threads", threads, 1)
    seed, saved = int(generator(rng).integers(2**63)), Path(checkpoint) if checkpoint else None
    shared_places = bool(fitting.fixed.get("nugget", fitting.nugget))
    stations = read_stations(maxima, sites, reading, fitting.margins == "frechet", shared_places)
    if progress and fitting.method == "mle":  # which has no iterations to forecast from
        kind = type(starting_model(stations, fitting))
        counts = (~np.isnan(stations.values)).sum(axis=1, dtype=float)
        reporting.announce(fit_seconds(kind, counts, {"method": "mle"}) / threads)
    drive = functools.partial(reporting.drive, checkpoint=saved, progress=progress)
    found = analyse(stations, fitting, seed, threads, drive)
    if saved:
        saved.unlink(missing_ok=True)
    return StationFit.of(found)
