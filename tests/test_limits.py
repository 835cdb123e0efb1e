"""Every limit in the manual: a request just past it is refused at once, and in little memory."""

import bz2
import gzip
import os
import resource
import subprocess
import sys
import zipfile

import netCDF4
import numpy as np
import pandas as pd
import pytest

import maxstable as ms
from networks import invented

MOST_MEMORY = 2 * 2**30  # bytes of data
MOST_CPU_SECONDS = 10  # starting Python takes a fifth of that; any of these fits takes minutes

SMALL = "fit maxima.csv --sites sites.csv"
LARGE = "fit large.csv --sites large-sites.csv"
COMMANDS = {
    f"{SMALL} --iterations 1000001": "iterations must be",
    f"{SMALL} --draws 1000001": "draws must be",
    f"{SMALL} --draws 1000000": "draws must be at most 666,666",
    f"{SMALL} --threads 4097": "threads must be",
    f"{LARGE} --method vecchia --neighbours 12": "neighbours must be",
    f"{LARGE} --method pairwise --neighbours 5000": "neighbours must be",
    f"{LARGE} --method sem": "Beyond 1,000",
    f"{LARGE} --model logistic": "Beyond 1,000",
    f"{LARGE} --joint": "none of them with site",
    f"{LARGE} --method mle --only {' '.join(map(str, range(21)))}": "20",
    "simulate --fit fit.json --years 20000001": "--years must be",
    "simulate --sites 1001": "--sites must be",
    "simulate --fit large.json": "limited to 1,000 sites",
    "risk large.json": "limited to 1,000 sites",
    "risk fit.json --period 2e12": "up to 1e12",
    "predict fit.json --year 1970 --at large-sites.csv": "the limit is 4,096",
    "predict fit.json --year 1970 --grid 65": "--grid must be",
    "predict fit.json --year 1970 --grid 64 --draws 100000": "draws must be",
    "predict large.json --year 3 --grid 64": "at most 150",
    "inspect 201MB.csv": "larger than 200 MB",
    "inspect cells.csv": "the limit is 60,000,000",
    "inspect corners.xlsx": "the limit is 10,000,000",
    "inspect files.zip": "the limit is 100,000",
    "inspect 101GB": "the limit is 100,000,000,000",
    "inspect packed.csv.bz2": "200 times its size",
    "inspect nested.gz": "the limit is 3",
    "inspect values.nc": "the limit is 10,000,000,000",
    "inspect times.nc": "the limit is 2,000,000",
    "inspect places.nc": "the limit is 2,000,000",
    "inspect ragged.nc": "the limit is 60,000,000",
    "inspect wide.csv": "the limit is 100,000",
    "inspect long.csv": "the limit is 100,000",
    "inspect years.csv": "the limit is 10,000",
    "inspect maxima.csv --years 1961 1964": "needs 5",
    "inspect maxima.csv --only R1": "needs 2",
}
CALLS = {
    "result.return_levels(itertools.count(2))": "at most 1,000 periods",
    "result.return_levels(100, np.ones((100_001, 2)))": "the limit is 100,000",
    "result.return_levels(range(2, 1002), np.ones((1001, 2)))": "limited to 1,000,000",
    "ms.fit(model, z, burn_in=10**6 + 1)": "burn_in must be",
    "ms.fit(model, z, 'mle')": "20",
    "ms.fit(model, z, 'vecchia', neighbours=12)": "neighbours must be",
    "ms.sample_partitions(model, z[0], draws=10**6 + 1)": "draws must be",
    "model.logpdf(z)": "20",
    "model.simulate(10**8)": "n must be",
    "model.simulate_given(z[0], np.ones((4097, 2)))": "at most 4096",
    "model.simulate_given(z[0], np.ones((4000, 2)), draws=5000)": "draws must be",
}
SETTING = """
import itertools, sys, numpy as np, maxstable as ms
result = ms.load("fit.json")
model = ms.BrownResnick(np.random.default_rng(0).random((21, 2)))
z = np.ones((5, 21))
try:
    {}
except ms.InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)
"""


