"""What the checks share."""

import math
from typing import NamedTuple

import numpy as np

from maxstable.errors import Advice
from maxstable.models import Model
from maxstable.models.spatial import nearest_to
from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.findings import Findings

UNLIKELY = 0.01  # a p-value that raises a doubt; six checks then err in about 1 fit in 17
LEAST_YEARS = 15


class Check(NamedTuple):
    """Of one assumption of the model."""

    p_value: float = math.nan  # NaN if it does not apply
    doubt: str = ""  # in sentences, if there is one
    advice: Advice = Advice()  # that would meet it


def central_sites(findings: Findings, most: int) -> Ints:
    """Of those in the fit of the dependence. A part of a large network keeps a check quick."""
    used = np.flatnonzero(findings.marginal.is_used)
    positions = findings.stations.positions[used]
    return np.sort(used[nearest_to(np.median(positions, axis=0), positions, most)])


def share_following(model: Model, distances: Floats, angle: float) -> Floats:
    """Of the times that one site passes a high level, in how many another does so too."""
    return 2 - model.pair_coefficients(distances, angle)


def with_unit(findings: Findings, distance: float) -> str:
    unit = " km" if findings.stations.coordinates == "lonlat" else ""
    return f"{float(f'{distance:.3g}'):g}{unit}"


def with_p(p_value: float) -> str:
    return f"(p = {p_value:.1g})" if p_value >= 1e-6 else "(p < 1e-06)"
