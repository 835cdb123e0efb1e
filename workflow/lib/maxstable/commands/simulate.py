"""maxstable simulate"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from maxstable.analysis.fitting import model_at
from maxstable.analysis.station_fit import load
from maxstable.errors import InputError, whole_number
from maxstable.files import write_csv
from maxstable.margins.fitted import Margins
from maxstable.models import MODELS
from maxstable.models.observations import generator
from maxstable.options import Reading
from maxstable.reading.limits import MOST_SITES
from maxstable.reading.stations import Stations, read_sites

_GEV = (30.0, 10.0, 0.1)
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
        if options.model or options.sites or options.param or options.margins:
            raise InputError("--fit sets the model, sites, parameters and margins; leave those out")
        result = load(options.fit)
        stations, model, margins = result.stations, result.model, result.marginal
    else:
        if (name := options.model or "brown-resnick") not in MODELS:
            raise InputError(f"model must be one of {list(MODELS)}, not {name!r}")
        stations = _network(options.sites or "12", rng)
        model = model_at(name, stations.positions, dict(options.param))
        gev = None if options.margins == "frechet" else np.tile(_GEV, (model.dim, 1))
        margins = Margins(options.margins or "gev", stations.values, gev, [])
    years = whole_number("--years", options.years, 1, _MOST_VALUES // model.dim)
    values = margins.from_frechet(model.simulate(years, rng))
    write_csv(
        pd.DataFrame(values, pd.RangeIndex(1, years + 1, name="year"), stations.names), paths[0]
    )
    if stations.coords is not None:
        write_csv(stations.places, paths[1], 15)
    print(f"{years} years of {model!r} are in {options.out}")
    return 0
