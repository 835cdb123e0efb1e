"""Long fits: a word of warning, a progress bar, and resuming after an interruption."""

import contextlib
import hashlib
import sys
import time
from pathlib import Path

import numpy as np
from tqdm import tqdm

from maxstable.costs import USUAL_ITERATIONS
from maxstable.files import read_json, to_json, write_text
from maxstable.inference import sem
from maxstable.version import __version__

_LONG = 20.0  # seconds
_SAVE_EVERY = 0.5  # seconds; quicker iterations are not worth a write each


def announce(seconds: float) -> None:
    if seconds >= _LONG:
        units = ((86400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))
        size, unit = next(pair for pair in units if seconds >= 1.5 * pair[0])
        print(
            f"This fit will take roughly {float(f'{seconds / size:.1g}'):,.0f} {unit}.",
            file=sys.stderr,
        )


def _identity(algorithm: sem.StochasticEM, state: sem.State) -> str:
    """A checkpoint serves only the very same fit."""
    start = algorithm.space.model(state.start)
    parts = __version__, start.name, start.arguments(), algorithm.space.fixed, algorithm.settings
    return hashlib.sha256(
        repr((parts, algorithm.seed)).encode() + algorithm.x.tobytes()
    ).hexdigest()


def drive(
    algorithm: sem.StochasticEM, state: sem.State, checkpoint: Path | None, progress: bool
) -> sem.State:
    """Iterate to the end, from the checkpoint if it belongs to this fit."""
    identity, saved = _identity(algorithm, state), time.monotonic()
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if checkpoint and (stored := read_json(checkpoint))["identity"] == identity:
            state = sem.State.from_json(stored["state"])
            if progress:
                print(f"Resuming after iteration {len(state.path) - 1}.", file=sys.stderr)
    fixed = algorithm.settings.iterations
    with tqdm(
        desc="SEM",
        total=fixed or len(state.path) + 2 * USUAL_ITERATIONS,
        initial=len(state.path) - 1,
        bar_format="{desc} {bar:30} iteration {n} [{elapsed}{postfix}]",
        disable=None if progress else True,  # None: only on a terminal
        delay=1,
        leave=False,
    ) as bar:
        while not state.finished:
            algorithm.iterate(state)
            if checkpoint and time.monotonic() - saved > _SAVE_EVERY:
                stored = {"format": 1, "identity": identity, "state": state.to_json()}
                write_text(checkpoint, to_json(stored))
                saved = time.monotonic()
            if state.error_ratio < np.inf:
                bar.set_postfix_str(
                    f"Monte Carlo error {state.error_ratio:.2f} s.e.", refresh=False
                )
            bar.total = fixed or max(bar.total, len(state.path) + 2)
            bar.update()
    return state
