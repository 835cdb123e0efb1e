"""The draws, in a fit file. Those of the margins are many, so they are float32 in base 64."""

import base64
from typing import Any

import numpy as np

from maxstable.inference.result import Fit
from maxstable.models import BrownResnick, GaussianStorms, parameter_names, widened
from maxstable.stations.draws.drawing import Draws
from maxstable.stations.draws.records import FEWEST
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.storage.fit_file.dependence_entries import check_points
from maxstable.stations.storage.fit_file.entries import Entries, need

_FLOAT32 = "<f4"
_CHOSEN = (BrownResnick.name, GaussianStorms.name)  # whose draws may have what the fit left out
_OF_A_CHOICE = parameter_names(GaussianStorms.name)


def to_record(draws: Draws) -> dict[str, Any]:
    changes = base64.b64encode(draws.changes.astype(_FLOAT32).tobytes()).decode()
    return {"params": draws.params, "count": len(draws.changes), "changes": changes}


def from_record(record: Entries, fit: Fit, margins: Margins) -> Draws:
    count = record.whole_number("count")
    params = record.of_kind(list, "params")
    need(count >= FEWEST and len(params) in (0, count), "its draws are incomplete")
    names = params[0] if params and isinstance(params[0], dict) else {}
    need(
        set(names) <= {*fit.params, *(_OF_A_CHOICE if fit.model.name in _CHOSEN else ())},
        "its draws' table is of other parameters",
    )
    model = widened(fit.model.by_distance(), names)
    check_points(params, model, "draws' table")
    for parameter in model.parameters:
        is_allowed = all(parameter.allows(draw[parameter.name]) for draw in params)
        need(is_allowed, f"a draw of its {parameter.name} is impossible")

    size: tuple[int, ...] = (0,)
    if isinstance(margins, GevMargins):
        size = margins.coefficients[: 1 if margins.is_surface else None].shape
    changes = np.frombuffer(base64.b64decode(record.of_kind(str, "changes")), _FLOAT32)
    is_whole = len(changes) == count * np.prod(size) and np.isfinite(changes).all()
    need(is_whole, "its draws are not those of its margins")
    return Draws(params, changes.reshape(count, *size))
