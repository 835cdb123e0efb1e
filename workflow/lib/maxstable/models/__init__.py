"""Max-stable models. Each is V's derivatives, a spectral sampler and its parameters."""

from maxstable.models.base import Model
from maxstable.models.brown_resnick import BrownResnick
from maxstable.models.extremal_t import ExtremalT
from maxstable.models.logistic import Logistic
from maxstable.models.reich_shaby import ReichShaby

_REGISTERED: list[type[Model]] = [Logistic, BrownResnick, ExtremalT, ReichShaby]
MODELS = {model.name: model for model in _REGISTERED}
