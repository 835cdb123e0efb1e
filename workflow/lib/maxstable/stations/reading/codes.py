"""Numbers that are no measurements: codes for a missing value or a trace, and rounding noise."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import NoReturn

import numpy as np

from maxstable.errors import Advice
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.options import ReadOptions
from maxstable.stations.reading.cells import number
from maxstable.stations.reading.table import Spot

DRY_YEARS = "dry-years"  # as a missing value: a year's maximum of 0, but no day's

_CODE = re.compile(
    r"-?9{3,}(\.9+)?|-9{1,2}(\.9+)?|99\.9+|-32768|-?[\d.]+e\+[2-9]\d|-[78]{3,}(\.[78]+)?"
)
_MOST_CODES = 3  # at each end of the values
_EXAMINED = 10  # distinct values at each end
_SINGLE_PRECISION = 1e-7  # which is all that a stored code may keep
_LOWEST_NOISE = 0.05  # a code for a trace is −0.1 or lower
_NOISE = 1e-4  # of the largest value; packing into 16 bits leaves a tenth of that


def are_declared(values: Floats, codes: Collection[str]) -> Bools:
    is_declared = np.zeros(values.shape, bool)
    for code in (number(text.replace(",", ".")) for text in codes):
        is_declared |= (values == code) | (abs(values - code) < _SINGLE_PRECISION * abs(code))
    return is_declared


def apply_codes(values: Floats, reading: ReadOptions) -> set[str]:
    """In place: NaN for a missing value, and 0 for a trace. Returns the options that applied."""
    applied = set()
    for option, meant in {"missing": np.nan, "trace": 0.0}.items():
        is_declared = are_declared(values, getattr(reading, option))
        if is_declared.any():
            values[is_declared] = meant
            applied.add(option)
    if reading.genuine and np.isin(values, reading.genuine).any():
        applied.add("genuine")

    # A model's rain may lie just under zero, by rounding.
    lowest = np.fmin.reduce(values, axis=None, initial=0.0)
    if -_LOWEST_NOISE < lowest < 0 and -lowest < _NOISE * np.fmax.reduce(values, axis=None):
        values[values < 0] = 0.0
    return applied


def refuse_code(
    spot: Spot, code: str, cause: str, is_like_a_trace: bool, is_number: bool
) -> NoReturn:
    """With what it may be, the likeliest first."""
    choices = [("if it marks a missing value, declare it with", Advice(missing=code))]
    if is_like_a_trace:
        choices.insert(0, ("if it is no rain or a trace of it, say", Advice(trace=code)))
    if is_number:
        choices.append(("or keep it with", Advice(genuine=code)))
    words = "; ".join(f"{purpose} {advice}" for purpose, advice in choices)
    spot.refuse(f"{cause}; {words}", *(advice for _, advice in choices))


def _are_low_codes(values: Floats, counts: Ints, taken: int) -> bool:
    """Whether the lowest few values are repeated, and lie far below the rest."""
    highest_taken = values[taken - 1]
    if not highest_taken or (counts[:taken] == 1).any():
        return False
    rest = values[taken:]
    gap = rest[0] - highest_taken
    if gap > rest[-1] - rest[0]:
        return True

    # Or under a floor of zero: many dry days lie on it, or all else is well above it.
    lie_on_it = rest[0] == 0 and counts[taken] > counts.sum() / 10
    spread = np.subtract(*np.percentile(rest, [75, 25]))
    is_well_above = gap > min(spread / 2, 2 * rest[0]) > 1
    return bool(highest_taken < 0 <= rest[0] and (lie_on_it or is_well_above))


def _are_high_codes(values: Floats, counts: Ints, taken: int) -> bool:
    """A true extreme may lie far out too, so more is asked of these."""
    top_of_the_rest = values[-taken - 1]
    gap = values[-taken] - top_of_the_rest
    return bool((counts[-taken:] > 2).all() and gap > 2 * (top_of_the_rest - values[0]))


def _suspects(values: Floats, counts: Ints) -> Iterator[float]:
    """Among distinct values in order, those too far from the rest to be measurements."""
    looks_like_a_code = np.zeros(len(values), bool)
    for end in (slice(_EXAMINED), slice(-_EXAMINED, None)):
        looks_like_a_code[end] = [bool(_CODE.fullmatch(f"{value:.7g}")) for value in values[end]]
    if looks_like_a_code.all():
        return

    low, high = values[~looks_like_a_code][[0, -1]]
    for value in values[looks_like_a_code].tolist():
        is_near = low - (high - low) <= value <= high + (high - low)
        if not is_near or value < 0 <= low:
            yield value

    for taken in range(1, min(_MOST_CODES, len(values) // 10) + 1):
        if _are_low_codes(values, counts, taken):
            yield from values[:taken]
        if _are_high_codes(values, counts, taken):
            yield from values[-taken:]


def refuse_codes(
    values: Floats,
    counts: Ints,
    reading: ReadOptions,
    find: Callable[[float], Spot],
    has_days: bool,
) -> None:
    """A number like −9999, or any repeated one far from all the others, is most likely a code.

    The values are distinct and in order, and `counts` says how often each occurs.
    """
    is_in_doubt = ~are_declared(values, list(map(repr, reading.genuine)))
    for value in _suspects(values[is_in_doubt], counts[is_in_doubt]):
        cause = f"{value:g} looks like a code for a missing value"
        is_like_a_trace = has_days and -1 <= value < 0 and not reading.minima
        refuse_code(find(value), f"{value:.9g}", cause, is_like_a_trace, is_number=True)
