"""The estimators, a file for each. Their names are looked up here, and nowhere else."""

from collections.abc import Collection

from maxstable.errors import InputError
from maxstable.inference.estimators.automatic import AUTOMATIC
from maxstable.inference.estimators.base import Estimator
from maxstable.inference.estimators.by_extremal_functions import EXTREMAL_FUNCTIONS
from maxstable.inference.estimators.by_pairs import PAIRWISE
from maxstable.inference.estimators.by_vecchia import VECCHIA
from maxstable.inference.estimators.exact import EXACT
from maxstable.inference.estimators.given_partitions import StephensonTawn, Wadsworth
from maxstable.inference.estimators.stochastic_em import SEM

_REGISTERED = (
    AUTOMATIC,
    EXTREMAL_FUNCTIONS,
    SEM,
    EXACT,
    VECCHIA,
    PAIRWISE,
    StephensonTawn(),
    Wadsworth(),
)
ESTIMATORS = {estimator.name: estimator for estimator in _REGISTERED}
_OF_SEM_ALONE = {"iterations", "average", "draws", "burn_in"}


def estimator_named(
    name: str, given: Collection[str] = (), maxima_alone: bool = False
) -> Estimator:
    """`given` names the settings that the user has set: one of SEM's turns auto into SEM."""
    allowed = [key for key, each in ESTIMATORS.items() if not (maxima_alone and each.required)]
    if name not in allowed:
        raise InputError(f"method must be one of {allowed}, not {name!r}")
    is_meant_as_sem = ESTIMATORS[name] is AUTOMATIC and _OF_SEM_ALONE & set(given)
    return SEM if is_meant_as_sem else ESTIMATORS[name]


__all__ = [
    "AUTOMATIC",
    "ESTIMATORS",
    "EXACT",
    "EXTREMAL_FUNCTIONS",
    "PAIRWISE",
    "SEM",
    "VECCHIA",
    "Estimator",
    "estimator_named",
]
