"""Running an iterative fit to its end, and writing its state as JSON so that it can resume."""

import base64
import dataclasses
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from maxstable.inference import louis, sem
from maxstable.inference.score_search import cross, search, steps

# The only classes that a file can name.
_CLASSES = {
    f"{kind.__module__.rpartition('.')[2]}.{kind.__name__}": kind
    for kind in (
        *(sem.State, louis.Information),
        *(search.State, steps.Step, steps.TotalScore, cross.Cross, cross.Arm),
    )
}
_NAMES = {kind: name for name, kind in _CLASSES.items()}


class Iterative(Protocol):
    """Its state has `path`, `error_ratio` and `finished`."""

    @property
    def title(self) -> str: ...

    def iterate(self, state: Any) -> None: ...

    def share_done(self, state: Any) -> float:
        """Of all the work that is expected; NaN until that can be told."""


# From the algorithm, its first state, and what tells this fit from any other, to the last state.
Driver = Callable[[Iterative, Any, bytes], Any]


def to_the_end(algorithm: Iterative, state: Any, identity: bytes) -> Any:
    while not state.finished:
        algorithm.iterate(state)
    return state


def encode(value: Any) -> Any:
    """Arrays and floats keep every bit, so a resumed fit equals one that was never interrupted."""
    if type(value) in _NAMES:
        parts = vars(value).values() if dataclasses.is_dataclass(value) else value
        return {"class": _NAMES[type(value)], "parts": [encode(part) for part in parts]}
    if isinstance(value, np.ndarray):
        data = base64.b64encode(value.tobytes()).decode()
        return {"type": value.dtype.str, "shape": value.shape, "data": data}
    if isinstance(value, float):
        return {"float": value.hex()}
    if isinstance(value, list):
        return [encode(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "class" in value:
        return _CLASSES[value["class"]](*decode(value["parts"]))
    if "float" in value:
        return float.fromhex(value["float"])
    data = np.frombuffer(base64.b64decode(value["data"]), value["type"])
    return data.reshape(value["shape"]).copy()
