"""Rule aggregate."""

from typing import Any

from maxstable.studies.job import logged
from maxstable.studies.study import Study
from maxstable.studies.summaries import aggregate

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    study = Study(job.wildcards.study, job.params.study)
    aggregate(study, list(job.input), job.output.replicates, job.output.summary)
