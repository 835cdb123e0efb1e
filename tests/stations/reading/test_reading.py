"""Files as people save them give the clean file's result; the rest get a message."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gauges import read_stations
from maxstable import InputError
from maxstable.files import write_csv
from maxstable.stations.reading import limits

WIDE = """year,Bern,Genève,Zug
1990,31.5,20.25,44
1991,28,,41.5
1992,35.5,22.5,39
1993,41.25,30,52.5
1994,26.5,19.5,33
1995,30,27.5,48
"""
SITES = "site,x,y\nBern,600.5,199\nGenève,500,118.25\nZug,681,224\n"
VALUES = np.genfromtxt(WIDE.splitlines()[1:], delimiter=",")[:, 1:]
FRAME = pd.DataFrame(VALUES, pd.Index(range(1990, 1996), name="year"), ["Bern", "Genève", "Zug"])
LONG = FRAME.reset_index().melt("year", var_name="site")


@pytest.fixture
def read(tmp_path):
    def read(maxima=WIDE, sites=SITES, **options):
        for name, content in (("maxima.csv", maxima), ("sites.csv", sites)):
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_stations(tmp_path / "maxima.csv", tmp_path / "sites.csv", **options)

    return read


def assert_clean(stations):
    assert [name.casefold() for name in stations.names] == ["bern", "genève", "zug"]
    np.testing.assert_array_equal(stations.values, VALUES)
    assert stations.coords.tolist() == [[600.5, 199], [500, 118.25], [681, 224]]


ANY_TABLE = {
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "windows-1252, far down": lambda text: ("# 1\n" * 10**5 + text).encode("cp1252"),
    "utf-8, far down": lambda text: "# 1\n" * 10**5 + text,
    "old mac": lambda text: text.replace("\n", "\r"),
    "title": lambda text: "Rainfall, in mm\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "padding and case": lambda text: text.upper().replace(",", " , "),
    "decomposed accents": lambda text: text.replace("è", "e\u0300"),
    "R": lambda text: "".join(f'"{k or ""}",{line}\n' for k, line in enumerate(text.splitlines())),
    "rows reversed": lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
}


@pytest.mark.parametrize("change", ANY_TABLE.values(), ids=ANY_TABLE)
@pytest.mark.parametrize("maxima", [WIDE, LONG.to_csv(index=False)], ids=["wide", "long"])
def test_ways_of_saving(read, maxima, change):
    assert_clean(read(change(maxima), SITES))
    assert_clean(read(maxima, change(SITES)))


@pytest.mark.parametrize(
    "maxima",
    [
        WIDE.replace(",,", ",NA,"),
        WIDE.replace(",,", ",NaN,"),
        WIDE.replace("year", ""),
        WIDE.replace("year,", ""),
        WIDE.replace("year", "Anno"),
        WIDE.replace("\n19", "\n31.12.19"),
        FRAME.to_csv(index=False),
        FRAME.iloc[:, ::-1].to_csv(),
        LONG.dropna().sample(frac=1, random_state=1).to_csv(index=False),
    ],
)
def test_ways_of_laying_out(read, maxima):
    assert_clean(read(maxima, SITES + "Basel,611,267\nChur,,\n"))


def test_xlsx_with_dates_a_title_and_a_sheet_of_notes(tmp_path, read):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Rain")
    for row in (["Annual maxima"], [], ["Date", *FRAME.columns]):
        sheet.append(row)
    for year, row in FRAME.iterrows():
        sheet.append([datetime.datetime(year, 7, 1), *row.astype(object).where(row.notna(), None)])
    book.save(tmp_path / "book.xlsx")
    assert_clean(read((tmp_path / "book.xlsx").read_bytes()))
    sheet["B5"] = "=1+1"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="row 5, column 2: a formula"):
        read((tmp_path / "book.xlsx").read_bytes())


def test_frames_and_arrays():
    sites = pd.DataFrame({"x": [600.5, 500, 681], "y": [199, 118.25, 224]}, FRAME.columns)
    for maxima in (FRAME, FRAME.reset_index(), FRAME.convert_dtypes(), LONG, VALUES):
        assert_clean(read_stations(maxima, sites))
    assert_clean(read_stations(FRAME.iloc[:, ::-1], sites.to_numpy()[::-1]))
    assert read_stations(VALUES, sites.to_numpy()).names == ["1", "2", "3"]


def test_a_record_that_looks_like_a_code_can_be_kept_without_hiding_real_codes(read):
    record = WIDE.replace(",,", ",99.9,")
    with pytest.raises(InputError, match=r"--genuine=99\.9"):
        read(record)
    assert read(record, genuine=[99.9]).values[1, 1] == 99.9
    with pytest.raises(InputError, match="--missing=-9999"):
        read(record.replace("44", "-9999"), genuine=[99.9])


def test_a_declared_code_is_missing(read):
    assert_clean(read(WIDE.replace(",,", ",-9999.0,"), missing=["-9999"]))


def test_longitude_and_latitude_give_kilometres(read):
    stations = read(sites="site,Lat,Lon\nBern,60,179.5\nGenève,60,-179.5\nZug,61,179.5\n")
    apart = np.linalg.norm(stations.positions - stations.positions[0], axis=1)
    assert (stations.coordinates, apart) == (
        "lonlat",
        pytest.approx([0, 55.597, 111.195], abs=0.01),
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"maxima": WIDE.replace("28", "2B")},
            r"maxima.csv, row 3, column 2 \(Bern\): '2B' is not",
        ),
        ({"maxima": WIDE.replace("28", "1e999")}, "row 3, column 2 .* not a finite"),
        ({"maxima": WIDE.replace(",,", ",-9999,")}, "row 3, column 3 .*--missing=-9999"),
        ({"maxima": WIDE.replace(",,", ",999.9,")}, "999.9 looks like a code"),
        ({"maxima": WIDE.replace("Zug", " bern")}, "column 4 .* repeated; it is also column 2"),
        (
            {"maxima": WIDE.replace("1993", "1991")},
            "row 5, column 1 .* repeated; it is also in row 3",
        ),
        ({"maxima": WIDE + "Mean,1,2,3\n"}, "row 8, column 1 .*'Mean' is not a year"),
        ({"maxima": WIDE.replace("28,", "28,5,")}, "row 3: 5 cells, but the header"),
        ({"maxima": WIDE.replace("28,,", "28,")}, "row 3: 3 cells, but the header"),
        ({"maxima": WIDE.replace(",", ";").replace("31.5", "31,5")}, "another decimal mark"),
        ({"maxima": FRAME.round().to_csv(float_format="%d").replace("44", '"1,044"')}, "--decimal"),
        ({"maxima": FRAME.assign(Zug=3, Bern=1).to_csv()}, "too few sites.*constant: Bern, Zug"),
        ({"maxima": FRAME[:3].to_csv()}, "too few years: 3"),
        ({"maxima": WIDE.split("\n", 1)[1]}, "looks like data"),
        ({"maxima": ""}, "holds no table"),
        ({"maxima": b"PK\x03\x04 broken"}, "not a readable xlsx"),
        ({"maxima": WIDE.replace("28", "0"), "positive": True}, "row 3, column 2 .* unit Fréchet"),
        ({"sites": SITES.replace("Zug", "Sion")}, "column 4 .*'Zug' has no coordinates in"),
        ({"sites": SITES + "BERN,1,2\n"}, "sites.csv, row 5, .* repeated"),
        ({"sites": SITES.replace("x,y", "lon,lat")}, "600.5 is not from -180 to 360"),
        ({"sites": SITES.replace("x,y", "u,v")}, "needs columns x and y, or lon and lat"),
    ],
)
def test_what_is_wrong_is_located(read, change, message):
    with pytest.raises(InputError, match=message):
        read(**change)


def test_a_file_over_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 50)
    with pytest.raises(InputError, match="larger than"):
        read()


def test_names_that_look_like_formulas_are_marked_and_read_back(tmp_path):
    write_csv(FRAME.set_axis(["=1+1", "@a", "-b"], axis=1), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().startswith("year,'=1+1,'@a,'-b\n")
    assert set(read_stations(tmp_path / "out.csv").names) == {"=1+1", "@a", "-b"}


@given(
    st.lists(
        st.tuples(st.integers(0, len(WIDE)), st.sampled_from(list(',;"\n\t -.e9é\0'))), max_size=6
    )
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, edits):
    text, path = WIDE, tmp_path_factory.getbasetemp() / "damaged.csv"
    for position, character in edits:
        text = text[:position] + character + text[position + 1 :]
    path.write_text(text)
    try:
        assert not np.isinf(read_stations(path).values).any()
    except InputError as error:
        assert "damaged.csv" in str(error)
