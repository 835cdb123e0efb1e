"""Agencies' formats, written here from their descriptions with invented values."""

import contextlib
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gauges import DAILY, MAXIMA, SITES, advised, assert_read, read_stations, write_files
from maxstable import InputError

BAD_DAY = pd.Timestamp("1993-06-15")  # on which each station has a wild value, and a flag
LOST_DAY = pd.Timestamp("1994-02-01")


def days(name):
    """The date, the value in tenths, and whether it is flagged."""
    for date, value in DAILY[name].items():
        tenths = {BAD_DAY: 5000, LOST_DAY: -9999}.get(date, round(10 * value))
        yield date, tenths, date == BAD_DAY


def ghcn_id(name):
    return f"USC0000{name}"


def ghcn_stations():
    return "".join(
        f"{ghcn_id(name)} {lat:8.4f} {lon:9.4f} {412:6.1f} CO {'MILL 2 NW, UPPER':30}\n"
        for name, (lon, lat) in SITES.iterrows()
    )


def dly(name):
    months = {}
    for date, tenths, is_flagged in days(name):
        months.setdefault(f"{date:%Y%m}", []).append(f"{tenths:5} {' X'[is_flagged]}7")
    return "".join(
        f"{ghcn_id(name)}{month}{element}{''.join(fields)}{'-9999   ' * (31 - len(fields))}\n"
        for month, rain in months.items()
        for element, fields in (("PRCP", rain), ("SNOW", ["  999  7"] * 28))
    )


def by_station(name):
    return "".join(
        f"{ghcn_id(name)},{date:%Y%m%d},PRCP,{tenths},,{'X' * is_flagged},7,0700\n"
        for date, tenths, is_flagged in days(name)
    )


def access(name):
    lon, lat = SITES.loc[name]
    return '"STATION","DATE","LATITUDE","LONGITUDE","NAME","PRCP","PRCP_ATTRIBUTES"\n' + "".join(
        f'"{ghcn_id(name)}","{date:%F}","{lat}","{lon}","MILL, CO","{tenths:5}",",{"X" * bad},7"\n'
        for date, tenths, bad in days(name)
    )


def ecad(name):
    return (
        "INVENTED CLIMATE DATA, file created on 01-02-2020\nCite: Office, A., 2002, 22, 14-53.\n\n"
        "FILE FORMAT (MISSING VALUE CODE IS -9999):\n\n01-06 SOUID: Source identifier\n"
        "17-21 RR   : precipitation amount in 0.1 mm\n23-27 Q_RR : quality code for RR\n\n"
        f"This is the series of station MILL (STAID: {int(name)}).\n\n SOUID,    DATE,   RR, Q_RR\n"
    ) + "".join(
        f"{100 + date.year % 2:6},{date:%Y%m%d},{tenths:5},{9 if tenths < 0 else int(bad):5}\n"
        for date, tenths, bad in days(name)
    )


def ecad_stations():
    def angle(value):
        return f"+{int(value):02}:{round(value % 1 * 60):02}:00"

    return f"INVENTED, 2020\n\nSTAID,{'STANAME':40},CN,      LAT,       LON,HGHT\n\n" + "".join(
        f"{int(name):5},{'MILL, UPPER':40},CH,{angle(lat)},{angle(lon)}, 412\n"
        for name, (lon, lat) in SITES.iterrows()
    )


def grdc(name):
    lon, lat = SITES.loc[name]
    text = (
        f"# Title:                 GRDC STATION DATA FILE\n# GRDC-No.:              {name}\n"
        f"# Latitude (DD):       {lat}\n# Longitude (DD):      {lon}\n"
        "# Catchment area (km²):      120.0\n# Data Set Content:      MEAN DAILY DISCHARGE (Q)\n"
        "# DATA\nYYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
    ) + "".join(
        f"{date:%F};--:--;{max(tenths / 10, -999):11.3f};   -999.000;{99 if bad else -999:5}\n"
        for date, tenths, bad in days(name)
    )
    return text.replace("\n", "\r\n").encode("latin-1")


