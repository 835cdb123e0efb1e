"""The rule that downloads the public networks, against a server on loopback."""

import hashlib
import http.server
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray

import maxstable as ms
from maxstable.studies.public_data import SOURCES, Source
from maxstable.studies.public_data.download import download
from maxstable.studies.scenario import Scenario
from plain import ROOT

SHARED = ROOT.parent / "shared" / "data"
needs_the_sources = pytest.mark.skipif(not SHARED.exists(), reason="the data are not ours to ship")


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The bytes at each path of the server."""
    files = {}

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path in files else 404)
            self.end_headers()
            self.wfile.write(files.get(self.path, b""))

    server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=[0.01]).start()
    monkeypatch.setenv("MAXSTABLE_DATA_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    yield files
    server.shutdown()
    server.server_close()


@pytest.fixture
def invented(monkeypatch):
    """A file in the form of EC-Earth's."""
    rain = np.arange(1, 89).reshape(22, 2, 2) / 1000
    coords = {"lat": [50.0, 51], "lon": [3.0, 4]}
    data = xarray.Dataset({"MaxRain": (("time", "lat", "lon"), rain)}, coords)
    content = bytes(data.to_netcdf(engine="scipy"))
    source = Source("a/b", "c", "d/rain.nc", hashlib.sha256(content).hexdigest())
    monkeypatch.setitem(SOURCES, "ecearth_rain", [source])
    return content


def test_a_file_is_fetched_once(served, invented):
    served["/a/b/c/d/rain.nc"] = invented
    for _ in range(2):
        download("ecearth_rain", "maxima.csv", "sites.csv")
        assert pd.read_csv("maxima.csv").iloc[-1].tolist() == [13, 49, 50, 51, 52]
        served.clear()


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "HTTPError"), (b"other", "checksum differs")]
)
def test_a_failure_says_which_file_to_put_where(served, invented, content, cause):
    served.update({"/a/b/c/d/rain.nc": content} if content else {})
    with pytest.raises(ms.InputError, match=rf"{cause}.*/a/b/c/d/rain.nc .* data/sources/rain.nc"):
        download("ecearth_rain", "maxima.csv", "sites.csv")
    assert not list(Path("data/sources").iterdir())

    Path("data/sources/rain.nc").write_bytes(b"mine")
    with pytest.raises(ms.InputError, match="Move it away"):
        download("ecearth_rain", "maxima.csv", "sites.csv")
    Path("data/sources/rain.nc").write_bytes(invented)
    download("ecearth_rain", "maxima.csv", "sites.csv")


def test_a_user_s_own_folder_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = Scenario("brown-resnick", {"data": "us_heat"})
    assert scenario.files[0] == "data/public/us_heat/maxima.csv"
    Path("data/us_heat").mkdir(parents=True)
    assert scenario.files[0] == "data/us_heat/maxima.csv"


def by_place(folder):
    """A row a site, with its coordinates and its maxima, whatever its name."""
    sites = pd.read_csv(folder / "sites.csv", index_col=0).iloc[:, :2]
    table = sites.join(pd.read_csv(folder / "maxima.csv", index_col=0).T).astype(float)
    return table.sort_values(list(table.columns), ignore_index=True)


@needs_the_sources
@pytest.mark.slow
def test_the_rule_makes_each_network_as_it_was_prepared_independently(served):
    for source in (source for sources in SOURCES.values() for source in sources):
        served["/" + "/".join(source[:3])] = (SHARED / "sources" / source.name).read_bytes()
    targets = [f"data/public/{name}/maxima.csv" for name in SOURCES]
    command = ["-m", "maxstable", "reproduce", *targets, "--configfile", "config/skill.yaml"]
    subprocess.run([sys.executable, *command], check=True)

    for name in SOURCES:
        ours, theirs = by_place(Path("data/public", name)), by_place(SHARED / name)
        pd.testing.assert_frame_equal(ours, theirs, atol=0.011, rtol=0, obj=name)
