"""Rules that hold for files never seen: unlike things stay apart, and advice works."""

import dataclasses
import json
import shlex

import numpy as np
import pandas as pd
import pytest
import xarray

from gauges import DAILY, MAXIMA, SITES, advised, assert_read, read_stations, write_files
from maxstable import InputError
from maxstable.commands.arguments import parser
from maxstable.options import ReadOptions
from maxstable.stations.reading import network, units
from plain import ROOT

RAIN = DAILY.where(DAILY > 10, 0.0)
SHARED = ROOT.parent / "shared"


def a_file_each(folder, heading, above=lambda name: ""):
    files = {
        f"{name}.csv": above(name) + days.rename(heading(name)).to_csv()
        for name, days in DAILY.items()
    }
    return write_files(folder, files)


def gridded(days=DAILY, **attributes):
    values = days.to_numpy(copy=True).reshape(-1, 2, 2)
    axes = {"time": days.index.to_numpy(), "lat": [46.0, 47.0], "lon": [8.0, 9.0]}
    return xarray.DataArray(values, axes, name="pr", attrs=attributes).to_dataset()


# Different things


@pytest.mark.parametrize(
    "spellings",
    [
        ("mm", "mm/day", "mm d-1", "kg m-2", "kg m**-2", "Millimetres", "mm per day"),
        ("m3/s", "m³/s", "m3 s-1", "cumecs", "m^3/s"),
        ("°C", "degC", "degrees_Celsius", "℃", "deg C"),
    ],
)
def test_a_unit_is_the_same_however_it_is_spelt(spellings):
    for spelling in spellings:
        assert units.powers(spelling) == units.powers(spellings[0])
        for other in ("kg m-2 s-1", "cfs", "K", "in", "0.1 mm", "mm/h"):
            assert units.powers(spelling) != units.powers(other)


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        (("rain (mm)", ""), ("rain (in)", "")),
        (("flow_cfs", ""), ("flow_cumecs", "")),
        (("flow", ""), ("stage", "")),
        (("Vattenföring", ""), ("Vattenstånd", "")),
        (("value", "# Unit: mm\n"), ("value", "# Unit: inches\n")),
        (("value", "# Parameter: Discharge\n"), ("value", "# Parameter: Stage\n")),
    ],
)
def test_files_of_different_things_are_not_joined(tmp_path, usual, odd):
    assert_read(read_stations(a_file_each(tmp_path, lambda _: usual[0], lambda _: usual[1])))
    (tmp_path / "9999.csv").write_text(odd[1] + DAILY["9999"].rename(odd[0]).to_csv())
    with pytest.raises(InputError, match=r"different (things|units)"):
        read_stations(tmp_path)


def test_a_row_of_units_must_agree(tmp_path):
    header, body = DAILY.to_csv().split("\n", 1)
    with pytest.raises(InputError, match=r"'in' .* 'mm'"):
        read_stations(write_files(tmp_path, {"a.csv": f"{header}\n,mm,mm,in,mm\n{body}"}))


@pytest.mark.parametrize(("unit", "is_same"), [("mm/day", True), ("kg m-2 s-1", False)])
def test_netcdf_files_are_joined_only_in_one_unit(tmp_path, unit, is_same):
    gridded(DAILY[:"1994"], units="mm d-1").to_netcdf(tmp_path / "a.nc")
    gridded(DAILY["1995":], units=unit).to_netcdf(tmp_path / "b.nc")
    if is_same:
        assert_read(read_stations(tmp_path))
    else:
        with pytest.raises(InputError, match=r"'mm d-1' .* 'kg m-2 s-1'"):
            read_stations(tmp_path)


@pytest.mark.parametrize(
    "headings", [["10min", "1h", "6 h", "24h"], ["flow", "stage", "rain", "temp"]]
)
def test_one_station_s_columns_are_no_sites(headings):
    with pytest.raises(InputError, match="no sites"):
        read_stations(MAXIMA.set_axis(headings, axis=1))


@pytest.mark.parametrize("months", [range(1, 13), [6, 7, 8]])
def test_months_are_no_sites_though_some_sites_have_their_numbers(months):
    days = DAILY[DAILY.index.month.isin(months)]
    monthly = days.groupby([days.index.year.rename("yy"), days.index.month.rename("mm")]).max()
    others = pd.DataFrame({"lon": np.arange(12.0), "lat": 50.0}, list(map(str, range(1, 13))))
    sites = pd.concat([others, SITES]).rename_axis("site")
    if len(months) == 12:
        stations = read_stations(monthly, sites)
    else:
        stations = advised(monthly, sites, match="months", completeness=0.2)
    assert_read(stations, SITES, monthly.groupby("yy").max())


# Flags and codes


def test_cf_flags_remove_what_they_call_bad():
    data = gridded(ancillary_variables="status")
    about = {"flag_masks": [1, 2], "flag_meanings": "no_error_found failed_check"}
    data["status"] = xarray.ones_like(data["pr"], int).assign_attrs(about)
    data["pr"][40, 0, 1] = 150.0
    data["status"][40, 0, 1] = 3
    stations = read_stations(data)
    assert_read(stations)
    assert "Values removed by their quality flags: 1." in stations.notes


def test_rounding_under_zero_is_no_code():
    noise = np.where(np.random.default_rng(0).random(RAIN.shape) < 0.5, -3.7e-9, 0)
    assert_read(read_stations(gridded(RAIN + noise)))


