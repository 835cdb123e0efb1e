"""maxstable inspect"""

import argparse
import textwrap

import pandas as pd

from maxstable.files import to_json
from maxstable.options import Reading
from maxstable.reading.stations import read_stations


def run(options: argparse.Namespace) -> int:
    stations = read_stations(options.maxima, options.sites, Reading.among(vars(options)))
    maxima = pd.DataFrame(stations.values, stations.years, stations.places.index)
    records = {
        "years": maxima.count(),
        "first": maxima.apply(pd.Series.first_valid_index),
        "last": maxima.apply(pd.Series.last_valid_index),
        **{name: maxima.agg(name) for name in ("min", "median", "max")},
    }
    table = (
        pd.DataFrame(records).join(stations.places, rsuffix=" (site)").reset_index(names="site ")
    )
    table = table.rename(columns={"site ": "site"})
    if options.json:
        facts = {
            name: getattr(stations, name) for name in ("layout", "coordinates", "years", "notes")
        }
        print(to_json(facts | {"sites": table.to_dict("records")}), end="")
        return 0
    print(f"{options.maxima} has {stations.layout}.")
    print(
        f"{maxima.shape[1]} sites and {len(maxima)} years, {stations.years[0]} to "
        f"{stations.years[-1]}; {maxima.isna().sum().sum()} of {maxima.size} values are missing."
    )
    print(f"Coordinates: {stations.coordinates or 'none'}")
    print(f"Covariates:  {', '.join(stations.covariates) or 'none'}")
    for note in stations.notes:
        print(textwrap.fill(note, 100, subsequent_indent="  "))
    print(f"\n{table.to_string(index=False, float_format='{:.7g}'.format)}")
    return 0
