"""maxstable predict"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from maxstable.commands import levels
from maxstable.commands.actions import given_options
from maxstable.commands.fits import repeat_doubts
from maxstable.commands.wording import span_in_words
from maxstable.files import print_json
from maxstable.limits import MOST_PLACES_FOR_PREDICTION
from maxstable.numerics.intervals import checked_confidence
from maxstable.outputs import Outputs
from maxstable.stations.answers.places import grid, own_grid, read_places, table_for_margins
from maxstable.stations.data import Stations
from maxstable.stations.findings import checked_period
from maxstable.stations.page.summary import filled
from maxstable.stations.result import StationFit, fit_file_at, load
from maxstable.stations.storage import gridded

_QUANTILES = {"q025": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q975": 0.975}
_MARKS = {
    "prediction.csv": rb"^site,.*,median,q75,",
    "prediction.png": rb"^.PNG",
    "prediction.nc": gridded.MARK,
    **levels.MARKS,
}


def _places(result: StationFit, options: argparse.Namespace) -> Stations:
    if options.at:
        most = MOST_PLACES_FOR_PREDICTION
        return read_places(result.findings, options.at, most, "--at")
    if options.grid is None:
        return own_grid(result.findings)
    return grid(result.findings, options.grid)


def _quantiles(result: StationFit, places: Stations, options: argparse.Namespace) -> pd.DataFrame:
    draws = result.predict(options.year, places, options.draws, options.seed, when=options.when)
    columns = {name: np.quantile(draws, share, axis=0) for name, share in _QUANTILES.items()}
    return places.places.iloc[:, :2].assign(**columns)


def _levels(result: StationFit, places: Stations, options: argparse.Namespace) -> pd.DataFrame:
    findings = result.findings
    climate = findings.climate(options.year, options.when)
    table = table_for_margins(findings, places, climate)
    at_places = findings.levels([options.period], climate, table, options.confidence)
    return levels.located(at_places, places)


def _sentence(result: StationFit, quantiles: pd.DataFrame, options: argparse.Namespace) -> str:
    stations = result.findings.stations
    medians = quantiles["median"]

    def text_at(row: int) -> str:
        rounded = float(f"{medians.iloc[row]:.{3 + stations.shared_digits}g}")
        return f"{rounded:.15g}"

    is_in_data_units = result.findings.marginal.reaches_other_places
    what, unit = ("median", stations.unit) if is_in_data_units else ("median period", "years")
    span = span_in_words(medians, text_at, unit, is_a_grid=not options.at)
    return f"In {options.year}, the {what} is {span}."


def _write_grid(
    path: Path, quantiles: pd.DataFrame, places: Stations, result: StationFit, year: int
) -> None:
    stations = result.findings.stations
    is_in_data_units = result.findings.marginal.reaches_other_places
    what = "value" if is_in_data_units else "return period in years"
    units = gridded.units_of(stations) if is_in_data_units else {}
    fields = {
        name: (
            quantiles[name].to_numpy(),
            {"long_name": f"{share:.1%} quantile of the {what}"} | units,
        )
        for name, share in _QUANTILES.items()
    }
    rasters = [stations.raster, places.raster]
    gridded.write_fields(path, f"Prediction for {year}", rasters, places, fields)


def _names_to_write(result: StationFit, places: Stations) -> list[str]:
    is_on_a_grid = places.raster or result.findings.stations.raster
    stems = (
        ["prediction", "return_levels"]
        if result.findings.marginal.reaches_other_places
        else ["prediction"]
    )
    endings = ["csv", "png", "nc"] if is_on_a_grid else ["csv", "png"]
    return [f"{stem}.{ending}" for stem in stems for ending in endings]


def run(options: argparse.Namespace) -> int:
    checked_period(options.period)
    checked_confidence(options.confidence)
    source = fit_file_at(options.fit)
    result = load(source)
    findings = result.findings
    places = _places(result, options)
    out = options.out or source.parent / f"prediction-{options.year}"
    inputs = [path for path in (source, options.at) if path]
    outputs = Outputs(out, "prediction", _MARKS)
    outputs.check(_names_to_write(result, places), inputs)
    is_in_data_units = findings.marginal.reaches_other_places
    if "period" in given_options(options) and not is_in_data_units:
        warnings.warn(
            "--period has no effect: levels at other places need GEV margins",
            stacklevel=1,
        )

    # Matplotlib is slow to load, and a refusal should not wait for it.
    from maxstable.presentation.style import save, styled
    from maxstable.stations.figures.maps import level_maps, prediction_maps

    quantiles = _quantiles(result, places, options)
    repeat_doubts(result)
    at_places = _levels(result, places, options) if is_in_data_units else None
    stations = findings.stations
    with outputs.replacing() as new:
        unit = "data" if is_in_data_units else "return period"
        levels.write_table(quantiles.assign(unit=unit), new / "prediction.csv", places, stations)
        _write_grid(new / "prediction.nc", quantiles, places, result, options.year)
        if at_places is not None:
            levels.write_levels(at_places, new, places, stations, options.confidence)

    with outputs.adding() as new, styled():
        maps = prediction_maps(findings, quantiles, options.year, options.grid)
        save(maps, new / "prediction.png")
        if at_places is not None:
            maps = level_maps(findings, at_places, options.grid, options.confidence)
            save(maps, new / levels.PICTURE)

    if options.json:
        rows = levels.as_written(quantiles, places).reset_index().to_dict("records")
        of_the_values = (stations.unit or None) if is_in_data_units else "return period"
        print_json({"year": options.year, "unit": of_the_values, "places": rows})
        return 0
    print(filled(_sentence(result, quantiles, options)))
    what = "in the data's units, with return levels" if is_in_data_units else "as return periods"
    where = f"{len(quantiles):,} places"
    print(f"Quantiles and maps for {options.year} at {where}, {what}, are in {out}")
    return 0
