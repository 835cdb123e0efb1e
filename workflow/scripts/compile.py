"""Rule compile."""

from typing import Any

from maxstable.studies.job import logged
from maxstable.studies.provenance import compile_kernels

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    compile_kernels(job.output.kernels)
