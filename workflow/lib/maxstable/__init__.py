"""Full likelihood inference for max-stable processes.

The names in `__all__` are the public interface. Every module below this one is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from maxstable.errors import InputError
from maxstable.version import __version__

if TYPE_CHECKING:
    from maxstable.inference.api import fit
    from maxstable.inference.gibbs.partitions import sample_partitions
    from maxstable.inference.result import Fit
    from maxstable.models import BrownResnick, ExtremalT, GaussianStorms, Logistic, ReichShaby
    from maxstable.stations.answers.totals.total import Total
    from maxstable.stations.comparison import compare
    from maxstable.stations.request import fit_stations
    from maxstable.stations.result import StationFit, load

__all__ = [
    "BrownResnick",
    "ExtremalT",
    "Fit",
    "GaussianStorms",
    "InputError",
    "Logistic",
    "ReichShaby",
    "StationFit",
    "Total",
    "__version__",
    "compare",
    "fit",
    "fit_stations",
    "load",
    "sample_partitions",
]

# Imported on first use, so that a workflow job loads only the libraries that it needs.
_HOMES = {
    "Fit": "inference.result",
    "StationFit": "stations.result",
    "Total": "stations.answers.totals.total",
    "compare": "stations.comparison",
    "fit": "inference.api",
    "fit_stations": "stations.request",
    "load": "stations.result",
    "sample_partitions": "inference.gibbs.partitions",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'maxstable' has no attribute {name!r}")
    return getattr(importlib.import_module(f"maxstable.{_HOMES.get(name, 'models')}"), name)


def __dir__() -> list[str]:
    return __all__
