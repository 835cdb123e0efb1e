"""The real networks that a rule downloads. None is ours: config/README.md credits each."""

from typing import NamedTuple

MAXIMA = "data/public/{network}/maxima.csv"
SITES = "data/public/{network}/sites.csv"


class Source(NamedTuple):
    """A file on GitHub."""

    repository: str
    commit: str
    path: str
    sha256: str

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


SOURCES = {
    "ecearth_rain": [
        Source(
            "remiverdiesen/master-thesis",
            "18362ade14a8e0196c9c9f8444a7e906b4de46c9",
            "evtGAN/data/precipitation_maxima.nc",
            "0dc5aec72cde2106763b3c6dc4ba6e3b3af6459ecd76cb7137910ee870a84b82",
        ),
    ],
    "uk_flow": [
        Source(
            "cran/UKFE",
            "40e1e06647048d5c59be24a80be6c762138fd4a8",
            "data/AMPF.rda",
            "cd5a52d60e74f3a28605506dcd666db9929e7353d72778f73427bc6355ef5454",
        ),
        Source(
            "cran/UKFE",
            "40e1e06647048d5c59be24a80be6c762138fd4a8",
            "data/PeakFlowData.rda",
            "040b9eef53cfcf8537d6217a3ba9e3ae2ce1f85055f61f70b53a14f1d6e400af",
        ),
    ],
    "swiss_rainfall": [
        Source(
            "cran/SpatialExtremes",
            "9df4b8e6d8eb7042621d46fba6125dbf4f35787b",
            "data/rainfall.RData",
            "902d58438ac98839c59e4131dc6f470983f70fe78f550c63966f804a9a75e334",
        ),
    ],
    "us_heat": [
        Source(
            "cran/SpatialExtremes",
            "9df4b8e6d8eb7042621d46fba6125dbf4f35787b",
            "data/USHCNTemp.RData",
            "8bf1e883328ab699f12a566a05b21453da68b4236b7caa920cf00224b614f8e9",
        ),
    ],
    "colorado_rain": [
        Source(
            "cran/evgam",
            "e2d6020708ab8fc2f010f57e655f8c25a248e7ee",
            "data/COprcp.rda",
            "ee17afa9eed59d5c929ac2bf7ffd4b2ef7f8518c25347bd9f613d5526f83587f",
        ),
    ],
    "melbourne_heat": [
        Source(
            "cran/ExtremalDep",
            "55c675e6d3e375c7137278c02110ac440f53854f",
            "data/heat.rda",
            "bdc051cd00afd152f8a146326b79b67d1948acc31d0b72d00698da0f5d4d39fa",
        ),
    ],
    "europe_heat": [
        Source(
            "PangChung/max_id_project",
            "e5ff877edf9f3b55a96e8c5a3b17141ac336e49f",
            "data.Rdata",
            "3c0958e20db775b0b64e071c98563efad994eae6f93cb6546cfafc875b1db96d",
        ),
    ],
    "canada_flow": [
        Source(
            "cran/CSHShydRology",
            "6c87677322264ed337e6a277aa9070f249f8ae52",
            "data/flowAtlantic.rda",
            "9bb7b3f1b285fefed98892e2052f9db68fc9b25a4e27b62ccaa5faa7974ca50a",
        ),
    ],
}
