"""The kinds of margins, a file for each. Their names are looked up here, and nowhere else."""

from maxstable.errors import InputError
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.kinds.by_l_moments import ByLMoments
from maxstable.stations.margins.kinds.by_likelihood import ByLikelihood
from maxstable.stations.margins.kinds.by_ranks import ByRanks
from maxstable.stations.margins.kinds.pooled import Pooled
from maxstable.stations.margins.kinds.unit_frechet import UnitFrechet

_REGISTERED: tuple[type[Margins], ...] = (ByLikelihood, ByLMoments, ByRanks, UnitFrechet)
KINDS = {kind.kind: kind for kind in _REGISTERED}
_POOLED = {Pooled.kind: Pooled}


def margins_named(name: str, pooled: bool = False) -> type[Margins]:
    """With `pooled`, the kind's pooled form if it has one."""
    if name not in KINDS:
        raise InputError(f"margins must be one of {list(KINDS)}, not {name!r}")
    return _POOLED[name] if pooled and name in _POOLED else KINDS[name]
