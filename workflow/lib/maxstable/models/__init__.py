"""Models of the dependence. Each is V's derivatives, a sampler and its parameters."""

import dataclasses
import inspect
from collections.abc import Iterable, Mapping
from typing import Any

from maxstable.errors import InputError
from maxstable.models.base import Model
from maxstable.models.brown_resnick import BrownResnick, Smith
from maxstable.models.extremal_t import ExtremalT, Schlather
from maxstable.models.gaussian_storms import GaussianStorms
from maxstable.models.logistic.model import Logistic
from maxstable.models.reich_shaby import ReichShaby
from maxstable.numerics.arrays import Floats

_REGISTERED: list[type[Model]] = [
    Logistic,
    BrownResnick,
    GaussianStorms,
    ExtremalT,
    ReichShaby,
    Schlather,
    Smith,
]
MODELS = {model.name: model for model in _REGISTERED}


def model_named(name: str) -> type[Model]:
    if name not in MODELS:
        raise InputError(f"model must be one of {list(MODELS)}, not {name!r}")
    return MODELS[name]


def parameter_names(name: str) -> list[str]:
    """The optional ones too."""
    kind = model_named(name)
    return [parameter.name for parameter in (*kind.parameters, *kind.optional)]


def model_at(
    name: str,
    positions: Floats,
    values: Mapping[str, float],
    extras: Iterable[str] = (),
    correlation: str | None = None,
) -> Model:
    """With these parameter values, and neutral ones for the rest. `extras` are optional ones."""
    kind = model_named(name)
    extras = list(extras)
    known = {parameter.name: parameter for parameter in (*kind.parameters, *kind.optional)}
    for key in (*values, *extras):
        if key not in known:
            raise InputError(f"{name} has no parameter {key!r}; it has {', '.join(known)}")

    given: dict[str, Any] = {key: known[key].start for key in extras} | dict(values)
    if correlation:
        if "correlation" not in inspect.signature(kind).parameters:
            raise InputError(f"{name} has no correlation; choose the model extremal-t or schlather")
        given["correlation"] = correlation
    return kind.on_sites(positions, **given).at_defaults(keep=list(values))


def widened(model: Model, names: Iterable[str]) -> Model:
    """With these parameters too. A weakening turns Brown–Resnick into Gaussian storms."""
    lacking = [name for name in names if name not in model.params]
    if not lacking:
        return model
    kind = GaussianStorms if "weakening" in lacking else type(model)
    starts = {p.name: p.start for p in (*kind.parameters, *kind.optional) if p.name in lacking}
    fields = dataclasses.fields(model)  # type: ignore[arg-type]
    arguments = {field.name: getattr(model, field.name) for field in fields}
    return kind(**arguments | starts)
