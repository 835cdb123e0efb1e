"""Whether a question stays near what the data span. Far beyond, a formula means nothing."""

import warnings
from collections.abc import Callable

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats

# How far beyond its span in the data a value may lie, in lengths of that span.
WITHOUT_A_WORD = 0.5
FOR_A_PLACE = 2.0
FOR_A_CLIMATE = 5.0  # a record of 20 years may be asked about the end of the century

_OTHER_UNITS = {
    "divided by 1,000": 1e-3,
    "times 1,000": 1e3,
    "divided by 100": 1e-2,
    "times 100": 1e2,
    "divided by 10": 1e-1,
    "times 10": 1e1,
    "turned from feet to metres": 0.3048,
    "turned from metres to feet": 1 / 0.3048,
}


def lengths_beyond(values: Floats, record: Floats) -> Floats:
    """Of the record's span; 0 within it."""
    low, high = np.nanmin(record), np.nanmax(record)
    return np.asarray(np.nan_to_num(abs(values - values.clip(low, high))) / (high - low))


def span_in_words(record: Floats) -> str:
    return f"{np.nanmin(record):.7g} to {np.nanmax(record):.7g}"


def other_unit(is_near: Callable[[float], bool]) -> str:
    """A question to add to a refusal, if some usual factor would bring the farthest value near."""
    for conversion, factor in _OTHER_UNITS.items():
        if is_near(factor):
            return f" Is the unit another? It would fit if {conversion}."
    return ""


def check_span(
    name: str, values: Floats, record: Floats, most: float, is_logged: bool = False
) -> None:
    """Refuse values over `most` lengths beyond the record's span, and warn of nearer ones."""

    def beyond(factor: float) -> Floats:
        if not is_logged:
            return lengths_beyond(factor * values, record)
        return lengths_beyond(np.log(np.where(values > 0, factor * values, np.nan)), np.log(record))

    lengths = beyond(1.0)
    farthest = lengths.argmax()
    outside = f"{name} = {values.flat[farthest]:.7g} is far outside"
    span = f"the data's {span_in_words(record)}"
    if lengths.max() > most:
        hint = (
            "" if name == "year" else other_unit(lambda factor: not beyond(factor).flat[farthest])
        )
        raise InputError(
            f"{outside} {span}. The margins' formulas are used up to {most:g} times that span "
            f"beyond it.{hint}"
        )
    if lengths.max() > WITHOUT_A_WORD:
        warnings.warn(
            f"{outside} {span}. The answer takes the margins' formulas to hold there, and its "
            "interval does not allow for their failing",
            stacklevel=5,
        )
