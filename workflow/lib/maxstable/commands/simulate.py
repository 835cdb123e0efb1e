"""maxstable simulate"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from maxstable.commands.fits import load_and_warn
from maxstable.errors import InputError, whole_number
from maxstable.files import write_csv
from maxstable.margins.gev import quantile
from maxstable.models import model_at
from maxstable.models.observations import generator
from maxstable.options import Reading
from maxstable.reading.limits import MOST_SITES
from maxstable.reading.stations import Stations, read_sites

_GEV = np.array([30.0, 10.0, 0.1])
_MOST_VALUES = 10**8


def _network(sites: str, rng: np.random.Generator) -> Stations:
    """Sites without data."""
    if not sites.isdecimal():
        stations = read_sites(sites, Reading())
        whole_number(f"the number of sites in {sites}", len(stations.names), 2, MOST_SITES)
        return stations
    count = whole_number("--sites", int(sites), 2, MOST_SITES)
    names = [f"S{j + 1:0{len(str(count))}}" for j in range(count)]
    coords = np.round(100 * rng.random((count, 2)), 3)
    return Stations(names, [], np.empty((0, count)), "planar", coords, [])


def run(options: argparse.Namespace) -> int:
    rng, paths = generator(options.seed), [options.out / "maxima.csv", options.out / "sites.csv"]
    given = [Path(path).resolve() for path in (options.sites, options.fit) if path]
    for path in filter(Path.exists, reversed(paths)):
        if path.resolve() in given:
            raise InputError(f"{path} is an input, and would be overwritten; choose another --out")
        if not options.force:
            raise InputError(f"{path} exists; choose another --out, or replace it with --force")
    if options.fit:
        if (
            options.model
            or options.sites
            or options.param
            or options.margins
            or options.correlation
        ):
            raise InputError("--fit sets the model, sites, parameters and margins; leave those out")
        result = load_and_warn(options.fit)
        stations, model = result.stations, result.model
    else:
        stations = _network(options.sites or "12", rng)
        name, values = options.model or "brown-resnick", dict(options.param)
        model = model_at(name, stations.positions, values, correlation=options.correlation)
    years = whole_number("--years", options.years, 1, _MOST_VALUES // model.dim)
    if options.fit:
        table = result.simulate(years, rng)
    else:
        z = model.simulate(years, rng)
        maxima = z if options.margins == "frechet" else quantile(z, _GEV)
        table = pd.DataFrame(maxima, pd.RangeIndex(1, years + 1, name="year"), stations.names)
    write_csv(table, paths[0])
    if stations.coords is not None:
        write_csv(stations.places, paths[1], 15)
    print(f"{years} years of {model!r} are in {options.out}")
    return 0
