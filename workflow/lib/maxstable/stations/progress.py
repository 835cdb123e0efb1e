"""Long fits: a forecast, a progress bar, and resuming after an interruption."""

import math
import sys
import time
from typing import Any

from tqdm import tqdm

from maxstable.inference.checkpoint import Iterative
from maxstable.numerics.jit import seconds_building
from maxstable.stations.storage.checkpoint_file import CheckpointFile, Saved
from maxstable.version import __version__

_LONG = 20.0  # seconds; a shorter fit is not announced
_UNITS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
_LEAST_IN_A_UNIT = 1.5

_SAVE_EVERY = 0.5  # seconds; quicker iterations are not worth a write each
_SAVING_SHARE = 0.05  # of the time, at most

# The first forecast is made at whichever of these comes first.
_SHARE_TO_FORECAST = 0.1
_SECONDS_TO_FORECAST = 15.0
_GROWTH_TO_ANNOUNCE = 1.5
_LINE_EVERY = 60.0  # seconds, where there is no terminal for a bar


def announce(seconds: float, again: bool = False) -> float:
    """Returns the seconds, or 0 if they are too few to mention."""
    if seconds < _LONG:
        return 0.0
    unit = next(name for name, size in _UNITS.items() if seconds >= _LEAST_IN_A_UNIT * size)
    amount = float(f"{seconds / _UNITS[unit]:.2g}")
    decimals = 1 if amount < 3 else 0
    opening = "It now looks like" if again else "This fit will take roughly"
    print(f"{opening} {amount:,.{decimals}f} {unit}.", file=sys.stderr)
    return seconds


def _clock() -> float:
    return time.monotonic() - seconds_building()


class _Display:
    """The forecast; and a bar on a terminal, or else a line now and then."""

    def __init__(self, title: str, is_shown: bool, announced: float) -> None:
        self._is_shown = is_shown
        self._title = title
        self._announced = announced
        self._next_line = _LINE_EVERY
        self.bar = tqdm(
            desc=title,
            total=1.0,
            bar_format="{desc} {bar:30} {percentage:.0f}% [{elapsed}{postfix}]",
            disable=None if is_shown else True,  # None: only on a terminal
            delay=1,
            leave=False,
        )

    def show_life(self, share: float, seconds: float) -> None:
        """The share is NaN until it can be told."""
        if self._is_shown and self.bar.disable and seconds >= self._next_line:
            done = f"about {min(share, 0.99):.0%} done" if share > 0 else "still searching"
            print(f"{self._title}: {done} after {seconds / 60:.0f} min.", file=sys.stderr)
            self._next_line = seconds + _LINE_EVERY

    def update(self, share: float, seconds: float, error_ratio: float) -> None:
        forecast = seconds / share
        is_due = share > _SHARE_TO_FORECAST or seconds > _SECONDS_TO_FORECAST
        is_news = forecast >= max(_LONG, _GROWTH_TO_ANNOUNCE * self._announced)
        if self._is_shown and is_due and is_news:
            self.bar.clear()
            self._announced = announce(forecast, again=self._announced > 0)

        if error_ratio < math.inf:
            self.bar.set_postfix_str(f"Monte Carlo error {error_ratio:.2f} s.e.", refresh=False)
        self.bar.update(min(share, 1.0) - self.bar.n)


def drive(
    algorithm: Iterative,
    state: Any,
    identity: bytes,
    checkpoint: CheckpointFile | None,
    progress: bool,
    announced: float = 0.0,
) -> Any:
    """Iterate to the end, from the checkpoint if it belongs to this very fit.

    `announced` is a forecast that the user has been given already.
    """
    name = f"{__version__} {algorithm.title} {identity.hex()}"
    began = _clock()
    next_save = began + _SAVE_EVERY
    if checkpoint and (saved := checkpoint.read(name)):
        state = saved.state
        began -= saved.seconds
        if progress:
            print(f"Resuming after iteration {len(state.path) - 1}.", file=sys.stderr)

    display = _Display(algorithm.title, progress, announced)
    with display.bar:
        while not state.finished:
            algorithm.iterate(state)
            now = _clock()
            if checkpoint and now > next_save:
                checkpoint.write(name, Saved(state, now - began))
                next_save = now + max(_SAVE_EVERY, (_clock() - now) / _SAVING_SHARE)

            share = algorithm.share_done(state)
            if not state.finished:
                display.show_life(share, now - began)
                if share > 0:
                    display.update(share, now - began, state.error_ratio)
    return state
