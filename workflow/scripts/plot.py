"""Rule plot."""

from typing import Any

from maxstable.studies.figure import write_figure
from maxstable.studies.job import logged, paths_of

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    write_figure(job.wildcards.figure, job.params.studies, paths_of(job))
