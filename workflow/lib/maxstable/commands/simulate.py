"""maxstable simulate"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from maxstable.commands.fits import fit_file_at, repeat_doubts
from maxstable.digits import IN_A_TABLE
from maxstable.errors import InputError, whole_number
from maxstable.files import write_csv
from maxstable.limits import MANY_SITES, MOST_SIMULATED_VALUES
from maxstable.models import Model, model_at
from maxstable.models.observations import generator
from maxstable.models.simulation import in_pieces
from maxstable.options import ReadOptions
from maxstable.outputs import Outputs
from maxstable.stations.answers.simulation import years_table
from maxstable.stations.data import Stations
from maxstable.stations.margins.gev import quantile
from maxstable.stations.reading.network import read_sites
from maxstable.stations.result import load

_GEV = np.array([30.0, 10.0, 0.1])
_SIDE = 100  # of the square of random sites
_FILES = ("sites.csv", "maxima.csv")
_SET_BY_A_FIT = ("model", "sites", "param", "margins", "correlation")


class _Simulated(NamedTuple):
    model: Model
    places: pd.DataFrame  # it has no columns if the sites have no coordinates
    maxima: pd.DataFrame
    shared_digits: int = 0


def _check_folder(outputs: Outputs, options: argparse.Namespace) -> None:
    inputs = [Path(path) for path in (options.sites, options.fit) if path]
    outputs.check(_FILES, inputs, force=True)
    for path in filter(Path.exists, (options.out / name for name in _FILES)):
        if not options.force:
            raise InputError(f"{path} exists; choose another --out, or replace it with --force")


def _checked_years(options: argparse.Namespace, sites: int) -> int:
    return whole_number("--years", options.years, 1, MOST_SIMULATED_VALUES // sites)


def _network(sites: str, rng: np.random.Generator) -> Stations:
    """From a file, or so many at random."""
    if not sites.isdecimal():
        stations = read_sites(sites, ReadOptions(), MANY_SITES, "--sites")
        whole_number(f"the number of sites in {sites}", len(stations.names), 2, MANY_SITES)
        return stations
    count = whole_number("--sites", int(sites), 2, MANY_SITES)
    names = [f"S{j + 1:0{len(str(count))}}" for j in range(count)]
    return Stations.without_data(names, "planar", np.round(_SIDE * rng.random((count, 2)), 3))


def _from_a_fit(options: argparse.Namespace, rng: np.random.Generator) -> _Simulated:
    if any(getattr(options, name) for name in _SET_BY_A_FIT):
        raise InputError("--fit sets the model, sites, parameters and margins; leave those out")
    result = load(fit_file_at(options.fit))
    sites = result.findings.indices(options.only)
    years = _checked_years(options, len(sites))
    maxima = result.simulate(years, rng, sites=options.only, year=options.year, when=options.when)
    repeat_doubts(result)
    stations = result.findings.stations
    places = stations.written_places.iloc[sites]
    return _Simulated(result.model, places, maxima, stations.shared_digits)


def _from_a_model(options: argparse.Namespace, rng: np.random.Generator) -> _Simulated:
    if options.only:
        raise InputError("--only chooses among the sites of a fit; name that with --fit")
    if options.year is not None or options.when:
        raise InputError("--year and --when choose the climate of a fit; name that with --fit")
    stations = _network(options.sites or "12", rng)
    name = options.model or "brown-resnick"
    model = model_at(name, stations.positions, options.param or {}, correlation=options.correlation)
    values = model.simulate(_checked_years(options, model.dim), rng)
    if options.margins != "frechet":
        for rows in in_pieces(*values.shape):
            values[rows] = quantile(values[rows], _GEV)
    return _Simulated(model, stations.places, years_table(values, stations.names))


def run(options: argparse.Namespace) -> int:
    rng = generator(options.seed)
    outputs = Outputs(options.out, "simulation")
    _check_folder(outputs, options)
    simulate = _from_a_fit if options.fit else _from_a_model
    model, places, maxima, shared_digits = simulate(options, rng)
    with outputs.replacing(options.force) as new:
        write_csv(maxima, new / "maxima.csv", IN_A_TABLE + shared_digits)
        if not places.empty:
            write_csv(places, new / "sites.csv", digits=15)
    print(f"{len(maxima)} years of {model!r} are in {options.out}")
    return 0
