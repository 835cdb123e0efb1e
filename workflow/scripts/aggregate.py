"""Rule aggregate."""

from typing import Any

from maxstable.studies.job import logged
from maxstable.studies.kinds import study_of
from maxstable.studies.tables import aggregate

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    study = study_of(job.wildcards.study, job.params.study)
    aggregate(study, list(job.input), job.output.replicates, job.output.summary)
