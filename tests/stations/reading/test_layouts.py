"""A network in any layout reads back the same or is refused. It is never misread."""

import contextlib
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gauges import read_stations
from maxstable import InputError
from maxstable.commands.arguments import parser
from maxstable.options import ReadOptions

NAMES = {
    "words": ["Alder Ford", "Birch Hill Upper", "Cedar", "Elm Bridge", "Fir Dam"],
    "zeros": ["0117", "0149", "0160", "0172", "0194"],
    "numbers": ["1", "2", "3", "4", "5"],
    "like years": ["2009", "2011", "2016", "2018", "2033"],
}


def network(names="zeros", seed=0, level=30, digits=1, gaps=0.1):
    rng, names = np.random.default_rng(seed), pd.Index(NAMES[names], name="site")
    values = (level * (1 + rng.gumbel(size=(14, 5)) / 5)).round(digits)
    values[1:][rng.random((13, 5)) < gaps] = np.nan
    wide = pd.DataFrame(values, pd.RangeIndex(1991, 2005, name="year"), names)
    minutes = rng.permutation(60)[:10].reshape(2, 5) / 60
    places = {"lon": -3 - minutes[0], "lat": 47 + minutes[1], "elevation": 400 + 70 * rng.random(5)}
    return wide, pd.DataFrame(places, wide.columns)


def long(wide, columns=("site", "year", "value")):
    return wide.unstack().dropna().reset_index().set_axis(list(columns), axis=1)


def dated(wide, form, shift=0):
    table = long(wide, ("site", "date", "value"))
    days = pd.to_timedelta(np.arange(len(table)) * 37 % 360 - shift, "D")
    return table.assign(date=form(pd.to_datetime(table["date"].astype(str)) + days))


def csv(table, index=False, **options):
    return table.to_csv(index=index, **options)


def aligned(table):
    return table.astype(object).where(table.notna(), "").to_string(index=False)


