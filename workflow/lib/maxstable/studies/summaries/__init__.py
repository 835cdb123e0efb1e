"""From batches to a study's two tables: every replicate, and the summary of its kind."""

from collections.abc import Sequence

from maxstable.files import PathLike
from maxstable.studies.study import Study
from maxstable.studies.summaries import comparisons, gains, rivals, shares, single
from maxstable.studies.summaries.replicates import collect, read_table, write_table

_SUMMARIES = {
    "estimates": single.estimates,
    "intervals": single.intervals,
    "checks": shares.checks,
    "questions": shares.questions,
    "timing": single.timing,
    "scaling": single.scaling,
    "paths": single.paths,
    "raw": single.raw,
    "accuracy": comparisons.accuracy,
    "agreement": comparisons.agreement,
    "efficiency": comparisons.efficiency,
    "gain": gains.gain,
    "cost": gains.cost,
    "rivals": rivals.rivals,
}


def summarise(study: Study, replicates: PathLike, summary: PathLike) -> None:
    write_table(_SUMMARIES[study.kind.summary](study, read_table(replicates)), summary, digits=6)


def aggregate(
    study: Study, batches: Sequence[PathLike], replicates: PathLike, summary: PathLike
) -> None:
    """The summary is made from the file as written, so that a reader can remake it exactly."""
    write_table(collect(study, batches), replicates, digits=8 if study.kind.estimated else 4)
    summarise(study, replicates, summary)