def test_a_year_with_bounds_is_named_for_its_end():
    edges = pd.date_range("1990-04-01", periods=len(MAXIMA) + 1, freq="12MS")
    data = gridded(MAXIMA.set_axis(edges[:-1]))
    data["ends"] = ("time", "two"), np.column_stack([edges[:-1], edges[1:]])
    data["time"].attrs["bounds"] = "ends"
    assert_read(read_stations(data))


@pytest.mark.parametrize("mark", [" )", "*", " E"])
def test_a_number_with_a_flag_stays_unless_that_is_declared_missing(mark):
    table = MAXIMA.astype(object)
    table.iloc[2, 1] = f"{table.iloc[2, 1]}{mark}"
    assert_read(read_stations(table))
    assert np.isnan(read_stations(table, missing=[mark.strip()]).values[2, 1])


# Advice


@pytest.mark.parametrize("code", [-1, -0.1, "<0.1", "-"])
def test_the_advice_on_a_trace_keeps_every_year(code):
    assert_read(advised(RAIN.astype(object).mask(DAILY < 4, code), match="trace"))


def test_the_advice_on_zeros_drops_a_dry_year_and_no_dry_day():
    days = RAIN.copy()
    days.loc["1993", "0117"] = 0.0
    assert "--missing=dry-years" in " ".join(read_stations(days).notes)
    expected = MAXIMA.copy()
    expected.loc[1993, "0117"] = np.nan
    assert_read(read_stations(days, missing=["dry-years"]), maxima=expected)


@pytest.mark.parametrize("clock", ["{:02}:00:00", "{}", "{:02}00"])
def test_a_column_of_hours_under_any_heading(tmp_path, clock):
    for name, days in DAILY.items():
        by_hour = {clock.format(hour): days / (1 + hour % 12) for hour in (6, 12, 18)}
        table = pd.concat(by_hour, names=["klo"]).swaplevel().sort_index().rename("sade")
        table.to_csv(tmp_path / f"{name}.csv")
    assert_read(read_stations(tmp_path) if ":00" in clock else advised(tmp_path, match="hours"))


def test_where_reaches_the_table_of_sites():
    sites = pd.concat([SITES.assign(region="north"), (SITES + 1).assign(region="south").iloc[1:3]])
    assert_read(advised(MAXIMA, sites, match="repeated"), SITES)
    assert read_stations(MAXIMA, sites, where={"region": "south"}).names == ["0149", "0160"]


def shared_cases():
    for folder in (SHARED / "cases", SHARED / "downloads"):
        cases = json.loads((folder / "cases.json").read_text()) if folder.exists() else {}
        yield from (pytest.param(folder, case, id=name) for name, case in cases.items())


def read_as_typed(folder, case, more=()):
    sites = folder / case["sites"] if "sites" in case else None
    typed = parser().parse_args(["fit", "maxima", *case["options"], *more])
    return network.read_stations(folder / case["maxima"], sites, ReadOptions.among(vars(typed)))


def ranks_by_site(stations):
    """West to east, since their names, and so their order, may differ."""
    return pd.DataFrame(stations.values[:, stations.positions[:, 0].argsort()]).rank()


@pytest.mark.parametrize(("folder", "case"), list(shared_cases()))
def test_the_first_advice_leads_to_the_clean_result_or_to_another_refusal(folder, case):
    """Users' files, where they lie beside the checkout. Ranks stand for values in any unit."""
    clean = read_as_typed(folder, json.loads((folder / "cases.json").read_text())["clean"])
    followed = []
    while True:
        try:
            stations = read_as_typed(folder, case, followed)
            break
        except InputError as error:
            if not error.advice or shlex.join(error.advice[0].words) in shlex.join(followed):
                assert case["expect"] != "same"
                return
            followed += error.advice[0].words
    if followed:
        if stations.coords is None:
            clean = dataclasses.replace(clean, coords=None)
        ranks, expected = map(ranks_by_site, (stations, clean))
        np.testing.assert_allclose(ranks, expected, atol=1)


# The way out


def test_a_table_within_a_report(tmp_path):
    report = f"Report 12\n\n{MAXIMA.to_csv()}Mean,1,2,3,4\n\n{MAXIMA.T.to_csv()}"
    path = write_files(tmp_path, {"report.txt": report})
    with pytest.raises(InputError, match=r"(?s)--rows FIRST LAST.*site,date,value"):
        read_stations(path / "report.txt")
    assert_read(read_stations(path / "report.txt", rows=(3, 11)))
    assert_read(read_stations(path / "report.txt", rows=14))


def test_the_manual_s_way_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = DAILY.rename_axis("Tag").set_axis(DAILY.index.strftime("%d.%m.%Y").rename("Tag"))
    (tmp_path / "download.txt").write_text("x\n" * 7 + table.to_csv(sep=";", decimal=","))
    exec((ROOT / "docs/files.md").read_text().split("```python")[1].split("```")[0], {})
    assert_read(read_stations("plain.csv"))


def test_a_list_whose_headings_do_not_stand_over_their_columns(tmp_path):
    rows = (
        f"{name} 19510101    {lat:.4f}  {lon:.4f} Mill on {name[::-1]}x    Hill\n"
        for name, (lon, lat) in SITES.iterrows()
    )
    text = (
        "Stations_id opened geoLatitude geoLongitude Name Land\n"
        + "---------- " * 5
        + "---\n"
        + "".join(rows)
    )
    assert_read(read_stations(MAXIMA, write_files(tmp_path, {"s.txt": text}) / "s.txt"), SITES)
