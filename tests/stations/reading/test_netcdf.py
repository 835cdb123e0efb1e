"""NetCDF by the CF conventions, read and written."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import maxstable as ms
from gauges import DAILY, MAXIMA, SITES, advised, assert_read, read_stations
from maxstable.cli import main
from maxstable.stations.reading.netcdf import slabs

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")  # netCDF4's import

EAST = {"units": "degree_east"}
NORTH = {"units": "degrees_N"}
DOUBLE_TIMES = {"valid_time": {"dtype": "f8"}}
CELLS = [[8, 46], [9, 46], [8, 47], [9, 47]]


def stations(table=DAILY, times=None, about=None):
    times = table.index.to_numpy() if times is None else times
    return xr.Dataset(
        {"rain": (("t", "n"), table.to_numpy())},
        {
            "t": ("t", times, about),
            "label": ("n", list(table), {"cf_role": "timeseries_id"}),
            "a": ("n", SITES.lon.to_numpy(), EAST),
            "b": ("n", SITES.lat.to_numpy(), NORTH),
        },
    )


def grid(table=DAILY):
    axes = {"valid_time": table.index.to_numpy(), "lat": [46.0, 47.0], "lon": [8.0, 9.0]}
    values = table.to_numpy().reshape(-1, 2, 2)
    return xr.DataArray(values, axes, name="rain", attrs={"units": "mm"}).to_dataset()


@pytest.fixture
def read(tmp_path):
    def read(data, encoding=None, **options):
        data.to_netcdf(tmp_path / "data.nc", encoding=encoding)
        return read_stations(tmp_path / "data.nc", **options)

    return read


def test_times_and_places_are_known_by_their_units(read):
    assert_read(found := read(stations()), SITES)
    assert found.names == list(DAILY)
    assert_read(read_stations(stations()), SITES)


def test_radians(read):
    data = stations()
    for name, standard in (("a", "longitude"), ("b", "latitude")):
        about = {"standard_name": standard, "units": "radian"}
        data.coords[name] = "n", np.radians(data[name].to_numpy()), about
    assert_read(read(data), SITES)


@pytest.mark.parametrize(
    ("wild", "about"),
    [
        (-32767, {}),
        (30_000, {"valid_range": np.array([-1000, 20_000], "i2")}),
        (30_000, {"valid_max": np.float32(2000)}),
        (-5000, {"valid_min": np.int16(-1000)}),
    ],
)
def test_invalid_packed_values(read, tmp_path, wild, about):
    packed = (10 * DAILY - 1000).round().astype("i2")
    packed.iloc[[40, 400]] = wild
    data = stations(packed)
    data["rain"].attrs = {"scale_factor": 0.1, "add_offset": 100.0} | about
    assert_read(read(data))
    with xr.open_dataset(tmp_path / "data.nc") as decoded:
        assert_read(read_stations(decoded))


def test_an_undeclared_code(read, tmp_path):
    table = DAILY.copy()
    table.iloc[7, 2] = -9999
    stations(table).to_netcdf(tmp_path / "data.nc")
    assert_read(advised(tmp_path / "data.nc", match="1991-01-08 at 0160: -9999"))


@pytest.mark.parametrize("table", [DAILY, MAXIMA], ids=["days", "years"])
def test_a_time_at_the_end_of_its_bounds(read, table):
    edges = pd.date_range("1991", periods=len(table) + 1, freq="D" if table is DAILY else "YS")
    data = stations(table, edges[1:], {"bounds": "ends"})
    data["ends"] = ("t", "two"), np.column_stack([edges[:-1], edges[1:]])
    assert_read(read(data, {"t": {"units": "hours since 1900-01-01"}}, completeness=1))


def test_a_cut_file_is_not_filled_up(tmp_path):
    grid().to_netcdf(path := tmp_path / "data.nc", format="NETCDF3_CLASSIC", encoding=DOUBLE_TIMES)
    path.write_bytes(path.read_bytes()[:-9000])
    with pytest.raises(ms.InputError, match="shorter than its header"):
        read_stations(path)


def test_months_since(read):
    monthly = DAILY.resample("MS").max()
    data = stations(monthly, np.arange(96) + 372.5, {"units": "months since 1960-01-01"})
    assert_read(read(data, completeness=1))


@pytest.mark.parametrize(("calendar", "length"), [("360_day", 360), ("365_day", 365)])
def test_a_model_s_early_years_are_complete(read, calendar, length):
    table = DAILY[: 8 * length]
    about = {"units": "days since 0001-01-01", "calendar": calendar}
    found = read(stations(table, np.arange(len(table)), about), completeness=1)
    assert_read(found, maxima=table.groupby(np.arange(len(table)) // length + 1).max())


def test_one_latitude(read):
    row = grid().isel(lat=[0])
    for data in (row, row.squeeze()):
        assert_read(read(data), CELLS[:2], MAXIMA.iloc[:, :2])


def test_a_projected_grid(read):
    data = grid().rename(lon="i", lat="j")
    data["i"].attrs["standard_name"] = "projection_x_coordinate"
    data["j"].attrs["standard_name"] = "projection_y_coordinate"
    assert_read(found := read(data), CELLS)
    assert found.coordinates == "planar"


def rotated():
    data = grid().rename(lon="rlon", lat="rlat").assign_coords(rlon=[0.0, 90], rlat=[0.0, 10])
    pole = {"grid_north_pole_longitude": -162.0, "grid_north_pole_latitude": 39.25}
    return data.assign(pole=((), 0, pole | {"grid_mapping_name": "rotated_latitude_longitude"}))


def test_a_rotated_grid(read):
    """The origin lies a quarter turn from the pole; a quarter turn east of it is the equator."""
    found = read(rotated())
    np.testing.assert_allclose(found.coords[:3], [[18, 50.75], [108, 0], [18, 60.75]], atol=1e-9)


@pytest.mark.parametrize("kind", ["contiguous", "indexed", "incomplete"])
def test_ragged_arrays(read, kind):
    table = DAILY.copy()
    table.iloc[:365, 1] = np.nan
    long = (table.unstack() if kind == "contiguous" else table.stack()).dropna()
    data = stations().drop_dims("t")
    data["rain"] = "obs", long.to_numpy()
    data["time"] = "obs", long.index.get_level_values("date")
    if kind == "contiguous":
        data["size"] = "n", table.count().to_numpy(), {"sample_dimension": "obs"}
    elif kind == "indexed":
        which = table.columns.get_indexer(long.index.get_level_values("site"))
        data["which"] = "obs", which, {"instance_dimension": "n"}
    else:
        offsets = np.where(table.isna(), np.nan, np.arange(len(table))[:, None]).T
        data["rain"] = ("n", "obs2"), table.to_numpy().T
        data["time"] = ("n", "obs2"), offsets, {"units": "days since 1991-01-01"}
    assert_read(read(data), SITES, table.groupby(table.index.year).max())


@pytest.mark.parametrize("labels", [None, ["r1", "r2"], [850.0, 500.0]])
def test_members_and_levels(tmp_path, labels):
    data = xr.concat([grid(), grid() + 50], "member")
    data = data.assign_coords(member=labels) if labels else data
    data.to_netcdf(tmp_path / "data.nc")
    assert_read(advised(tmp_path / "data.nc", match="as member is"), CELLS)


def test_several_variables(tmp_path):
    grid().assign(wind=lambda data: data.rain + 1).to_netcdf(tmp_path / "data.nc")
    assert_read(advised(tmp_path / "data.nc", match="--where variable=rain"), CELLS)


@pytest.mark.parametrize("order", [("valid_time", "lat", "lon"), ("lat", "lon", "valid_time")])
@pytest.mark.parametrize("chunks", [None, (2, 2, 2)])
def test_in_pieces(read, monkeypatch, order, chunks):
    monkeypatch.setattr(slabs, "VALUES_AT_ONCE", 1000)
    encoding = {"rain": {"chunksizes": chunks}} if chunks else None
    assert_read(read(grid().transpose(*order), encoding, completeness=1), CELLS)


def test_over_several_files_and_in_a_zip(tmp_path):
    (folder := tmp_path / "grid").mkdir()
    grid(DAILY[:1000]).to_netcdf(folder / "a.nc")
    grid(DAILY[1000:2000]).isel(lat=[1, 0]).to_netcdf(folder / "b.nc")
    grid(DAILY[1995:]).to_netcdf(folder / "c.nc")
    assert_read(read_stations(folder, completeness=1), CELLS)

    with zipfile.ZipFile(tmp_path / "grid.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, file.name)
    assert_read(read_stations(tmp_path / "grid.zip"), CELLS)


def test_a_file_for_each_station_or_year(tmp_path):
    yearly = grid(MAXIMA.set_axis(pd.date_range("1991", periods=8, freq="YS")))
    for data, dim, sites in ((stations(), "n", SITES), (yearly, "valid_time", CELLS)):
        (folder := tmp_path / dim).mkdir()
        for k in range(data.sizes[dim]):
            data.isel({dim: k}).to_netcdf(folder / f"{k}.nc")
        assert_read(read_stations(folder), sites)


def test_levels_and_predictions_are_written_on_the_same_grid(tmp_path):
    axes = {"year": np.arange(1981, 2021), "rlat": [1.0, 0.5, 0], "rlon": [0, 0.5, 1, 1.5]}
    coords = np.stack(np.meshgrid(axes["rlon"], axes["rlat"]), axis=-1).reshape(-1, 2)
    values = 30 + 8 * np.log(ms.BrownResnick(coords, 1.0, 1.0).simulate(40, rng=1))
    values[:, 5] = np.nan
    data = xr.DataArray(values.reshape(40, 3, 4), axes, attrs={"units": "mm"}).to_dataset(name="v")
    data.assign(pole=rotated()["pole"]).to_netcdf(tmp_path / "data.nc")

    fit = tmp_path / "fit"
    options = ["--method", "pairwise", "--loc", "1", "--scale", "lat", "--shape", "1"]
    assert main(["fit", str(tmp_path / "data.nc"), *options, "--out", str(fit)]) == 0
    levels = xr.load_dataset(fit / "return_levels.nc")
    xr.align(levels, data, join="exact")
    table = pd.read_csv(fit / "return_levels.csv", index_col=["site", "period"])
    assert levels["high"].sel(period=50)[2, 1] == pytest.approx(table["high"]["cell_3_2", 50], 1e-4)
    assert np.argwhere(levels["level"][0].isnull().to_numpy()).tolist() == [[1, 1]]
    assert (levels["level"].units, levels["level"].grid_mapping) == ("mm", "pole")

    assert main(["predict", str(fit), "--year", "1990", "--draws", "20"]) == 0
    median = xr.load_dataset(fit / "prediction-1990" / "prediction.nc")["median"]
    assert median.notnull().all()
    np.testing.assert_allclose(median.fillna(0)[0], data["v"].sel(year=1990)[0], rtol=0.02)
