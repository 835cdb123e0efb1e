"""Rule fit_dataset."""

from pathlib import Path
from typing import Any

from maxstable.stations.folder import fit_to_folder
from maxstable.studies.job import logged

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    folder = Path(job.output.fit).parent
    fit_to_folder(folder, rng=job.params.seed, threads=job.threads, **job.params.dataset)
