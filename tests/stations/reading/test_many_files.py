"""Folders and archives, with a station in one file or in several."""

import bz2
import gzip
import io
import lzma
import tarfile
import threading
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gauges import DAILY, MAXIMA, SITES, advised, assert_read, read_stations, write_files
from maxstable import InputError
from maxstable.stations.reading import limits
from maxstable.stations.reading.maxima import tally


def of_station(name, rows=slice(None), heading="rain"):
    return DAILY[name][rows].rename(heading).to_csv()


EACH = {f"{name}.csv": of_station(name) for name in DAILY}


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(f"./data/{name}")
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return packed.getvalue()


PACKINGS = {
    "plain": lambda files: files,
    "nested folders": lambda files: {f"{k}/{name}": files[name] for k, name in enumerate(files)},
    "gzip": lambda files: {f"{n}.gz": gzip.compress(text.encode()) for n, text in files.items()},
    "bzip2": lambda files: {f"{n}.bz2": bz2.compress(text.encode()) for n, text in files.items()},
    "xz": lambda files: {f"{n}.xz": lzma.compress(text.encode()) for n, text in files.items()},
    "zip": lambda files: {"all.zip": zipped(files | {"__MACOSX/._x": b"\0\5\x16\7"})},
    "tar": lambda files: {"all.tgz": tarred(files)},
    "zips in a zip": lambda files: {
        "all.zip": zipped({f"{name}.zip": zipped({name: text}) for name, text in files.items()})
    },
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_file_for_each_station(tmp_path, packing):
    write_files(tmp_path, PACKINGS[packing](EACH))
    assert_read(read_stations(tmp_path))
    assert_read(read_stations(sorted(tmp_path.iterdir()), SITES), SITES)


def test_other_files_are_named_and_one_is_the_table_of_sites(tmp_path):
    others = {
        "zz_list.csv": SITES.assign(opened=1950).to_csv(),
        "README.txt": "Rain, 1991 to 1998\nMade on 1 May 2001, by us, for you\n",
        "notes.txt": "Gauges, in brief\nThey are old, or new, or both\nSome, alas, leak, often\n",
        "map.pdf": b"%PDF-1.4",
        "soils.csv": "gauge_id,clay\n" + "".join(f"{name},0.3\n" for name in DAILY),
        ".DS_Store": b"\0\0\0\1Bud1",
    }
    stations = read_stations(write_files(tmp_path, EACH | others))
    assert_read(stations, SITES)
    passed_over = next(note for note in stations.notes if note.startswith("Passed over"))
    named = [name for name in others if name in passed_over]
    assert named == ["README.txt", "notes.txt", "map.pdf", "soils.csv"]


def test_a_damaged_series_is_never_passed_over(tmp_path):
    damaged = EACH["0149.csv"].replace("1993-05-01,", "1993-05-01,1,2,")
    with pytest.raises(InputError, match=r"0149\.csv, row 853: 4 cells"):
        read_stations(write_files(tmp_path, EACH | {"0149.csv": damaged}))


def test_the_first_fault_is_named_though_the_next_file_is_read_ahead(tmp_path):
    no_date = EACH["0149.csv"].replace("1993-05-01,", "1993-14-01,")
    ragged = EACH["0149.csv"].replace("1993-05-01,", "1993-05-01,1,2,")
    write_files(tmp_path, {"1.csv": EACH["0149.csv"], "2.csv": no_date, "3.csv": ragged})
    before = set(threading.enumerate())
    with pytest.raises(InputError, match=r"2\.csv.*1993-14-01"):
        read_stations(tmp_path)
    left = set(threading.enumerate()) - before
    assert all(thread.daemon for thread in left)


def test_heading_lines_name_and_place_the_station(tmp_path):
    files = {
        f"export ({k}).csv": f"# Station name: Mill {k}\n# Station ID: {name}\n"
        f"# Latitude: {place.lat}\n# Longitude: {place.lon}\n{of_station(name)}"
        for k, (name, place) in enumerate(SITES.iterrows())
    }
    assert_read(read_stations(write_files(tmp_path, files)), SITES)


@pytest.mark.parametrize("form", ["RR_STAID00{}_2020.txt", "{}/data.csv", "rain-{}-daily.csv"])
def test_the_sites_tell_which_part_of_a_name_is_the_station(tmp_path, form):
    files = {form.format(name): of_station(name) for name in DAILY}
    stations = read_stations(write_files(tmp_path, files), SITES)
    np.testing.assert_array_equal(stations.values, MAXIMA)
    np.testing.assert_array_equal(stations.coords, SITES)


@settings(max_examples=25)
@given(
    st.lists(st.integers(1, len(DAILY) - 1), max_size=4, unique=True),
    st.sampled_from([0, 0, 1, 400]),
    st.sampled_from(["station", "wide", "long"]),
    st.sampled_from(list(PACKINGS)),
    st.booleans(),
)
def test_any_cut_into_files_reads_back(tmp_path_factory, cuts, overlap, layout, packing, minima):
    ends = [0, *sorted(cuts), len(DAILY)]
    files = {}
    for k, part in enumerate("abcde"[: len(ends) - 1]):
        rows = slice(max(ends[k] - overlap, 0), ends[k + 1])
        if layout == "station":
            files |= {f"{name}_{part}.csv": of_station(name, rows) for name in DAILY}
        else:
            table = DAILY[rows] if layout == "wide" else DAILY[rows].stack().rename("value")
            files[f"{part}.csv"] = table.to_csv()
    folder = write_files(tmp_path_factory.mktemp("cut"), PACKINGS[packing](files))
    stations = read_stations(folder, SITES, minima=minima, completeness=1)
    expected = -DAILY.groupby(DAILY.index.year).min() if minima else MAXIMA
    np.testing.assert_array_equal(stations.values, expected)


def test_overlapping_files_are_joined_a_few_sites_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(tally, "_JOINED_AT_ONCE", 5000)
    files = {"a.csv": DAILY[:2000].to_csv(), "b.csv": DAILY[1000:].to_csv()}
    assert_read(read_stations(write_files(tmp_path, files), SITES), SITES)


def test_a_file_a_year(tmp_path):
    files = {
        f"{year}.csv": SITES.assign(year=year, value=MAXIMA.loc[year]).to_csv()
        for year in MAXIMA.index
    }
    assert_read(read_stations(write_files(tmp_path, files)), SITES)


@pytest.mark.parametrize("table", [DAILY, MAXIMA], ids=["days", "maxima"])
def test_a_conflict_names_both_files(tmp_path, table):
    files = {"a.csv": table.to_csv(), "b.csv": (table[-3:] + np.array([0, 1, 0, 0])).to_csv()}
    with pytest.raises(
        InputError, match=r"b\.csv, row 2, column 3 .*'0149'.*conflict.*a\.csv, row"
    ):
        read_stations(write_files(tmp_path, files))


def test_files_of_different_things(tmp_path):
    heat = {f"{name}_t.csv": of_station(name, heading="tmax").replace(",", ",1") for name in DAILY}
    heat = {name: text.replace(",1tmax", ",tmax") for name, text in heat.items()}
    write_files(tmp_path, EACH | heat)
    assert_read(advised(tmp_path, SITES, match="different things"), SITES)


def test_choices_apply_to_all_the_files(tmp_path):
    write_files(tmp_path, EACH)
    assert read_stations(tmp_path, only=["117", "0160"]).names == ["0117", "0160"]
    for options, cause in [
        ({"only": ["0117", "Z"]}, "--only names 'Z'"),
        ({"column": {"value": "snow"}}, "no column 'snow'"),
        ({"column": {"site": "gauge"}}, "no such column"),
        ({"years": (1800, 1810)}, "no values of the chosen"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_stations(tmp_path, **options)


def test_a_gauge_that_moves_between_files(tmp_path):
    def files(step):
        moved = SITES.assign(lat=SITES.lat - np.array([step, 0, 0, 0]))
        long = MAXIMA.stack().rename("value").reset_index("year")
        early, late = long.query("year < 1995").join(moved), long.query("year > 1994").join(SITES)
        return write_files(tmp_path, {"a.csv": early.to_csv(), "b.csv": late.to_csv()})

    assert_read(stations := read_stations(files(0.01)), SITES)
    assert "last place: 0117." in " ".join(stations.notes)
    with pytest.raises(InputError, match=r"'0117'.* another position.*--sites"):
        read_stations(files(1))
    assert_read(read_stations(files(1), SITES), SITES)


BOMB = b"1991,0,0\n" * 10**6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(BOMB), "over 200 times its size"),
        (zipped({"a.csv": BOMB}), "over 200 times its size"),
        (zipped({f"{k}.gz": gzip.compress(b"%PDF" + BOMB[:9]) for k in range(11)}), "limit is 10"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a")))), "within one another"),
        (zipped(EACH)[:-3000] + zipped(EACH)[-400:], "cannot be unpacked"),
    ],
    ids=range(5),
)
def test_archives_past_a_limit_or_damaged(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr(limits, "MOST_FILES", 10)
    with pytest.raises(InputError, match=cause):
        read_stations(write_files(tmp_path, {"data": content}))


def test_an_empty_column_of_whole_numbers():
    empty = pd.array([None] * len(MAXIMA), "Int64")
    assert_read(read_stations(MAXIMA.assign(none=empty)))
    assert_read(read_stations(MAXIMA, SITES.assign(height=empty[:4])), SITES)
