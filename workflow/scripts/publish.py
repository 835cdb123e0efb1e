"""Rule publish."""

from pathlib import Path
from typing import Any

from maxstable.studies.job import logged, paths_of
from maxstable.studies.published import publish

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    publish(Path(paths_of(job).root), list(job.input))
