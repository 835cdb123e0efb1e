"""A flag or a unit means what its own format says. All the files are invented."""

import numpy as np
import pytest

from gauges import DAILY, MAXIMA, SITES, assert_read, read_stations, write_files
from maxstable import InputError

TENTHS = (10 * DAILY).round().astype(int)


def with_a_gap(year, name="0117"):
    expected = MAXIMA.copy()
    expected.loc[year, name] = np.nan
    return expected


def by_station(more=""):
    rows = TENTHS.stack().items()
    return (
        "".join(f"USC0099{name},{day:%Y%m%d},PRCP,{value},,,7,\n" for (day, name), value in rows)
        + more
    )


def export(name, form):
    header = '"STATION","DATE","PRCP","PRCP_ATTRIBUTES"\n'
    rows = TENTHS[name].items()
    return header + "".join(
        f'"USC0099{name}","{day:%F}","{value:{form}}",",,7"\n' for day, value in rows
    )


@pytest.mark.parametrize(
    ("form", "factor", "words"), [("5", 1, "turned into"), ("", 10, "as they are")]
)
def test_an_export_is_converted_only_if_it_has_the_archive_s_fields(tmp_path, form, factor, words):
    stations = read_stations(write_files(tmp_path, {f"{n}.csv": export(n, form) for n in DAILY}))
    assert_read(stations, maxima=factor * MAXIMA)
    assert words in " ".join(stations.notes)


def test_converted_and_unconverted_exports_are_not_joined(tmp_path):
    write_files(tmp_path, {"a.csv": export("0117", "5"), "b.csv": export("0149", "")})
    with pytest.raises(InputError, match="different units"):
        read_stations(tmp_path)


def test_a_yearly_summary_s_source_is_no_quality_flag():
    table = (
        MAXIMA.stack()
        .rename("EMXP")
        .reset_index()
        .rename(columns={"year": "DATE", "site": "STATION"})
    )
    table = table.assign(STATION="USC0099" + table["STATION"], EMXP_ATTRIBUTES=",W,0714,")
    assert_read(read_stations(table))


def test_presumed_zeros_are_missing(tmp_path):
    lines = by_station().splitlines(keepends=True)
    presumed = (
        line[:26] + "0,P,,7,\n" if line.startswith("USC00990117,1993") else line for line in lines
    )
    assert_read(
        read_stations(write_files(tmp_path, {"a.csv": "".join(presumed)})), maxima=with_a_gap(1993)
    )


@pytest.mark.parametrize(("days", "expected"), [(2, with_a_gap(1993)), (9, MAXIMA)])
def test_a_total_of_several_days_that_may_hide_the_maximum(tmp_path, days, expected):
    total = f"USC00990117,19930715,MDPR,3000,,,7,\nUSC00990117,19930715,DAPR,{days},,,7,\n"
    stations = read_stations(
        write_files(tmp_path, {"a.csv": by_station(total)}), where={"ELEMENT": "PRCP"}
    )
    assert_read(stations, maxima=expected)
    assert "USC00990117 in 1993" in " ".join(stations.notes)


def test_usgs_sites_with_unlike_columns_and_days_without_flow(tmp_path):
    text = ""
    for k, (name, days) in enumerate(DAILY.astype(object).items()):
        days.iloc[800] = "ZFl" if k == 0 else days.iloc[800]
        more = ("\t9_00065_00003", "\t14n", "\t1.5") if k == 1 else ("", "", "")
        text += f"#\nagency_cd\tsite_no\tdatetime\t{k}_00060_00003{more[0]}\n"
        text += f"5s\t15s\t20d\t14n{more[1]}\n"
        text += "".join(
            f"USGS\t{name}\t{day:%F}\t{value}{more[2]}\n" for day, value in days.items()
        )
    write_files(tmp_path, {"dv.rdb": text})
    stations = read_stations(tmp_path, minima=True, column={"value": "00060_00003"})
    expected = DAILY.groupby(DAILY.index.year).min()
    expected.loc[1993, "0117"] = 0.0
    assert_read(stations, maxima=-expected)


def from_the_api(values, **columns):
    table = values.stack().rename("value").rename_axis(["time", "site"]).reset_index()
    return table.assign(
        x=table["site"].map(SITES["lon"]),
        y=table["site"].map(SITES["lat"]),
        id=range(len(table)),
        time_series_id="ts" + table["site"],
        monitoring_location_id="USGS-" + table.pop("site"),
        unit_of_measure="ft^3/s",
        **columns,
    )


def test_the_usgs_api_s_daily_values():
    stations = read_stations(from_the_api(DAILY, approval_status="Approved"))
    assert_read(stations, SITES)
    assert (stations.names[0], stations.coordinates) == ("USGS-0117", "lonlat")


def test_the_usgs_api_s_peaks_are_by_water_years_and_without_a_dam_s_failure():
    in_november = MAXIMA.set_axis([f"{year - 1}-11-09" for year in MAXIMA.index])
    table = from_the_api(in_november, water_year=np.repeat(MAXIMA.index, 4), qualifier="")
    table.loc[8, "qualifier"] = "ESTIMATED,DAMFAILURE"
    assert_read(read_stations(table), SITES, with_a_gap(1993))


@pytest.mark.parametrize("form", ["10 Nov {}", "{}-11-10 14:15:00Z"])
def test_winfap_s_annual_maxima_without_their_rejected_years(tmp_path, form):
    for name, peaks in MAXIMA.items():
        rejected = "[AM Rejected]\n1992,1992\n[END]\n" if name == "0117" else ""
        rows = "".join(
            f"{form.format(year - 1)}, {flow:8.3f}, -9999.000\n" for year, flow in peaks.items()
        )
        (tmp_path / f"{name}.am").write_text(
            f"[STATION NUMBER]\n{name}\n[END]\n[AM Details]\nYear Type,Water Year,Oct\n[End]\n"
            f"{rejected}[AM Values]\n{rows}[END]\n"
        )
    assert_read(read_stations(tmp_path), maxima=with_a_gap(1993))


def test_ecad_s_sources_place_the_stations_and_one_must_be_chosen(tmp_path):
    places = "STAID, SOUID,SOUNAME   ,CN,      LAT,       LON,HGHT,ELEI\n\n"
    sources = [(name, f"1{name}", 1) for name in DAILY] + [("0117", "90117", 2)]
    for name, source, factor in sources:
        lon, lat = (f"+{int(v):02}:{round(v % 1 * 60):02}:00" for v in SITES.loc[name])
        places += f" {name},{source},MILL, OLD ,CH,{lat},{lon},  25, RR1\n"
        rows = "".join(
            f"{name},{source},{day:%Y%m%d},{factor * v},0\n" for day, v in TENTHS[name].items()
        )
        head = "24-28 RR   : precipitation amount in 0.1 mm\n\n STAID, SOUID,    DATE,   RR, Q_RR\n"
        (tmp_path / f"RR_SOUID{source}.txt").write_text(head + rows)
    (tmp_path / "sources.txt").write_text(places)
    with pytest.raises(InputError, match=r"one SOUID .* blended"):
        read_stations(tmp_path)
    (tmp_path / "RR_SOUID90117.txt").unlink()
    assert_read(read_stations(tmp_path), SITES)
