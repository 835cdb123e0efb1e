"""Reading files in tests, and one small network to write into them."""

import numpy as np
import pandas as pd
import pytest

from maxstable import InputError
from maxstable.commands.arguments import parser
from maxstable.options import ReadOptions
from maxstable.stations.reading import network

_NAMES = pd.Index(["0117", "0149", "0160", "9999"], name="site")
_DAYS = pd.date_range("1991-01-01", "1998-12-31", name="date")
_TENTHS = np.random.default_rng(0).gamma(2, 60, (len(_DAYS), 4)).astype(int) + 1

DAILY = pd.DataFrame(_TENTHS / 10, _DAYS, _NAMES)
MAXIMA = DAILY.groupby(_DAYS.year.rename("year")).max()
SITES = pd.DataFrame({"lon": [8.5, 9.25, 8.75, 9.5], "lat": [47.5, 46.75, 46.5, 47.25]}, _NAMES)


def read_stations(maxima, sites=None, positive=False, **options):
    return network.read_stations(maxima, sites, ReadOptions(**options), positive)


def assert_read(stations, sites=None, maxima=MAXIMA):
    assert stations.years == list(maxima.index)
    np.testing.assert_allclose(stations.values, maxima, rtol=1e-6)
    if sites is not None:
        np.testing.assert_allclose(stations.coords, sites, rtol=1e-6)


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def advised(maxima, sites=None, match=None, **options):
    """Read with the first option that the refusal suggests, as a user would type it."""
    with pytest.raises(InputError, match=match) as stop:
        read_stations(maxima, sites, **options)
    typed = vars(parser().parse_args(["inspect", "maxima", *stop.value.advice[0].words]))
    assert str(stop.value.advice[0]) in str(stop.value)
    given = {name: typed[name] for name in ReadOptions.options() if typed[name] is not None}
    return read_stations(maxima, sites, **given | options)
