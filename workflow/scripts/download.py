"""Rule download."""

from typing import Any

from maxstable.studies.job import logged
from maxstable.studies.public_data.download import download

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    download(job.wildcards.network, job.output.maxima, job.output.sites)
