"""Workbooks, NetCDF, and formats that are not read."""

import csv
import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from gauges import assert_read, read_stations
from maxstable import InputError
from maxstable.stations.reading import formats, series
from maxstable.stations.reading.text import text_table

VALUES = np.random.default_rng(0).gumbel(30, 5, (8, 3)).round(1)
WIDE = pd.DataFrame(VALUES, pd.RangeIndex(1991, 1999, name="year"), pd.Index([*"ABC"], name="site"))
LONG = WIDE.unstack().to_frame("value")
pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")  # netCDF4's import


def assert_clean(stations):
    assert (stations.names, stations.years) == (list(WIDE), list(WIDE.index))
    np.testing.assert_array_equal(stations.values, VALUES)


@given(
    st.lists(st.tuples(*2 * [st.sampled_from(["", "1.5", "20"])]), min_size=3, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_NONE, csv.QUOTE_ALL]),
)
def test_rows_are_split_alike_with_and_without_quotes(values, delimiter, quoting):
    def read(rows):
        file = io.StringIO()
        writer = csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator="\n")
        writer.writerows([["year", "Ås", "B", "C"], *rows])
        return text_table(file.getvalue(), "maxima.csv", [])

    rows = [[str(year), *pair, "3"] for year, pair in enumerate(values, 1991)]
    table = read(rows)
    assert table.names == ["year", "Ås", "B", "C"]
    assert [table.texts(k) for k in range(4)] == np.transpose(rows).tolist()
    with pytest.raises(InputError, match=f"row {len(rows) + 2}: 2 cells"):
        read([*rows, ["2001", "3"]])


@pytest.mark.parametrize("frame", [LONG, LONG.unstack("site")], ids=["rows", "columns"])
def test_merged_cells_and_other_sheets(tmp_path, frame):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx", engine="openpyxl") as writer:
        WIDE[:0].to_excel(writer, sheet_name="Template")
        (WIDE + 1).to_excel(writer, sheet_name="Old")
        writer.book["Old"].sheet_state = "hidden"
        frame.to_excel(writer, sheet_name="Rain")
        writer.book.active = 2
    assert_clean(read_stations(path))
    assert_clean(read_stations(frame))
    assert read_stations(path, sheet="old").values[0, 0] == VALUES[0, 0] + 1
    with pytest.raises(InputError, match="only a header"):
        read_stations(path, sheet="Template")


def rewritten(path, *changes):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            for old, new in changes:
                data = data.replace(old, new)
            archive.writestr(name, data)
    return path


def with_formula(path, *formula):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for k, row in enumerate([["year", *WIDE], *WIDE.reset_index().to_numpy()]):
            sheet.write_row(k, 0, row)
        sheet.write_formula("C3", *formula)
    return path


def test_formulas(tmp_path):
    path = tmp_path / "book.xlsx"
    assert_clean(read_stations(with_formula(path, "=B3", None, VALUES[1, 1])))
    rewritten(with_formula(path, '=""', None, "gone"), (b"gone", b""))
    assert np.isnan(read_stations(path).values[1, 1])
    with pytest.raises(InputError, match="row 3, column 3: a formula with no stored value"):
        read_stations(with_formula(path, "=B3"))
    with pytest.raises(InputError, match=r"row 3, column 3 .*#DIV/0!"):
        read_stations(with_formula(path, "=1/0", None, "#DIV/0!"))


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_an_uncomputed_formula_beside_a_computed_one(tmp_path, mode):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        for k, row in enumerate([["year", *WIDE], *WIDE.reset_index().to_numpy()]):
            sheet.write_row(k, 0, row)
        sheet.write_formula("B2", "=C2", None, 31.5)
        sheet.write_formula("C4", "=B4")
    with pytest.raises(InputError, match="row 4, column 3: a formula with no stored value"):
        read_stations(tmp_path / "book.xlsx")


def test_xls():
    """The file was written by xlwt: a merged title, and then dates beside the maxima."""
    assert_read(read_stations(Path(__file__).with_name("maxima.xls")))


def test_strict_ooxml(tmp_path):
    WIDE.to_excel(path := tmp_path / "book.xlsx")
    usual, strict = b"schemas.openxmlformats.org/", b"purl.oclc.org/ooxml/"
    parts = (b"spreadsheetml/%smain", b"officeDocument/%srelationships")
    assert_clean(
        read_stations(rewritten(path, *((usual + p % b"2006/", strict + p % b"") for p in parts)))
    )


def test_a_stray_cell_in_the_far_corner(tmp_path):
    WIDE.to_excel(path := tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(path)
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="between the corners"):
        read_stations(path)


def test_ods(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, line.split(',')))}</table:table-row>"
        for line in WIDE.to_csv().splitlines()
    )
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Rain">{rows}</table:table>')
    assert_clean(read_stations(tmp_path / "book.ods"))


def test_netcdf_stations(tmp_path):
    places = {"lon": [9, 9.5, 8], "lat": [47, 46.5, 46], "height": [400, 900, 650]}
    data = xr.Dataset(
        {"rain": (("station", "time"), VALUES.T), "wind": (("station", "time"), 2 * VALUES.T)},
        {
            "time": pd.date_range("1991", periods=8, freq="YS"),
            "name": ("station", np.array([*"ABC"], "S")),
        }
        | {name: ("station", values) for name, values in places.items()},
    )
    data.to_netcdf(path := tmp_path / "rain.nc", format="NETCDF3_CLASSIC")
    with pytest.raises(InputError, match="--column value="):
        read_stations(path)
    for stations in (read_stations(path, column={"value": "rain"}), read_stations(data["rain"])):
        assert_clean(stations)
        assert stations.places.to_dict("list") == places


def test_a_masked_daily_grid_with_360_days(tmp_path):
    days = xr.date_range("1991", periods=8 * 360, calendar="360_day", use_cftime=True)
    grid = np.zeros((8, 360, 4))
    grid[:, 59, :3], grid[..., 3] = VALUES, np.nan
    axes = {"time": days, "lat": [46.0, 47.0], "lon": [8.0, 9.0]}
    xr.DataArray(grid.reshape(-1, 2, 2), axes, name="pr").to_netcdf(tmp_path / "grid.nc")
    stations = read_stations(tmp_path / "grid.nc")
    np.testing.assert_array_equal(stations.values, VALUES)
    assert stations.coords.tolist() == [[8, 46], [9, 46], [8, 47]]


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "R data file"),
        (gzip.compress(WIDE.to_csv().encode())[:-20], "cannot be unpacked"),
        (b"PAR1\x15\x04", "Parquet"),
        (bytes(range(32)) * 9, "binary"),
        (b"CDF\x01\x07", "NetCDF"),
    ],
    ids=range(5),
)
def test_other_formats_are_named(tmp_path, content, named):
    (tmp_path / "data.csv").write_bytes(content)
    with pytest.raises(InputError, match=named):
        read_stations(tmp_path / "data.csv")


def test_a_sample_shows_that_a_file_is_past_a_limit(tmp_path, monkeypatch):
    rows = (f"S{j},{year},{j % 97}.5" for j in range(1100) for year in range(1990, 1996))
    (tmp_path / "long.csv").write_text("\n".join(["site,year,value", *rows]))
    monkeypatch.setattr(formats, "_WORTH_A_PREVIEW", 0)
    monkeypatch.setattr(series, "MOST_STATIONS", 1000)
    with pytest.raises(InputError, match="the limit is 1,000") as stop:
        read_stations(tmp_path / "long.csv")
    assert "_preview" in [entry.name for entry in stop.traceback]
