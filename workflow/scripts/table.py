"""Rule table."""

from typing import Any

from maxstable.studies.job import logged
from maxstable.studies.kinds import study_of
from maxstable.studies.latex import write_paper_table

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    study = study_of(job.wildcards.table, job.params.study)
    write_paper_table(job.params.show, study, list(job.input), job.output.csv, job.output.tex)
