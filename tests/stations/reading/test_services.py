"""Layouts like those of other services, which need no reader of their own. All is invented."""

import pytest

from gauges import DAILY, SITES, advised, assert_read, read_stations, write_files

MONTHLY = DAILY.resample("MS").max()


def rows(series, form):
    return "".join(f"{form(date, value)}\n" for date, value in series.items())


def with_quality_columns(name):
    return "NUM_POSTE;NOM_USUEL;ALTI;AAAAMMJJ;RR;QRR;TM;QTM\n" + rows(
        DAILY[name], lambda date, value: f"{name};LIEU;300;{date:%Y%m%d};{value};1;{value / 2};1"
    )


def aligned_with_marks(name):
    def row(date, value):
        remark = "  Provisional" if date.year == 1998 else ""
        mark = "*" if date.month == 3 else " "
        return f"   {date.year}{date.month:4}{value:8.1f}{mark}{value / 3:7.1f}{remark}"

    return (
        "Town\nLocation: 450900E 207200N, Lat 51.761 Lon -1.262, 63 metres\n"
        "An estimate has a * after its value.\n   yyyy  mm    rain    tmax\n"
        f"               mm    degC\n{rows(MONTHLY[name], row)}"
    )


def with_a_short_row_of_units(name):
    """Under prose as long as any row, and with marks that spoil the alignment."""

    def row(date, value):
        sun = "  --- " if date.year < 1994 else " 61.2#"
        return f"   {date.year}{date.month:4}{value:8.1f}{value / 3:8.1f}  {sun}"

    return (
        "Town\nA month that lacks more than 2 days is marked by  ---.\n"
        "Sunshine from an automatic sensor is marked with a #, and all other is from a recorder.\n"
        "   yyyy  mm    rain    tmax     sun\n"
        f"                 mm    degC   hours\n{rows(MONTHLY[name], row)}"
    )


def under_small_tables(name):
    """Those give the station and its place. Notes stand beside the series."""
    lon, lat = SITES.loc[name]
    series = rows(DAILY[name], lambda date, value: f"{date:%Y-%m-%d};{value};G")
    return (
        f"Stationsnamn;Stationsnummer;Stationsnät\nBy;{name};Eget\n\n"
        f"Höjd (meter);Latitud (decimalgrader);Longitud (decimalgrader)\n4;{lat};{lon}\n\n"
        "Datum;Nederbörd;Kvalitet;;Tidsutsnitt:\n" + series.replace("\n", ";;Hela serien\n", 1)
    )


def without_a_header(name):
    return rows(DAILY[name], lambda date, value: f"{name} {date:%Y %m %d} {value:8.2f} A")


def spaces_and_tabs(name):
    return "  46.84\n 353.00\nYear Mnth Day Hr\tprcp(mm/day)\ttmax(C)\n" + rows(
        DAILY[name], lambda date, value: f"{date:%Y %m %d} 12\t{value}\t{value / 2}"
    )


def header_in_a_comment(name):
    return "SOURCE: the office, by day\n\n# STN,YYYYMMDD,   RH,   TG\n\n" + rows(
        DAILY[name], lambda date, value: f"{int(name):5},{date:%Y%m%d},{value:5},{int(3 * value):5}"
    )


def days_without_a_header(name):
    months = DAILY[name].groupby([DAILY.index.year, DAILY.index.month])
    return "Daily rain (mm)\nFormat=YEAR MONTH 1-31\n" + "".join(
        f" {year}{month:4}{''.join(f'{value:7.2f}' for value in [*days, -99, -99, -99][:31])}\n"
        for (year, month), days in months
    )


def saved(folder, layout):
    return write_files(folder, {f"series_{name}.txt": layout(name) for name in DAILY})


@pytest.mark.parametrize("layout", [without_a_header, days_without_a_header])
def test_these_need_no_option(tmp_path, layout):
    assert_read(read_stations(saved(tmp_path, layout), SITES), SITES)


@pytest.mark.parametrize(
    "layout",
    [
        with_quality_columns,
        aligned_with_marks,
        with_a_short_row_of_units,
        spaces_and_tabs,
        header_in_a_comment,
    ],
)
def test_these_are_read_with_the_advised_column(tmp_path, layout):
    assert_read(advised(saved(tmp_path, layout), SITES, match="could be the values"), SITES)


def test_small_tables_above_the_series_name_and_place_its_station(tmp_path):
    files = {f"download_{k}.csv": under_small_tables(name) for k, name in enumerate(DAILY)}
    stations = read_stations(write_files(tmp_path, files))
    assert stations.names == list(DAILY)
    assert_read(stations, SITES)


def test_a_word_for_a_missing_value(tmp_path):
    text = DAILY.astype(object).mask(DAILY < 0.5, "---").to_csv()
    assert_read(advised(write_files(tmp_path, {"days.csv": text}), match="not a finite number"))