def usgs_days():
    def block(k, name):
        rows = "".join(
            f"USGS\t{name}\t{date:%F}\t{'Ice' if bad else '' if tenths < 0 else tenths / 10}\tA\n"
            for date, tenths, bad in days(name)
        )
        series = f"{140 + k}_00060_00003"
        header = f"agency_cd\tsite_no\tdatetime\t{series}\t{series}_cd\n5s\t15s\t20d\t14n\t10s\n"
        return f"#\n# Data provided for site {name}\n#\n{header}{rows}"

    return "".join(block(k, name) for k, name in enumerate(DAILY))


def usgs_peaks():
    lines = [
        "# Peaks\nagency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\n5s\t15s\t10d\t6s\t8s\t33s"
    ]
    for name in MAXIMA:
        lines.append(f"USGS\t{name}\t1902-00-00\t\t500\t7,Bm")
        for year, value in MAXIMA[name].items():
            date = [f"{year - 1}-11-03", f"{year}-04-20", f"{year}-00-00"][year % 3]
            lines.append(f"USGS\t{name}\t{date}\t\t{value}\t{'6' * (year == 1995)}")
    return "\n".join(lines)


def nrfa(name):
    about = f"file,timestamp,2020-01-01T10:00:00\nstation,id,{name}\nstation,name,Ure, at Mill\n"
    return about + DAILY[name].to_csv(header=False).replace(",0.1\n", ",0.1,M\n")


def test_the_national_river_flow_archive(tmp_path):
    files = {f"gdf ({k}).csv": nrfa(name) for k, name in enumerate(DAILY)}
    assert_read(read_stations(write_files(tmp_path, files)))


DOWNLOADS = {
    "dly": {f"{ghcn_id(n)}.dly": dly(n) for n in DAILY} | {"ghcnd-stations.txt": ghcn_stations()},
    "by station": {f"{n}.csv": by_station(n) for n in DAILY} | {"list.txt": ghcn_stations()},
    "access": {f"{n}.csv": access(n) for n in DAILY},
    "ECA&D": {f"RR_STAID00{n}.txt": ecad(n) for n in DAILY}
    | {"stations.txt": ecad_stations(), "sources.txt": "STAID, SOUID,SOUNAME\n1,100,MILL\n"},
    "GRDC": {f"{n}_Q_Day.Cmd.txt": grdc(n) for n in DAILY},
    "USGS days": {"dv": usgs_days(), "sites.csv": SITES.to_csv()},
    "USGS peaks": {"peak": usgs_peaks(), "sites.csv": SITES.to_csv()},
}


@pytest.mark.parametrize("download", DOWNLOADS)
def test_units_codes_flags_and_places(tmp_path, download):
    write_files(tmp_path, DOWNLOADS[download])
    stations = advised(tmp_path, match="ELEMENT") if download == "dly" else read_stations(tmp_path)
    assert_read(stations, SITES)
    assert "Values removed by their quality flags: 4." in stations.notes


def test_flags_hold_in_a_dataframe_too():
    frames = (pd.read_csv(io.StringIO(text)) for text in DOWNLOADS["access"].values())
    assert_read(read_stations(pd.concat(frames, ignore_index=True)), SITES, 10 * MAXIMA)


def test_a_cut_line_is_refused(tmp_path):
    write_files(tmp_path, {"a.dly": dly("0117")[:-100]})
    with pytest.raises(InputError, match="row 192: this is no whole line"):
        read_stations(tmp_path)


SAMPLES = [
    (content if isinstance(content, bytes) else content.encode())[:2500]
    for files in DOWNLOADS.values()
    for content in (next(iter(files.values())), *list(files.values())[4:])
]
EDITS = st.tuples(st.integers(0, 2500), st.integers(0, 40), st.binary(max_size=3))


@settings(max_examples=150)
@given(st.sampled_from(SAMPLES), st.lists(EDITS, max_size=3))
def test_a_damaged_file_gives_a_result_or_a_reason(tmp_path_factory, content, edits):
    for begin, length, new in edits:
        content = content[:begin] + new + content[begin + length :]
    content = content[: content.rfind(b"\n") + 1]
    folder = write_files(tmp_path_factory.mktemp("damaged"), {"a": content, "b": content})
    with contextlib.suppress(InputError):
        assert len(read_stations(folder).names) > 1
