"""Which parameters the sites' arrangement leaves open, whatever the data say.

A Gaussian field enters the likelihood only through its table of pairs. A parameter is open if the
others can make up for its effect on that table, as the range can for an anisotropy along a line.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from maxstable.inference.neighbours import nearest_pairs
from maxstable.models import Model
from maxstable.models.spatial import SpatialModel, extent
from maxstable.numerics.arrays import Bools, Floats, Ints

# Where the effects are taken. At isotropy the angle would have none on any network.
_TYPICAL = {"nugget": 0.1, "ratio": 0.7, "angle": 17.0}
_HELD_IN_TURN = (("ratio", "angle"), ("smooth",), ("nugget",))
_OF_THE_TAIL = ("df", "weakening")  # which a single pair can show, whatever its entry in the table
_STEP = 1e-4

# What must be left of a parameter's effect. A site tells the log of a semivariogram to about 0.3
# from 50 years, so with less, the standard error on the working scale would be over 30.
_LEAST_EFFECT = 0.01

_NARROWEST = 0.05  # the width of sites that are not on a line, over their length

_SITES_FOR_ALL_PAIRS = 60
_NEAR_AND_FAR_PARTNERS = 4  # of each site among more
_MOST_PAIRS = 20_000


class Determined(NamedTuple):
    fixed: tuple[str, ...]  # with as many of the open parameters as a search needs to be held
    undetermined: tuple[str, ...]  # all that are open, held or not


def lie_on_a_line(coords: Floats) -> bool:
    sizes = np.linalg.svd(coords - coords.mean(axis=0), compute_uv=False)
    return len(sizes) < 2 or bool(sizes[1] < _NARROWEST * sizes[0])


def _straightened(model: SpatialModel) -> SpatialModel:
    """Sites that are all but on a line, put on it.

    Their few pairs across it can be fitted by an extreme anisotropy, which then looks certain.
    """
    if "ratio" not in model.params or not lie_on_a_line(model.coords):
        return model
    centred = model.coords - model.coords.mean(axis=0)
    direction = np.linalg.svd(centred, full_matrices=False)[2][0]
    return model.with_params({"coords": np.outer(centred @ direction, direction)})  # type: ignore[dict-item]


def _pairs(coords: Floats, is_present: Bools, neighbours: int | None) -> Ints:
    """That share a year; of a large network, a sample."""
    count = len(coords)
    if neighbours:
        pairs = nearest_pairs(coords, neighbours)
    elif count <= _SITES_FOR_ALL_PAIRS:
        pairs = np.column_stack(np.triu_indices(count, 1))
    else:
        far = np.random.default_rng(0).integers(count, size=(_NEAR_AND_FAR_PARTNERS * count, 2))
        pairs = np.vstack([nearest_pairs(coords, _NEAR_AND_FAR_PARTNERS), far])
    pairs = np.random.default_rng(0).permutation(pairs)[:_MOST_PAIRS]
    first, second = pairs.T
    return np.asarray(
        pairs[(first != second) & (is_present[:, first] & is_present[:, second]).any(axis=0)]
    )


def _log_semivariogram(model: Model, pairs: Ints) -> Floats:
    field = model.field(pairs)
    assert field is not None
    values = -field.table if field.is_variogram else 1 - field.table
    return np.log(np.maximum(values, 1e-300))


def _effects(model: SpatialModel, fixed: tuple[str, ...], pairs: Ints) -> dict[str, Floats]:
    """Of each free parameter on each pair, weighted so that a site counts as one observation."""
    free = [p for p in model.parameters if p.name not in (*fixed, *_OF_THE_TAIL)]
    typical = {p.name: _TYPICAL.get(p.name, p.start) for p in free}
    if "range" in typical:
        typical["range"] = extent(model.coords) / 2
    model = model.with_params(typical)

    effects = {}
    for parameter in free:
        working = parameter.to_working(typical[parameter.name])
        moved = (parameter.from_working(working + step) for step in (_STEP, -_STEP))
        ahead, behind = (
            _log_semivariogram(model.with_params({parameter.name: value}), pairs) for value in moved
        )
        effects[parameter.name] = (ahead - behind) / (2 * _STEP) * math.sqrt(model.dim / len(pairs))
    return effects


def _open(effects: dict[str, Floats]) -> list[str]:
    def unexplained(name: str) -> float:
        others = np.array([effect for other, effect in effects.items() if other != name]).T
        if not others.size:
            return float(np.linalg.norm(effects[name]))
        weights = np.linalg.lstsq(others, effects[name], rcond=_STEP**1.5)[0]
        return float(np.linalg.norm(effects[name] - others @ weights))

    return [name for name in effects if unexplained(name) < _LEAST_EFFECT]


def determined_part(
    model: Model, fixed: Iterable[str], is_present: Bools, neighbours: int | None = None
) -> Determined:
    """`is_present` has a row a year. `neighbours` are those of a likelihood of near pairs."""
    fixed = (fixed,) if isinstance(fixed, str) else tuple(fixed)
    if not (model.has_field and isinstance(model, SpatialModel)):
        return Determined(fixed, ())
    pairs = _pairs(model.coords, is_present, neighbours)
    effects = _effects(_straightened(model), fixed, pairs) if len(pairs) else {}
    undetermined = tuple(_open(effects))

    for names in _HELD_IN_TURN if undetermined else ():
        held = [name for name in names if name in effects]
        if set(held) & set(_open(effects)) and len(held) < len(effects):
            fixed += tuple(held)
            effects = {name: effect for name, effect in effects.items() if name not in held}
    return Determined(fixed, undetermined)
