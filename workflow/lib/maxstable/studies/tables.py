"""From batches to a study's two tables: every replicate, and the summary of its kind."""

import gzip
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from maxstable.files import PathLike, atomic
from maxstable.studies.batches import read_estimates, read_samples, read_turns
from maxstable.studies.scenario import SMITH_LINE
from maxstable.studies.study import Cell, Study

_FAINT = 1e-3  # Smith profiles are left out where they are lower than this


def write_table(table: pd.DataFrame, path: PathLike, digits: int) -> None:
    text = table.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n").encode()
    with atomic(path) as stream:
        stream.write(gzip.compress(text, mtime=0) if str(path).endswith(".gz") else text)


def read_table(path: PathLike) -> pd.DataFrame:
    return pd.read_csv(path, dtype={"estimator": str}, keep_default_na=False, na_values=[""])


def _realisation(sample: dict[str, Any]) -> pd.DataFrame:
    if "profiles" in sample:
        profile, position = np.nonzero(sample["profiles"] > _FAINT)
        columns = {
            "observation": sample["observation"][profile],
            "profile": profile,
            "site": SMITH_LINE[position],
            "value": sample["profiles"][profile, position],
        }
    else:
        observation, site = np.indices(sample["z"].shape).reshape(2, -1)
        x, y = sample["coords"][site].T
        columns = {
            "observation": observation,
            "x": x,
            "y": y,
            "gumbel": np.log(sample["z"]).ravel(),
        }
    return pd.DataFrame(columns)


def _parts(study: Study, batches: Sequence[PathLike]) -> Iterator[tuple[Cell, pd.DataFrame]]:
    if study.in_turns:
        for cell, *parts in zip(study.cells, *map(read_turns, batches), strict=True):
            yield from ((cell, pd.DataFrame(part)) for part in parts if part)
        return

    paths = iter(batches)
    for cell in study.cells:
        if not study.kind.is_estimated:
            yield cell, _realisation(read_samples(next(paths))[0])
            continue
        for path in paths:
            rows = pd.DataFrame(read_estimates(path))
            yield cell, rows
            if rows["replicate"].max() == cell.replicates - 1:
                break


def collect(study: Study, batches: Sequence[PathLike]) -> pd.DataFrame:
    """Join the batches, which come as the plan lists them, by cell and then by replicate."""
    parts = []
    for (scenario, name, settings, _), part in _parts(study, batches):
        labels = dict(scenario.values)
        if study.kind.is_estimated:
            labels |= {"estimator": name} | {key: settings.get(key, np.nan) for key in study.swept}
        parts.append(pd.concat([pd.DataFrame(labels, index=part.index), part], axis=1))
    table = pd.concat(parts, ignore_index=True).replace({None: np.nan}).infer_objects()
    if "seconds" in table:
        table["seconds"] = table["seconds"].round(5)
    return table


def summarise(study: Study, replicates: PathLike, summary: PathLike) -> None:
    summary_of = study.kind.load(study.kind.summary)
    write_table(summary_of(study, read_table(replicates)), summary, digits=6)


def aggregate(
    study: Study, batches: Sequence[PathLike], replicates: PathLike, summary: PathLike
) -> None:
    """The summary is made from the file as written, so that a reader can remake it exactly."""
    write_table(collect(study, batches), replicates, digits=8 if study.kind.is_estimated else 4)
    summarise(study, replicates, summary)
