"""maxstable simulate"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from maxstable.commands.fits import chosen_places, repeat_doubts
from maxstable.commands.wording import in_climate
from maxstable.digits import IN_A_TABLE
from maxstable.errors import InputError, whole_number
from maxstable.files import print_json, write_csv
from maxstable.limits import MANY_SITES, MOST_EVENT_ROWS, MOST_SIMULATED_VALUES
from maxstable.models import model_at
from maxstable.models.observations import generator
from maxstable.models.simulation import in_pieces
from maxstable.numerics.arrays import Floats
from maxstable.options import ReadOptions
from maxstable.outputs import Outputs
from maxstable.stations.answers.locations import Locations
from maxstable.stations.answers.simulation import Simulation, years_table
from maxstable.stations.data import Stations
from maxstable.stations.margins.gev import quantile
from maxstable.stations.page.summary import filled
from maxstable.stations.reading.network import read_sites
from maxstable.stations.result import load
from maxstable.stations.storage import event_set

_GEV = np.array([30.0, 10.0, 0.1])
_SIDE = 100  # of the square of random sites
_FILES = ("sites.csv", "maxima.csv")
_SET_BY_A_FIT = ("model", "param", "margins", "correlation")
_ONLY_OF_A_FIT = ("only", "at", "grid", "year", "when", "uncertainty")


class _Simulated(NamedTuple):
    places: Stations
    pieces: Iterator[Floats]
    words: str
    unit: str = ""
    shared_digits: int = 0


def _is_an_event_set(options: argparse.Namespace) -> bool:
    return options.out.suffix.lower() in event_set.WRITERS


def _check_files(outputs: Outputs, names: list[str], options: argparse.Namespace) -> None:
    inputs = [Path(path) for path in (*(options.sites or ()), options.fit, options.at) if path]
    outputs.check(names, inputs, force=True)
    for path in filter(Path.exists, (outputs.folder / name for name in names)):
        if not options.force:
            raise InputError(f"{path} exists; choose another --out, or replace it with --force")


def _checked_years(options: argparse.Namespace, sites: int) -> int:
    if _is_an_event_set(options):
        return whole_number("--years", options.years, 1, MOST_EVENT_ROWS // sites)
    try:
        return whole_number("--years", options.years, 1, MOST_SIMULATED_VALUES // sites)
    except InputError as error:
        advice = "; for more, write an event set, as in --out events.parquet"
        raise InputError(f"{error}{advice if options.years > 0 else ''}") from None


def _network(sites: list[str], rng: np.random.Generator) -> Stations:
    """From a file, or so many at random."""
    if len(set(sites)) > 1:
        raise InputError("without a fit, --sites takes one table, or one number of sites")
    if not sites[0].isdecimal():
        stations = read_sites(sites[0], ReadOptions(), MANY_SITES, "--sites")
        whole_number(f"the number of sites in {sites[0]}", len(stations.names), 2, MANY_SITES)
        return stations
    count = whole_number("--sites", int(sites[0]), 2, MANY_SITES)
    names = [f"S{j + 1:0{len(str(count))}}" for j in range(count)]
    return Stations.without_data(names, "planar", np.round(_SIDE * rng.random((count, 2)), 3))


def _from_a_fit(options: argparse.Namespace, rng: np.random.Generator) -> _Simulated:
    if any(getattr(options, name) for name in _SET_BY_A_FIT):
        raise InputError("a fit sets the model, the parameters and the margins; leave those out")
    result = load(options.fit)
    findings = result.findings
    sites = [*(options.sites or ()), *(options.only or ())] or None
    locations = Locations.of(findings, sites, chosen_places(findings, options, MANY_SITES))
    years = _checked_years(options, len(locations.names))
    climate = findings.asked_climate(options.year, options.when)
    pieces = Simulation(locations, climate, options.uncertainty).pieces(years, rng)
    repeat_doubts(result)

    stations = findings.stations
    words = f"{years:,} years were simulated at {len(locations.names):,} places"
    if stations.unit:
        words += f", in {stations.unit}"
    if options.uncertainty:
        words += ", each from its own draw of the parameters."
    else:
        words += ", all from the estimates; --uncertainty adds the doubt about those."
    words = in_climate(findings, options.year, options.when, words)
    return _Simulated(locations.as_places(), pieces, words, stations.unit, stations.shared_digits)


def _from_a_model(options: argparse.Namespace, rng: np.random.Generator) -> _Simulated:
    for name in _ONLY_OF_A_FIT:
        if getattr(options, name) is not None and getattr(options, name) is not False:
            raise InputError(f"--{name} is for the years of a fit; name that with --fit")
    stations = _network(options.sites or ["12"], rng)
    name = options.model or "brown-resnick"
    model = model_at(name, stations.positions, options.param or {}, correlation=options.correlation)
    years = _checked_years(options, model.dim)

    def pieces() -> Iterator[Floats]:
        for rows in in_pieces(years, model.dim):
            z = model.simulate(rows.stop - rows.start, rng)
            yield z if options.margins == "frechet" else quantile(z, _GEV)

    return _Simulated(stations, pieces(), f"{years:,} years of {model!r} were simulated.")


def _write_folder(simulated: _Simulated, outputs: Outputs, options: argparse.Namespace) -> None:
    places = simulated.places
    maxima = years_table(simulated.pieces, options.years, places.names)
    with outputs.replacing(options.force) as new:
        digits = IN_A_TABLE + simulated.shared_digits
        write_csv(maxima, new / "maxima.csv", digits)
        if not places.places.empty:
            write_csv(places.written_places, new / "sites.csv", digits=15)


def _write_event_set(simulated: _Simulated, path: Path) -> None:
    places = simulated.places
    axes = {name: column.to_numpy() for name, column in places.written_places.iloc[:, :2].items()}
    dtype = np.float64 if simulated.shared_digits else np.float32
    events = event_set.EventSet(places.names, simulated.pieces, dtype, simulated.unit, axes)
    event_set.write(path, events)


def run(options: argparse.Namespace) -> int:
    if options.fit and options.named_fit:
        raise InputError("name the fit once")
    options.fit = options.fit or options.named_fit
    rng = generator(options.seed)
    out = options.out
    is_a_file = _is_an_event_set(options)
    outputs = Outputs(out.parent if is_a_file else out, "simulation")
    _check_files(outputs, [out.name] if is_a_file else list(_FILES), options)

    simulated = (_from_a_fit if options.fit else _from_a_model)(options, rng)
    if is_a_file:
        _write_event_set(simulated, out)
    else:
        _write_folder(simulated, outputs, options)

    if options.json:
        facts = {"years": options.years, "sites": simulated.places.names, "out": str(out)}
        print_json(facts | {"uncertainty": options.uncertainty, "unit": simulated.unit or None})
    else:
        print(filled(simulated.words), f"They are in {out}", sep="\n")
    return 0
