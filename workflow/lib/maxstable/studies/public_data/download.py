"""A public network, from its sources to `maxima.csv` and `sites.csv`."""

import os
import warnings
from pathlib import Path

from maxstable.errors import InputError
from maxstable.files import PathLike, write_csv
from maxstable.studies.public_data import SOURCES, Source

_HOST = "https://raw.githubusercontent.com"
_MIRROR = "MAXSTABLE_DATA_MIRROR"  # in the environment: a URL that stands in for the host
_KEPT_IN = Path("data/sources")
_SECONDS_TO_WAIT = 30


def _fetched(source: Source) -> Path:
    """One that is in its place already needs no network."""
    import pooch

    url = "/".join([os.environ.get(_MIRROR, _HOST).rstrip("/"), *source[:3]])
    downloader = pooch.HTTPDownloader(timeout=_SECONDS_TO_WAIT)
    path = _KEPT_IN / source.name
    if path.exists() and pooch.file_hash(path) != source.sha256:
        raise InputError(f"{path} is not the file at {url}: its checksum differs. Move it away")
    try:
        return Path(
            pooch.retrieve(url, source.sha256, source.name, _KEPT_IN, downloader=downloader)
        )
    except (OSError, ValueError) as error:
        cause = "its checksum differs" if type(error) is ValueError else type(error).__name__
        raise InputError(
            f"{source.name} could not be downloaded ({cause}). Fetch {url} by other means, save it "
            f"as {path}, and run again. Its SHA-256 is {source.sha256}"
        ) from None


def download(name: str, maxima: PathLike, sites: PathLike) -> None:
    try:
        files = [_fetched(source) for source in SOURCES[name]]
        from maxstable.studies.public_data import networks
    except ImportError:
        raise InputError("the public networks need pip install 'maxstable[data]'") from None

    with warnings.catch_warnings(action="ignore"):  # of R's classes that Python lacks
        values, places = getattr(networks, name)(*files)
    names = [f"S{number:03}" for number in range(len(places))]
    write_csv(values.set_axis(names, axis=1).rename_axis("year"), maxima)
    write_csv(places.set_axis(names).rename_axis("site"), sites)