LAYOUTS = {
    "wide": lambda w, s: w.reset_index(),
    "wide, rows numbered": lambda w, s: w.reset_index().reset_index(names="nr"),
    "wide, remarks": lambda w, s: w.reset_index().assign(Bemerkung=["moved", *[None] * 13]),
    "wide, other year": lambda w, s: w.reset_index(names="vuosi"),
    "long": lambda w, s: long(w),
    "long, unknown headings": lambda w, s: long(w, "abc"),
    "long, other order": lambda w, s: long(w, ("STN", "WY", "Q"))[["WY", "Q", "STN"]],
    "long, flags": lambda w, s: long(w).assign(q_flag=lambda t: t.index % 3, agency="XY"),
    "long, coordinates": lambda w, s: long(w).join(s, on="site"),
    "long, dates": lambda w, s: dated(w, lambda d: d.dt.strftime("%d.%m.%Y")),
    "long, packed dates": lambda w, s: dated(w, lambda d: d.dt.strftime("%Y%m%d")),
    "long, day numbers": lambda w, s: dated(w, lambda d: (d - pd.Timestamp("1899-12-30")).dt.days),
    "a row a site": lambda w, s: w.T.reset_index(),
    "a row a site, coordinates": lambda w, s: s.join(w.T.add_prefix("X")).reset_index(names="ID"),
}
WRITERS = {
    "csv": csv,
    "semicolons": lambda t: csv(t, sep=";", decimal=","),
    "comments": lambda t: "# Peaks; all, or most\n#\n" + csv(t, sep="\t"),
    "title": lambda t: ",".join(["Rain", *"abcdefghijklmnopqrstu"][: t.shape[1]]) + "\n" + csv(t),
    "R": lambda t: csv(t.set_axis(t.index + 1), index=True, na_rep="NA"),
    "aligned": aligned,
    "no header": lambda t: csv(t, header=False),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layouts")

    def read(maxima, sites=None, **options):
        for name, text in (("maxima", maxima), ("sites", sites or "")):
            (folder / name).write_text(text)
        return read_stations(folder / "maxima", sites and folder / "sites", **options)

    return read


def assert_same(stations, wide, sites=None):
    np.testing.assert_array_equal(stations.values, wide.to_numpy())
    assert stations.years == list(wide.index)
    if sites is not None:
        assert stations.coordinates == "lonlat"
        np.testing.assert_allclose(stations.coords, sites[["lon", "lat"]], atol=1e-6)


@pytest.mark.parametrize("writer", list(WRITERS)[:-1])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("names", ["words", "zeros"])
def test_these_are_read_with_and_without_sites(read, names, layout, writer):
    wide, sites = network(names)
    text = WRITERS[writer](LAYOUTS[layout](wide, sites))
    assert_same(read(text, WRITERS[writer](sites.reset_index())), wide, sites)
    assert_same(alone := read(text), wide, sites if "coordinates" in layout else None)
    assert list(alone.covariates) == ["elevation"] * ("coordinates" in layout)


@settings(max_examples=300)
@given(
    st.builds(
        network,
        st.sampled_from(list(NAMES)),
        st.integers(0, 99),
        st.sampled_from([30, 1500, 40_000]),
        st.integers(0, 2),
        st.sampled_from([0, 0.1]),
    ),
    st.sampled_from(list(LAYOUTS)),
    st.sampled_from(list(WRITERS)),
    st.booleans(),
)
def test_never_misread(read, made, layout, writer, with_sites):
    wide, sites = made
    text = WRITERS[writer](LAYOUTS[layout](wide, sites))
    with contextlib.suppress(InputError):
        stations = read(text, csv(sites, True) if with_sites else None)
        assert_same(stations, wide, sites if stations.coords is not None else None)


WIDE, SITES = network()
PLACED = SITES.reset_index()


def sexagesimal(form):
    def text(value, sides):
        degrees, minutes = divmod(round(abs(value) * 60), 60)
        return form.format(d=degrees, m=minutes, sign="+-"[value < 0], side=sides[value < 0])

    return PLACED.assign(
        lon=[text(v, "EW") for v in SITES.lon.tolist()],
        lat=[text(v, "NS") for v in SITES.lat.tolist()],
    )


@pytest.mark.parametrize(
    "sites",
    [
        PLACED.assign(site=PLACED.site.astype(int)),
        PLACED.assign(site="X" + PLACED.site),
        PLACED.set_axis(["STATION_ID", "Longitude (°E)", "lat_dd", "alt"], axis=1),
        PLACED.assign(X=range(1, 6), Y=[1970, 1950, 1966, 1951, 1980]),
        sexagesimal("{sign}{d:02}:{m:02}:00"),
        sexagesimal("{d}°{m}'0\"{side}"),
        sexagesimal("{side} {d} {m}"),
        PLACED.assign(
            lon=-3,
            lonm=(-60 * (PLACED.lon + 3)).round(),
            lat=47,
            lat_min=(PLACED.lat % 1 * 60).round(),
        ),
    ],
)
def test_tables_of_sites(read, sites):
    assert_same(read(csv(WIDE, True), csv(sites)), WIDE, SITES)


def series(frequency):
    """Whose maxima over years from October are WIDE's."""
    times = pd.date_range("1990-10-01", "2004-09-30 23:00", freq=frequency, name="time")
    table = WIDE.reindex(times.year + (times.month >= 10)).set_axis(times)
    peaks = (times.month == 12) & (times.day == 1) & (times.hour == 0)
    return table.where(peaks[:, None] | table.isna(), table / 9 % 1)


@pytest.mark.parametrize("frequency", ["D", "12h", "MS"])
def test_series_become_maxima(read, frequency):
    table = series(frequency)
    table.loc["1990-10":"1990-11", "0117"] = np.nan
    expected = WIDE.copy()
    expected.loc[1991, "0117"] = np.nan
    assert_same(read(text := csv(table, True), year_starts=10), expected)
    assert_same(read(csv(long(table, ("site", "time", "mm"))), year_starts=10), expected)
    assert_same(read(text, year_starts=10, months=[12, 1]), WIDE)
    assert_same(read(text, year_starts=10, completeness=0.8, years=(1991, 2000)), WIDE.loc[:2000])


def test_dates_in_three_columns(read):
    table = series("D")
    parts = {name: getattr(table.index, name) for name in ("year", "month", "day")}
    assert_same(read(csv(table.assign(**parts)), year_starts=10), WIDE)


def test_a_peaks_file_with_a_row_of_widths(read):
    table = dated(WIDE, lambda d: d.dt.strftime("%Y-%m-%d"), shift=92)
    table = table.set_axis(["site_no", "peak_dt", "peak_va"], axis=1)
    head, body = csv(table.assign(peak_cd="", gage_ht=table.peak_va / 9), sep="\t").split("\n", 1)
    assert_same(read(f"# peaks\n{head}\n15s\t10d\t8s\t3s\t8s\n{body}", year_starts=10), WIDE)


WINTERS = series("D").loc[lambda table: table.index.month.isin([11, 12])]
TWO_VALUES = long(WIDE, ("site", "year", "max_1d")).assign(max=lambda table: table.max_1d / 2)
ADVICE = {
    "--year-starts": (csv(dated(WIDE, lambda d: d.dt.date, shift=92)), None, WIDE),
    "--column value=": (csv(TWO_VALUES), None, WIDE),
    "--missing=-888": (csv(WIDE.fillna(-888), True), None, WIDE),
    "--missing=-1": (csv(WIDE.fillna(-1), True), None, WIDE),
    "--missing=8000": (csv(WIDE.fillna(8000), True), None, WIDE),
    "--months 11 12": (csv(WINTERS, True), None, WIDE.set_axis(WIDE.index - 1)),
    "--exclude": (csv(WIDE.assign(Mean=WIDE.mean(axis=1)), True), csv(PLACED), WIDE),
    "--column site=": (csv(WIDE, True), csv(PLACED.assign(id=PLACED.site[::-1].to_numpy())), WIDE),
}


@pytest.mark.parametrize("advice", ADVICE)
def test_advice_works_when_followed(read, advice):
    maxima, sites, expected = ADVICE[advice]
    with pytest.raises(InputError, match=advice) as stop:
        read(maxima, sites)
    flags = re.search(f"{advice}[^,;]*", str(stop.value))[0]
    options = vars(ReadOptions.among(vars(parser().parse_args(["fit", "m", *shlex.split(flags)]))))
    assert_same(read(maxima, sites, **options), expected, SITES if sites else None)


def test_what_is_set_aside_or_doubted_is_named(read):
    more = WIDE.assign(NEW=WIDE["0117"].where(WIDE.index == 1991), TWIN=WIDE["0117"][:8] + 1)
    sites = pd.concat([PLACED, PLACED[:1].assign(site="TWIN")]).rename(
        columns={"lon": "X", "lat": "Y"}
    )
    stations = read(csv(more.fillna({"0149": 0, "0160": 0}), True), csv(sites))
    assert stations.names == list(WIDE)
    for word in ("NEW", "TWIN", "--coordinates lonlat", "--missing=0"):
        assert word in " ".join(stations.notes)
    assert read(csv(WIDE, True), csv(PLACED)).notes == []
    chosen = read(csv(long(WIDE)), only=["117", "0160", "0194"], exclude="0194")
    assert chosen.names == ["0117", "0160"]
