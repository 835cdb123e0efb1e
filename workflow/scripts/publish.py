"""Rule publish."""

from typing import Any

from maxstable.reports.published import publish
from maxstable.studies.job import logged

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    publish(job.params.name, list(job.input))
