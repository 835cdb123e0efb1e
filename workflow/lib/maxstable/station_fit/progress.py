"""Long fits: a forecast, a progress bar, and resuming after an interruption."""

import contextlib
import math
import sys
import time
from pathlib import Path
from typing import Any

from tqdm import tqdm

from maxstable.files import read_json, to_json, write_text
from maxstable.inference.checkpoint import Iterative, decode, encode
from maxstable.numerics.jit import seconds_building
from maxstable.version import __version__

_LONG = 20.0  # seconds
_SAVE_EVERY = 0.5  # seconds; quicker iterations are not worth a write each
_SAVING_SHARE = 0.05  # of the time, at most
_SHARE_TO_FORECAST, _SECONDS_TO_FORECAST = 0.1, 15.0  # whichever comes first


def announce(seconds: float, again: bool = False) -> None:
    if seconds >= _LONG:
        units = ((86400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))
        size, unit = next(pair for pair in units if seconds >= 1.5 * pair[0])
        amount = float(f"{seconds / size:.2g}")
        opening = "It now looks like" if again else "This fit will take roughly"
        print(f"{opening} {amount:,.{int(amount < 3)}f} {unit}.", file=sys.stderr)


def _clock() -> float:
    return time.monotonic() - seconds_building()


def drive(
    algorithm: Iterative, state: Any, identity: bytes, checkpoint: Path | None, progress: bool
) -> Any:
    """Iterate to the end, from the checkpoint if it belongs to this very fit."""
    name, spent = f"{__version__} {algorithm.title} {identity.hex()}", 0.0
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if checkpoint and (stored := read_json(checkpoint))["identity"] == name:
            state, spent = decode(stored["state"]), float(stored["seconds"])
            if progress:
                print(f"Resuming after iteration {len(state.path) - 1}.", file=sys.stderr)
    began, next_save, said = _clock() - spent, _clock() + _SAVE_EVERY, 0.0
    with tqdm(
        desc=algorithm.title,
        total=1.0,
        bar_format="{desc} {bar:30} {percentage:.0f}% [{elapsed}{postfix}]",
        disable=None if progress else True,  # None: only on a terminal
        delay=1,
        leave=False,
    ) as bar:
        while not state.finished:
            algorithm.iterate(state)
            now, share = _clock(), algorithm.share_done(state)
            if checkpoint and now > next_save:
                stored = {"format": 2, "identity": name, "seconds": now - began}
                write_text(checkpoint, to_json(stored | {"state": encode(state)}))
                next_save = now + max(_SAVE_EVERY, (_clock() - now) / _SAVING_SHARE)
            if not share > 0 or state.finished:
                continue
            total, due = (now - began) / share, share > _SHARE_TO_FORECAST
            due |= now - began > _SECONDS_TO_FORECAST
            if progress and due and total >= max(_LONG, 1.5 * said):
                bar.clear()
                announce(total, again=said > 0)
                said = total
            if state.error_ratio < math.inf:
                bar.set_postfix_str(
                    f"Monte Carlo error {state.error_ratio:.2f} s.e.", refresh=False
                )
            bar.update(min(share, 1.0) - bar.n)
    return state
