"""Numbers as text, with the digits that their errors support."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

_LARGEST_IN_FULL = {False: 1e7, True: 1e15}  # beyond these two, a number has an exponent
_MOST_DECIMALS = 7
_LEAST_DIGITS = 3  # of a number with an exponent
IN_A_TABLE = 7  # significant digits in a CSV file, besides the shared ones
_MOST_SHARED = 10  # a float has no more to give


def shared(values: ArrayLike, widths: ArrayLike) -> int:
    """The leading digits that say nothing, as they are the same all across a value's width.

    A width is that of an interval, or a spread. Every output shows these digits besides its usual
    ones. There are none unless a value is some hundred times its width.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        counts = np.array(np.floor(np.log10(np.abs(values))) - np.floor(np.log10(widths)) - 1)
    return int(min(np.max(counts, initial=0, where=np.isfinite(counts)), _MOST_SHARED))


class Shown(NamedTuple):
    value: str
    interval: str  # empty if there is none


def _magnitude(number: float) -> int:
    return math.floor(math.log10(abs(number)))


def _decimals(value: float, low: float, high: float) -> int:
    """For two digits of the interval's shorter arm; with no arm, for three of the value."""
    if low == high == value and float(value).is_integer():
        return 0
    arms = [arm for arm in (value - low, high - value) if 0 < arm < math.inf]
    size = min(arms, default=abs(value) / 10)
    return 1 - _magnitude(size) if 0 < size < math.inf else 1


def with_interval(value: float, low: float, high: float, grouped: bool = False) -> Shown:
    """Numbers that differ are never shown as equal, and only zero is shown as zero.

    If `grouped`, thousands are set apart, as sums of money are.
    """
    decimals = _decimals(value, low, high)
    digits = _LEAST_DIGITS
    if value and math.isfinite(value):
        digits = max(digits, _magnitude(value) + 1 + decimals)

    def text(number: float) -> str:
        if math.isnan(number):
            return "–"
        if math.isinf(number):
            return "∞" if number > 0 else "−∞"
        if abs(number) >= _LARGEST_IN_FULL[grouped] or decimals > _MOST_DECIMALS:
            return f"{number:.{digits}g}"

        rounded = round(number, decimals) + 0.0  # which turns −0 into 0
        if number and not rounded:
            return f"{float(f'{number:.2g}'):g}"
        return f"{rounded:{',' if grouped else ''}.{max(decimals, 0)}f}"

    has_interval = not (math.isnan(low) or math.isnan(high))
    return Shown(text(value), f"{text(low)} to {text(high)}" if has_interval else "")
