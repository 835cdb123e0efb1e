"""Totals and event sets on two threads, beside plain simulation."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import maxstable as ms
from benchmarks.timing import cost, process, seconds, table

_YEARS = 50
_PLAIN_YEARS = 1000
_DAMAGE = {50: 0, 80: 0.1, 200: 1}


def _fit(dim: int) -> ms.StationFit:
    coords = 100 * np.random.default_rng(1).random((dim, 2))
    maxima = 100 * ms.BrownResnick(coords, 27.0, 0.6).simulate(_YEARS, rng=1) ** 0.1 - 70
    return ms.fit_stations(pd.DataFrame(maxima).add_prefix("S"), coords, progress=False)


def _curve(result: ms.StationFit) -> str:
    """The plain years that would give the same error follow from the slope of the curve."""
    periods = np.geomspace(2, 1000, 60)
    taken = seconds(lambda: result.total(damage=_DAMAGE).return_levels(periods), 3)
    total = result.total(damage=_DAMAGE)
    errors = [total.numerical_error(period) for period in (200, 1000)]

    slope = np.diff(np.log(total.return_levels([180, 220])["level"]))[0] / np.log(220 / 180)
    years = 200 * (slope / errors[0]) ** 2
    plain = years / _PLAIN_YEARS * seconds(lambda: result.model.simulate(_PLAIN_YEARS, 1), 1)
    return f"{result.model.dim} | {cost(taken)} | {errors[0]:.1%}, {errors[1]:.1%} | {plain:.2g} s"


def _event_set(folder: Path, years: int, ending: str) -> str:
    out = str(folder / f"events.{ending}")
    options = "--years", str(years), "--uncertainty", "--out", out, "--force"
    done = process("-m", "maxstable", "simulate", str(folder), *options)
    return f"{years:,} | {ending} | {cost(done.seconds)} | {done.megabytes:.0f} MB"


def run() -> None:
    small, large = _fit(100), _fit(700)
    rows = [_curve(small), _curve(large)]
    table(
        "sites | the loss curve | units | errors at 200 and 1,000 years | plainly, as exact", rows
    )

    in_python = seconds(lambda: small.simulate(100_000, 1, uncertainty=True), 3)
    with tempfile.TemporaryDirectory() as name:
        small.save(Path(name, "fit.json"))
        files = [(100_000, "parquet"), (1_000_000, "parquet"), (100_000, "csv"), (100_000, "nc")]
        rows = [_event_set(Path(name), *file) for file in files]
    rows.insert(0, f"100,000 | in Python | {cost(in_python)} | ")
    table("years at 100 sites | into | time | units | memory", rows)
