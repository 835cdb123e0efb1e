"""Large tables through `maxstable inspect`, beside pandas, which only parses them."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import process, table


def _row(work: str, data: pd.DataFrame, path: Path) -> str:
    data.to_csv(path, index=False)
    ours = process("-m", "maxstable", "inspect", str(path))
    peer = process("-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", str(path))
    costs = " | ".join(f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in (ours, peer))
    return f"{work} | {path.stat().st_size / 1e6:.0f} MB | {costs}"


def _wide(time: str, times: pd.Index, sites: int) -> pd.DataFrame:
    values = np.random.default_rng(1).gamma(2, 8, (len(times), sites)).round(1)
    return pd.DataFrame(values, times.rename(time), [f"S{j}" for j in range(sites)]).reset_index()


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
        ]
    table("table | size | ours | pandas.read_csv", rows)
