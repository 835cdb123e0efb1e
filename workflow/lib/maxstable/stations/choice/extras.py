"""What may be added to Brown–Resnick, and the words for what was."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

SUPPORTED = 0.05  # a p-value


class Extra(NamedTuple):
    title: str
    absent: dict[str, float]  # its parameters, with the values at which it has no effect

    def is_among(self, names: Mapping[str, float] | list[str]) -> bool:
        return any(name in names for name in self.absent)


WEAKENING = "weakening"
OWN_RECORDS = "own-records"
EXTRAS = {
    WEAKENING: Extra("a weakening at higher levels", {"weakening": 0.0}),
    "nugget": Extra("a nugget", {"nugget": 0.0}),
    "anisotropy": Extra("an anisotropy", {"ratio": 1.0, "angle": 0.0}),
    OWN_RECORDS: Extra("the pairs' own records", {"own_weight": 0.0}),
}


def absent_values(extras: Iterable[str]) -> dict[str, float]:
    """Of their parameters, by name."""
    return {name: value for extra in extras for name, value in EXTRAS[extra].absent.items()}


def with_p(p_value: float) -> str:
    return f"(p = {p_value:.1g})" if p_value >= 1e-6 else "(p < 1e-06)"


def _joined(phrases: list[str], word: str) -> str:
    return f" {word} ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def in_words(p_values: Mapping[str, float], params: Mapping[str, float]) -> str:
    """What came in and why. `p_values` has the extras that were left to the data."""
    tested = [name for name, p_value in p_values.items() if not math.isnan(p_value)]
    taken = [name for name in tested if EXTRAS[name].is_among(params)]
    left = [EXTRAS[name].title for name in tested if name not in taken]
    sentences = []
    if taken:
        phrases = [f"{EXTRAS[name].title} {with_p(p_values[name])}" for name in taken]
        sentences.append(f"The data support {_joined(phrases, 'and')}, which came in.")
    if left:
        subject = "They" if taken else "The data"
        sentences.append(f"{subject} do not call for {_joined(left, 'or')}.")
    if tested:
        sentences.append("The intervals allow for this choice.")
    return " ".join(sentences)
