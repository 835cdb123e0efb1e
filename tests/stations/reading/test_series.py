"""Calendars laid across, kinds of values, and what stands around and inside a table."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gauges import DAILY, MAXIMA, SITES, advised, assert_read, read_stations, write_files
from maxstable import InputError
from maxstable.stations.reading import text

LONG = MAXIMA.stack().rename("value").reset_index()[["site", "year", "value"]]
DAYS = DAILY.stack().rename("value").reset_index()
DAYS = DAYS.assign(year=DAYS.date.dt.year, month=DAYS.date.dt.month, day=DAYS.date.dt.day)
ENGLISH = pd.date_range("2001", periods=12, freq="MS").strftime("%b")
PORTUGUESE = ["jan", "fev", "mar", "abr", "mai", "jun", "jul", "ago", "set", "out", "nov", "dez"]


def across(keys, role):
    return DAYS.pivot_table("value", ["site", *keys], role, "max")


def with_total(table):
    return table.assign(Total=table.sum(axis=1).round(1))


def by_month_start(table):
    table = table.reset_index()
    dates = "01/" + table.pop("month").map("{:02}".format) + "/" + table.pop("year").astype(str)
    return table.assign(Data=dates).set_index(["site", "Data"])


def with_flags(table):
    flags = (table * 0 + 1).add_suffix("Status")
    return table.join(flags)


BY_DAY = across(["year", "month"], "day")
BY_MONTH = across(["year"], "month")
CALENDARS = {
    "days": BY_DAY,
    "days and a total": with_total(BY_DAY.add_prefix("D")),
    "days, filled up": BY_DAY.fillna(-99.99),
    "days, dated by month": by_month_start(with_flags(BY_DAY.rename(columns="Chuva{:02}".format))),
    "months": BY_MONTH.set_axis(ENGLISH.str.upper(), axis=1),
    "months and a total": with_total(BY_MONTH.set_axis(PORTUGUESE, axis=1)),
    "months with a prefix": BY_MONTH.set_axis(ENGLISH, axis=1).add_prefix("P_"),
    "months by the alphabet": BY_MONTH.set_axis(ENGLISH, axis=1).sort_index(axis=1),
    "days by the alphabet": BY_DAY.add_prefix("day").sort_index(axis=1),
    "numbered months": with_total(BY_MONTH),
    "months, a row a day": across(["year", "day"], "month").set_axis(ENGLISH, axis=1),
}
SURROUNDINGS = {
    "bare": "{}",
    "prose": "Rain, by day, 1991 to 1998\n\nCite: Office, A., 2002. An archive. J. Data, 22, 14\n"
    "01-06 SITE: its number\n\n{}\nSource: the office, 2020\nAll rights, and more, reserved\n",
    "a footer right below": "{}Provisional data\n",
    "Markdown": "Here, as asked, is the table:\n\n```csv\n{}```\n\nIt has 4 sites, 8 years.\n",
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return lambda text: write_files(tmp_path_factory.mktemp("series"), {"data": text}) / "data"


@pytest.mark.parametrize("calendar", CALENDARS)
def test_calendars(saved, tmp_path, calendar):
    table = CALENDARS[calendar]
    assert_read(read_stations(saved(table.to_csv()), completeness=1))
    if calendar != "numbered months":
        write_files(tmp_path, {f"{name}.csv": table.loc[name].to_csv() for name in DAILY})
        assert_read(read_stations(tmp_path, completeness=1))


@settings(max_examples=60)
@given(
    st.sampled_from([*CALENDARS.values(), MAXIMA, MAXIMA.T, LONG.set_index("site")]),
    st.sampled_from(list(SURROUNDINGS.values())),
    st.sampled_from([{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"quoting": 1}]),
    st.sampled_from([SITES, None]),
    st.integers(0, 9),
)
def test_any_layout_amid_prose_reads_back(saved, table, around, style, sites, seed):
    text = around.format(table.sample(frac=1, random_state=seed).to_csv(**style))
    assert_read(read_stations(saved(text), sites), sites)


def test_hours_across(saved):
    hours = pd.DataFrame(0.05, DAYS.index, [f"{hour:02}:00" for hour in range(1, 25)])
    hours["24:00"] = DAYS["value"]
    assert_read(read_stations(DAYS[["site", "date"]].join(hours)))


def test_months_that_run_over_the_new_year(saved):
    days = DAYS.assign(year=DAYS.year + (DAYS.month >= 10)).query("1991 < year < 1999")
    table = days.pivot_table("value", ["site", "year"], "month", "max").set_axis(ENGLISH, axis=1)
    text = table[np.roll(ENGLISH, 3)].to_csv()
    assert_read(read_stations(saved(text)), maxima=days.pivot_table("value", "year", "site", "max"))


def test_one_month_of_a_calendar_is_said_to_be_so(saved):
    stations = read_stations(saved(CALENDARS["months"].to_csv()), column={"value": "JAN"})
    assert_read(stations, maxima=BY_MONTH[1].unstack("site"))
    assert "Only the column 'JAN'" in " ".join(stations.notes)


def test_an_error_in_a_calendar_names_its_own_cell(saved):
    table = BY_DAY.astype(object)
    table.iloc[2, 4] = "oops"
    with pytest.raises(InputError, match="row 4, column 8: 'oops'"):
        read_stations(saved(table.to_csv()))


def test_twelve_numbered_sites_are_no_months(saved):
    table = pd.concat([MAXIMA + k for k in range(3)], axis=1).set_axis(range(1, 13), axis=1)
    assert_read(read_stations(saved(table.to_csv())), maxima=table)


@pytest.mark.parametrize(
    "table", [LONG.set_index(["site", "year"]), MAXIMA, MAXIMA.T], ids=range(3)
)
@pytest.mark.parametrize(
    ("heading", "kinds"),
    [("ELEMENT", ["PRCP", "TMAX"]), ("duration", [24, 1]), ("level", [850, 500]), ("src", "ab")],
)
def test_values_of_different_things(saved, table, heading, kinds):
    both = pd.concat([table, table + 100], keys=list(kinds), names=[heading]).reset_index(heading)
    sites = SITES if heading == "src" else None
    assert_read(advised(saved(both.to_csv()), sites, match=f"different things, as {heading}"))


def test_where_names_what_there_is(saved):
    path = saved(LONG.assign(element="PRCP").to_csv(index=False))
    assert_read(read_stations(path, where={"Element": "prcp"}))
    with pytest.raises(InputError, match="it has PRCP"):
        read_stations(path, where={"element": "SNOW"})
    with pytest.raises(InputError, match=r"no such column.*'element'"):
        read_stations(path, where={"kind": "PRCP"})


def test_a_step_that_changes(saved):
    hourly = DAILY["1997":].resample("h").ffill()
    series = pd.concat([DAILY[:"1996"], hourly])
    assert_read(read_stations(saved(series.to_csv())))

    # Two months of hours are more values than a year of days, and yet no whole year.
    stations = read_stations(saved(series[:"1997-02"].to_csv()))
    assert_read(stations, maxima=MAXIMA[:-2])


def test_traces(saved):
    text = DAILY.astype(object).mask(DAILY < 15, "T").to_csv()
    assert_read(stations := read_stations(saved(text), completeness=1))
    assert "trace" in " ".join(stations.notes)


def peaks(dates):
    return LONG.assign(date=LONG.year.map(dates)).drop(columns="year")


def test_two_peaks_in_a_year(saved):
    table = peaks(lambda year: f"{year}-{1 + 11 * (year % 2):02}-{year % 27 + 1:02}")
    table.loc[len(table)] = "0149", 1.5, "1993-06-01"
    stations = read_stations(saved(table.to_csv(index=False)))
    assert_read(stations)
    assert "0149 in 1993" in " ".join(stations.notes)


def test_peaks_of_water_years(saved):
    table = peaks(lambda year: f"{year - 1}-11-15" if year % 2 else f"{year}-03-{year % 27 + 1:02}")
    assert_read(advised(saved(table.to_csv(index=False)), match="--year-starts"))


def test_all_peaks_above_a_level(saved):
    table = DAYS.query("value > 30")[["site", "date", "value"]]
    assert_read(advised(saved(table.to_csv(index=False)), match="--completeness 0"))


def test_seasons_are_no_months(saved):
    years = np.arange(1996, 2004)
    table = MAXIMA.set_axis(pd.Index([f"{y}-{(y + 1) % 100:02}" for y in years], name="season"))
    assert_read(read_stations(saved(table.to_csv())), maxima=MAXIMA.set_axis(years))
    with pytest.raises(InputError, match="no dates"):
        read_stations(saved(table.to_csv()), months=[1, 2])


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%Y%m", "%Y-%m"])
def test_monthly_dates(saved, form):
    monthly = DAILY.resample("MS").max()
    assert_read(read_stations(saved(monthly.to_csv(date_format=form))))


def test_a_station_s_number_is_no_code(tmp_path):
    def text(name):
        table = DAYS[DAYS.site == name][["site", "year", "month", "day", "value"]]
        headings = ["Bureau of Meteorology station number", "Year", "Month", "Day", "Rainfall (mm)"]
        return table.set_axis(headings, axis=1).assign(Quality="Y").to_csv(index=False)

    write_files(tmp_path, {f"IDC_{name}_Data.csv": text(name) for name in DAILY})
    assert_read(read_stations(tmp_path))


@pytest.mark.parametrize("last", ["0117,1999", "\n0117,1999,1,2", "0117,199x,4"])
def test_a_damaged_row_at_the_end_is_no_prose(saved, last):
    with pytest.raises(InputError, match=r"row 3[45]"):
        read_stations(saved(LONG.to_csv(index=False) + last))


def test_a_few_of_very_many_columns(saved):
    filler = pd.DataFrame("x", MAXIMA.index, [f"F{k}" for k in range(1200)])
    table = pd.concat([filler.iloc[:, :600].map(len), MAXIMA, filler.iloc[:, 600:]], axis=1)
    assert_read(read_stations(saved(table.to_csv()), only=list(MAXIMA)))


CELL = st.text(st.sampled_from('ab1 ,"é\n'), max_size=3) | st.text(
    st.sampled_from("ab"), min_size=60
)


@given(st.lists(st.lists(CELL, min_size=2, max_size=4), min_size=1, max_size=6))
def test_cells_are_those_that_the_csv_module_wrote(rows):
    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows(rows)
    grid = text._split(written.getvalue(), ",")
    expected = [[" ".join(cell.split()) for cell in row] for row in rows]
    assert grid.texts(range(len(rows))) == expected
