"""Rule table."""

from typing import Any

from maxstable.studies.job import logged
from maxstable.studies.latex import write_paper_table
from maxstable.studies.study import Study

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    study = Study(job.wildcards.table, job.params.study)
    write_paper_table(job.params.show, study, list(job.input), job.output.csv, job.output.tex)
