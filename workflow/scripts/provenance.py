"""Rule provenance."""

from typing import Any

from maxstable.studies.job import logged
from maxstable.studies.provenance import write_provenance

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    write_provenance(job.params.config, job.input.kernels, job.output.record)
