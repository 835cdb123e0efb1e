"""Answers in words."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from maxstable import digits
from maxstable.stations.answers.chances import Answer
from maxstable.stations.findings import Findings


def amount(number: str, unit: str) -> str:
    return f"{number} {unit}".rstrip()


def in_climate(findings: Findings, year: int | None, when: Any, clause: str) -> str:
    """As a sentence, which opens with the climate if the margins have a trend."""
    sentence = f"{findings.climate(year, when)}, {clause}" if findings.has_trend else clause
    return sentence[0].upper() + sentence[1:]


def span_in_words(
    values: pd.Series, text_at: Callable[[int], str], unit: str, is_a_grid: bool
) -> str:
    """From the lowest to the highest. The values are by their places' names, which a grid lacks."""

    def phrase(row: int) -> str:
        quantity = amount(text_at(row), unit)
        return quantity if is_a_grid else f"{quantity} at {values.index[row]}"

    lowest = values.argmin()
    highest = values.argmax()
    return phrase(lowest) if lowest == highest else f"from {phrase(lowest)} to {phrase(highest)}"


def chance_in_words(
    answer: Answer, confidence: float, smallest: float = 0.0, is_yearly: bool = True
) -> str:
    """A chance under `smallest` is only said to be so."""

    chance, low, high = answer
    shared = digits.shared(chance, (high - low) / 10)

    def text(value: float, usual: int) -> str:
        return f"{value:.{usual + shared}g}" if value >= smallest else f"below {smallest:g}"

    words = text(chance, 3)
    if is_yearly and chance > 0 and chance >= smallest:
        years = float(f"{1 / chance:.2g}")
        words += f" (once in {years:,.15g} years)"
    if math.isnan(low) or high < smallest:
        return words
    return f"{words}; {100 * confidence:g}% interval {text(low, 2)} to {text(high, 2)}"


def ratio_in_words(
    answer: Answer, confidence: float, when: str, against: str, subject: str = "It"
) -> str:
    value, low, high = answer
    shown = 2 + digits.shared(value, (high - low) / 10)

    def text(value: float) -> str:
        return "infinity" if math.isinf(value) else f"{float(f'{value:.{shown}g}'):,.15g}"

    if math.isnan(value):
        return (
            f"{subject} cannot happen either {when} or {against}: the fitted tails end before it."
        )
    interval = f" ({100 * confidence:g}% interval {text(low)} to {text(high)})"
    if math.isnan(low):
        interval = ""
    if math.isinf(value):
        reason = f"{subject} cannot happen {against}, as a fitted tail ends before it"
        return f"{reason}: the ratio is infinite{interval}."
    return f"{subject} is {text(value)} times as likely {when} as {against}{interval}."
