"""maxstable inspect"""

import argparse
import textwrap

import pandas as pd

from maxstable import digits
from maxstable.files import print_json
from maxstable.limits import MANY_SITES
from maxstable.options import ReadOptions
from maxstable.stations.data import Stations
from maxstable.stations.names import listed
from maxstable.stations.reading.network import read_stations

_ROWS_OF_MANY = 20  # --json has all


def _records(stations: Stations) -> pd.DataFrame:
    """A row a site: its record in brief, its coordinates and its covariates."""
    maxima = pd.DataFrame(stations.signed(stations.values), stations.years, stations.names)
    columns = {
        "site": pd.Series(stations.names, stations.names),
        "years": maxima.count(),
        "first": maxima.notna().idxmax(),
        "last": maxima.notna()[::-1].idxmax(),
        "min": maxima.min(),
        "median": maxima.median(),
        "max": maxima.max(),
    }
    return pd.DataFrame(columns).join(stations.written_places, rsuffix=" (site)")


def run(options: argparse.Namespace) -> int:
    reading = ReadOptions.among(vars(options))
    stations = read_stations(
        options.maxima, options.sites, reading, covariates=options.covariates, progress=True
    )
    table = _records(stations)
    if options.json:
        facts = {
            "layout": stations.layout,
            "coordinates": stations.coordinates,
            "years": stations.years,
            "notes": stations.notes,
            "sites": table.to_dict("records"),
        }
        print_json(facts)
        return 0

    years = stations.years
    missing = stations.values.size - table["years"].sum()
    print(f"{listed(map(str, options.maxima), 2)} has {stations.layout}.")
    print(
        f"{len(table)} sites and {len(years)} years, {years[0]} to {years[-1]}; "
        f"{missing} of {stations.values.size} values are missing."
    )
    if stations.minima:
        print("The extremes are minima.")
    print(f"Coordinates: {stations.coordinates or 'none'}")
    print(f"Covariates:  {', '.join([*stations.covariates, *stations.yearly.values]) or 'none'}")
    for note in stations.notes:
        print(textwrap.fill(note, 100, subsequent_indent="  ", break_on_hyphens=False))
    most_rows = None if len(table) <= MANY_SITES else _ROWS_OF_MANY
    as_text = f"{{:.{digits.IN_A_TABLE + stations.shared_digits}g}}".format
    print(f"\n{table.to_string(index=False, float_format=as_text, max_rows=most_rows)}")
    return 0
