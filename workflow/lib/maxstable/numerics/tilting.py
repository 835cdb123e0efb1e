"""Minimax exponential tilting (Botev, arXiv:1603.04166), for small orthant probabilities.

With L the unit-diagonal Cholesky factor, b the limits and h = φ / Φ, the saddle point solves
t = b + (LL' − I) h(t), and the tilt is (I − L') h(t). Every tilt gives an unbiased integral.
"""

import math

from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import inline, subroutine
from maxstable.numerics.univariate import normal_hazard
from maxstable.numerics.workspace import HAZARD, RESIDUAL, STANDARD, STEP, TILT, Workspace

_MOST_STEPS = 60
_MOST_HALVINGS = 12

# Of the residual's squared norm.
_SOLVED = 1e-10
_GOOD_ENOUGH = 1e-4


@inline
def _residual(gram: Floats, size: int, count: int, work: Workspace) -> float:
    """Fill the rows HAZARD and RESIDUAL at t = row STANDARD; return a scaled squared norm."""
    state = work.state
    for i in range(size, count):
        state[HAZARD, i] = normal_hazard(state[STANDARD, i])
    norm = 0.0
    for i in range(size, count):
        value = work.weights[i, i] - state[STANDARD, i] - state[HAZARD, i]
        for j in range(size, count):
            value += gram[i, j] * state[HAZARD, j]
        state[RESIDUAL, i] = value
        norm += value * value / gram[i, i]
    return norm


@inline
def _newton_step(gram: Floats, factor: Floats, size: int, count: int, state: Floats) -> None:
    """Solve (I + (LL' − I) diag(s)) step = residual, with s = −h', in its symmetric form.

    `gram` is LL', and `factor` gets the Cholesky factor. Row TILT holds s meanwhile.
    """
    for i in range(size, count):
        hazard = state[HAZARD, i]
        slope = min(max(hazard * (hazard + state[STANDARD, i]), 1e-30), 1.0 - 1e-12)
        state[TILT, i] = slope
        for j in range(size, i + 1):
            value = gram[i, j] + (1.0 / slope - 1.0 if i == j else 0.0)
            for k in range(size, j):
                value -= factor[i, k] * factor[j, k]
            factor[i, j] = math.sqrt(max(value, 1e-12)) if i == j else value / factor[j, j]

        value = state[RESIDUAL, i]
        for k in range(size, i):
            value -= factor[i, k] * state[STEP, k]
        state[STEP, i] = value / factor[i, i]

    for i in range(count - 1, size - 1, -1):
        state[STEP, i] /= factor[i, i]
        for k in range(size, i):
            state[STEP, k] -= factor[i, k] * state[STEP, i]
        state[STEP, i] /= state[TILT, i]


@inline
def _fill_gram(gram: Floats, size: int, count: int, work: Workspace) -> None:
    """LL'. The diagonal of `work.weights` holds the limits, in place of L's ones."""
    weights = work.weights
    for i in range(size, count):
        for j in range(size, i + 1):
            value = 1.0 if i == j else float(weights[i, j])
            for k in range(size, j):
                value += 1.0 * weights[i, k] * weights[j, k]
            gram[i, j] = gram[j, i] = value


@inline
def _take_step(gram: Floats, size: int, count: int, norm: float, work: Workspace) -> float:
    """Move t along row STEP, and back by halves until the residual is under `norm`."""
    new_norm = norm
    move = length = 1.0
    for _ in range(_MOST_HALVINGS):
        for i in range(size, count):
            work.state[STANDARD, i] += move * work.state[STEP, i]
        new_norm = _residual(gram, size, count, work)
        if new_norm < norm:
            break
        length *= 0.5
        move = -length
    return new_norm


@subroutine
def find_tilt(size: int, count: int, work: Workspace) -> None:
    """Fill row TILT by damped Newton steps; with zeros, if they do not converge."""
    state = work.state
    dim = len(work.weights)
    gram = work.columns[dim:]
    factor = work.columns[2 * dim :]
    _fill_gram(gram, size, count, work)

    for i in range(size, count):
        state[STANDARD, i] = work.weights[i, i] / math.sqrt(gram[i, i])
    norm = _residual(gram, size, count, work)
    for _ in range(_MOST_STEPS):
        if not norm > _SOLVED:
            break
        _newton_step(gram, factor, size, count, state)
        norm = _take_step(gram, size, count, norm, work)

    for j in range(size, count):
        value = 0.0
        for i in range(j + 1, count):
            value -= work.weights[i, j] * state[HAZARD, i]
        state[TILT, j] = value if norm < _GOOD_ENOUGH else 0.0
