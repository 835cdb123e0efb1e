"""Rule plot."""

from typing import Any

from maxstable.studies.figures import write_figure
from maxstable.studies.job import layout_of, logged

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    write_figure(job.wildcards.figure, job.params.studies, layout_of(job))
