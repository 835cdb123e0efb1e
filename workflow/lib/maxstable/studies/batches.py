"""The jobs that do the computing, and the files in which they keep a batch of replicates."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from maxstable.errors import InputError
from maxstable.files import PathLike, atomic, read_json, to_json, write_text
from maxstable.studies.scenario import Scenario

FORMAT = 1
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}  # as text, for JSON has no such numbers


@contextlib.contextmanager
def _naming(scenario: Scenario, replicate: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        kind = InputError if isinstance(error, InputError) else RuntimeError
        raise kind(f"scenario {scenario.slug}, replicate {replicate}: {error}") from error


def simulate_batch(scenario: Scenario, seed: int, replicates: range, path: PathLike) -> None:
    samples = []
    for replicate in replicates:
        with _naming(scenario, replicate):
            samples.append(scenario.simulate(seed, replicate))
    arrays: dict[str, Any] = {name: np.array([s[name] for s in samples]) for name in samples[0]}
    with atomic(path) as stream:
        np.savez(stream, format=FORMAT, **arrays)


def read_samples(path: PathLike) -> list[dict[str, Any]]:
    with np.load(path) as stored:
        arrays = {name: stored[name] for name in stored.files if name != "format"}
    return [dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True)]


def _fit(
    scenario: Scenario, settings: dict[str, Any], sample: dict[str, Any], seed: int, replicate: int
) -> list[dict[str, Any]]:
    # A job that simulates has no need of the estimators.
    from maxstable.studies.kinds import rows_of
    from maxstable.studies.replicate import Replicate

    with _naming(scenario, replicate):
        rows = rows_of(Replicate(scenario, settings, sample, seed, replicate))
    return [{"replicate": replicate, **row} for row in rows]


def _stored(value: Any) -> Any:
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [_stored(row[name]) for row in rows] for name in (rows[0] if rows else ())}


def _restored(columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    return {name: [_INFINITIES.get(v, v) for v in values] for name, values in columns.items()}


def fit_batch(
    scenario: Scenario,
    settings: dict[str, Any],
    seed: int,
    replicates: range,
    samples: PathLike,
    path: PathLike,
) -> None:
    rows = []
    for replicate, sample in zip(replicates, read_samples(samples), strict=True):
        rows += _fit(scenario, settings, sample, seed, replicate)
    write_text(path, to_json({"format": FORMAT, "columns": _columns(rows)}))


def fit_in_turns(
    cells: Sequence[tuple[Scenario, str, dict[str, Any], int]],
    seed: int,
    replicates: range,
    path: PathLike,
) -> None:
    """One replicate of each of a study's cells, then the next."""
    rows: list[list[dict[str, Any]]] = [[] for _ in cells]
    for replicate in replicates:
        samples = {}
        for of_the_cell, (scenario, _, settings, count) in zip(rows, cells, strict=True):
            if replicate >= count:
                continue
            if scenario.slug not in samples:
                with _naming(scenario, replicate):
                    samples[scenario.slug] = scenario.simulate(seed, replicate)
            of_the_cell += _fit(scenario, settings, samples[scenario.slug], seed, replicate)
    write_text(path, to_json({"format": FORMAT, "cells": list(map(_columns, rows))}))


def read_estimates(path: PathLike) -> dict[str, list[Any]]:
    return _restored(read_json(path)["columns"])


def read_turns(path: PathLike) -> list[dict[str, list[Any]]]:
    return [_restored(columns) for columns in read_json(path)["cells"]]
