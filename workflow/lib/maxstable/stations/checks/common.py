"""What the checks share."""

import math
from typing import NamedTuple

from maxstable.errors import Advice
from maxstable.models import Model
from maxstable.numerics.arrays import Floats
from maxstable.stations.findings import Findings

UNLIKELY = 0.01  # a p-value that raises a doubt; six checks then err in about 1 fit in 17
LEAST_YEARS = 15
_HIGH_PERIOD = 100


class Check(NamedTuple):
    """Of one assumption of the model."""

    p_value: float = math.nan  # NaN if it does not apply
    doubt: str = ""  # in sentences, if there is one
    advice: Advice = Advice()  # that would meet it


def share_following(model: Model, distances: Floats, angle: float) -> Floats:
    """Of the times that one site passes a high level, in how many another does so too."""
    return 2 - model.pair_coefficients(distances, angle, _HIGH_PERIOD)


def with_unit(findings: Findings, distance: float) -> str:
    unit = " km" if findings.stations.coordinates == "lonlat" else ""
    return f"{float(f'{distance:.3g}'):g}{unit}"
