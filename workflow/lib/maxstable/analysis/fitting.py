"""`fit_stations`: from a table of maxima to a fitted model."""

import dataclasses
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maxstable.analysis import progress as reporting
from maxstable.analysis import uncertainty
from maxstable.analysis.station_fit import StationFit
from maxstable.costs import fit_seconds
from maxstable.errors import InputError, whole_number
from maxstable.files import PathLike
from maxstable.inference import methods, sem
from maxstable.inference.result import to_fit
from maxstable.inference.space import Space
from maxstable.margins.fitted import Margins
from maxstable.models import MODELS, Model
from maxstable.models.density import check_size
from maxstable.models.observations import Seed, generator
from maxstable.models.spatial import SpatialModel
from maxstable.numerics.arrays import Floats
from maxstable.numerics.threads import available_cores
from maxstable.options import Fitting, Reading
from maxstable.reading.stations import Stations, read_stations


def model_at(name: str, positions: Floats, values: Mapping[str, float]) -> Model:
    """A model with these parameter values, and neutral ones for the rest."""
    known = [parameter.name for parameter in MODELS[name].parameters]
    if unknown := [key for key in values if key not in known]:
        raise InputError(f"{name} has no parameter {unknown[0]!r}; it has {', '.join(known)}")
    return MODELS[name].on_sites(positions, **values).at_defaults(keep=list(values))


def _check_feasible(model: Model, stations: Stations, method: str) -> None:
    most = int((~np.isnan(stations.values)).sum(axis=1).max())
    if most < 2:
        raise InputError("no year has values at two sites, so dependence cannot be fitted")
    if method == "mle":
        check_size(model, most)


def fit_stations(
    maxima: Any,
    sites: Any = None,
    *,
    model: str = "brown-resnick",
    method: str = "auto",
    margins: str = "gev",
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
        maxima: a file, a DataFrame (wide or long), or an array of shape (years, sites).
        sites: a file, a DataFrame, or an array of shape (sites, 2). The logistic model needs none.
        model: "brown-resnick", "extremal-t", "reich-shaby" or "logistic".
        method: "auto", "extremal-functions", "sem", "mle" or "pairwise", as in `fit`.
        margins: "gev", "rank", or "frechet" if the data are unit Fréchet already.
        fixed: parameters to hold, with their values.
        coordinates: "planar" or "lonlat", where the columns' names do not say.
        missing: further codes for a missing value, such as -9999.
        genuine: values that look like such a code, but are measurements.
        decimal, encoding, sheet: for files in which these are ambiguous.
        rng, iterations, draws, threads: as in `fit`.
        checkpoint: a file from which an interrupted fit with the same seed resumes.
        progress: whether to announce a long fit, and to show a progress bar on a terminal.
    """
    reading, fitting = Reading.among(locals()), Fitting.among(locals())
    model, method, margins, fixed = fitting.model, fitting.method, fitting.margins, fitting.fixed
    if model not in MODELS:
        raise InputError(f"model must be one of {list(MODELS)}, not {model!r}")
    threads = available_cores() if threads is None else whole_number("threads", threads, 1)
    stations = read_stations(maxima, sites, reading, positive=margins == "frechet")
    if stations.coords is None and issubclass(MODELS[model], SpatialModel):
        raise InputError(f"the {model} model needs the sites' coordinates (--sites)")
    start = model_at(model, stations.positions, fixed)
    _check_feasible(start, stations, method)
    if progress and method == "mle":  # which has no iterations to forecast from
        counts = (~np.isnan(stations.values)).sum(axis=1, dtype=float)
        reporting.announce(fit_seconds(type(start), counts, {"method": method}) / threads)
    marginal = Margins.fit(margins, stations.values)
    x, saved = np.log(marginal.to_frechet()), Path(checkpoint) if checkpoint else None
    if (~np.isnan(x)).sum(axis=1).max() < 2:
        raise InputError(
            "no two sites are left once copies and mostly constant series are left out"
        )
    x = x[~np.isnan(x).all(axis=1)]
    task = methods.Task(
        Space(start, fixed),
        x,
        int(generator(rng).integers(2**63)),
        threads,
        influence=True,
        settings=sem.Settings(fitting.iterations, draws=fitting.draws or sem.Settings.draws),
        drive=functools.partial(reporting.drive, checkpoint=saved, progress=progress),
    )
    found, space = {"pairwise": methods.pairwise(task)}, task.space
    if method != "pairwise":
        vector = found["pairwise"].vector
        task = dataclasses.replace(task, space=space.starting_at(vector), pairwise=vector)
        found.update(
            [methods.estimate("sem" if method == "auto" and fitting.draws else method, task)]
        )
    if saved:
        saved.unlink(missing_ok=True)
    moves = {route: uncertainty.changes(space, estimate) for route, estimate in found.items()}
    fits = [
        to_fit(space, estimate, route, len(x), uncertainty.errors_of(space, estimate, moves[route]))
        for route, estimate in found.items()
    ]
    agreement = math.nan
    if len(found) > 1:
        first, second = found.values()
        agreement = uncertainty.agreement((second, first), list(moves.values())[::-1])
    return StationFit(fits[-1], fits[0], stations, marginal, agreement)
