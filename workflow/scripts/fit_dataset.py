"""Rule fit_dataset."""

from typing import Any

from maxstable.station_fit.folder import fit_to_folder
from maxstable.studies.job import logged

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    fit_to_folder(job.output.fit, rng=job.params.seed, threads=job.threads, **job.params.dataset)
