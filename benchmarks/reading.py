"""Large tables through `maxstable inspect`, beside pandas or xarray."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import process, table

_THREE = "--only", "S5", "S50000", "S99999"


def _row(work: str, data: pd.DataFrame, path: Path, *options: str) -> str:
    """pandas only parses the table."""
    data.to_csv(path, index=False)
    peer = "import pandas, sys; pandas.read_csv(sys.argv[1])"
    return _costs(work, path.stat().st_size, [str(path), *options], peer)


def _wide(time: str, times: pd.Index, sites: int) -> pd.DataFrame:
    values = np.random.default_rng(1).gamma(2, 8, (len(times), sites)).round(1)
    return pd.DataFrame(values, times.rename(time), [f"S{j}" for j in range(sites)]).reset_index()


def _costs(work: str, size: int, ours: list[str], peer: str) -> str:
    runs = process("-m", "maxstable", "inspect", *ours), process("-c", peer, ours[0])
    costs = " | ".join(f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in runs)
    return f"{work} | {size / 1e6:.0f} MB | {costs}"


def _folder_of_stations(folder: Path, days: pd.Index, count: int) -> str:
    folder.mkdir()
    rng = np.random.default_rng(1)
    tenths = np.array([f",{value / 10}\n" for value in range(10_000)], object)
    for site in range(count):
        lines = days.to_numpy(object) + tenths[rng.gamma(2, 80, len(days)).astype(int)]
        (folder / f"S{site}.csv").write_text("date,rain\n" + "".join(lines))
    size = sum(file.stat().st_size for file in folder.iterdir())
    peer = (
        "import pandas, pathlib, sys\nfor file in pathlib.Path(sys.argv[1]).iterdir():\n"
        "    pandas.read_csv(file, index_col=0, parse_dates=True).resample('YS').max()"
    )
    return _costs(f"a folder of {count:,} stations' days", size, [str(folder)], peer)


def _daily_grid(path: Path) -> str:
    import xarray

    days = pd.date_range("1971-01-01", "2020-12-31")
    values = np.random.default_rng(1).standard_exponential((len(days), 100, 100), np.float32)
    axes = {"time": days, "lat": np.linspace(45, 50, 100), "lon": np.linspace(5, 10, 100)}
    xarray.DataArray(values, axes, name="pr").to_netcdf(path)
    peer = "import xarray, sys; xarray.open_dataarray(sys.argv[1]).resample(time='YS').max()"
    return _costs("a daily grid of 10,000 cells", path.stat().st_size, [str(path)], peer)


def run() -> None:
    days = pd.date_range("1921-01-01", "2020-12-31").strftime("%Y-%m-%d")
    years = pd.RangeIndex(1001, 2001)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        rows = [
            _row("days, a column a site", _wide("date", days, 590), path),
            _row("days, long", _wide("date", days, 135).melt("date", var_name="site"), path),
            _row(
                "a million maxima, long",
                _wide("year", years, 1000).melt("year", var_name="site"),
                path,
            ),
            _row("10,000 sites", _wide("year", years, 10_000), path),
            _row("3 of 100,000 sites", _wide("year", years[:50], 100_000), path, *_THREE),
            _folder_of_stations(Path(folder, "few"), days, 100),
            _folder_of_stations(Path(folder, "many"), days, 1000),
            _daily_grid(Path(folder, "grid.nc")),
        ]
    table("table | size | ours | pandas or xarray", rows)