def sparse(path, size):
    path.parent.mkdir(exist_ok=True)
    with open(path, "wb") as stream:
        stream.write(b"year,a,b\n" + b"1990,1,2\n" * 200)
        stream.truncate(size)


def unwritten_netcdf(path, sizes, time_dims=("time",)):
    with netCDF4.Dataset(path, "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        file.createVariable("time", "f4", time_dims, zlib=True).units = "days since 2000-01-01"
        file.createVariable("pr", "f4", tuple(sizes), zlib=True)


def write_tables(folder):
    sparse(folder / "201MB.csv", 201 * 10**6)
    sparse(folder / "101GB/a.csv", 101 * 10**9)
    (folder / "cells.csv").write_text("year" + ",a" * 999 + "\n" + ("1," * 999 + "1\n") * 60_001)
    pd.DataFrame(np.eye(6, 100_001)).rename_axis("year").to_csv(folder / "wide.csv")
    rows = "".join(
        f"S{site},{1990 + year},{year}\n" for site in range(100_001) for year in range(6)
    )
    (folder / "long.csv").write_text(f"site,year,value\n{rows}")
    pd.DataFrame(np.eye(10_001, 2), columns=["a", "b"]).rename_axis("year").to_csv(
        folder / "years.csv"
    )

    with pd.ExcelWriter(folder / "corners.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"a": [1]}).to_excel(book)
        pd.DataFrame({"a": [1]}).to_excel(book, startrow=100_000, startcol=100)


def write_archives(folder):
    with zipfile.ZipFile(folder / "files.zip", "w") as archive:
        for number in range(100_001):
            archive.writestr(f"{number}.csv", "")
    (folder / "packed.csv.bz2").write_bytes(bz2.compress(b"1990,1,2\n" * 10**6))
    nested = (folder / "maxima.csv").read_bytes()
    for _ in range(4):
        nested = gzip.compress(nested)
    (folder / "nested.gz").write_bytes(nested)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    network = invented(sites=5, years=30)
    network.maxima.to_csv(folder / "maxima.csv")
    network.sites.to_csv(folder / "sites.csv", index=False)
    network.fit(loc="1", scale="1", shape="1").save(folder / "fit.json")

    rng = np.random.default_rng(0)
    values = pd.DataFrame(rng.gumbel(30, 5, (20, 20_000)).round(2)).rename_axis("year")
    sites = pd.DataFrame(rng.random((20_000, 2)), columns=["x", "y"]).rename_axis("site")
    values.to_csv(folder / "large.csv")
    sites.to_csv(folder / "large-sites.csv")
    ms.fit_stations(values.iloc[:, :1100], sites, margins="rank", method="pairwise").save(
        folder / "large.json"
    )

    write_tables(folder)
    write_archives(folder)
    unwritten_netcdf(folder / "values.nc", {"time": 10_001, "lat": 1000, "lon": 1000})
    unwritten_netcdf(folder / "times.nc", {"time": 2_000_001, "station": 2})
    unwritten_netcdf(folder / "places.nc", {"time": 6, "lat": 2001, "lon": 1000})
    ragged = {"station": 1000, "obs": 60_001}
    unwritten_netcdf(folder / "ragged.nc", ragged, tuple(ragged))
    return folder


def refusal(folder, *arguments):
    def set_caps():
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_SECONDS, MOST_CPU_SECONDS))

    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each would reserve memory
        preexec_fn=set_caps,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2, done.stderr
    return done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_past_a_limit(folder, command):
    assert COMMANDS[command] in refusal(folder, "-m", "maxstable", *command.split())


@pytest.mark.slow
@pytest.mark.parametrize("call", CALLS)
def test_a_call_past_a_limit(folder, call):
    assert CALLS[call] in refusal(folder, "-c", SETTING.format(call))
