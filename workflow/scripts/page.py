"""Rule page."""

from typing import Any

from maxstable.studies.job import logged, paths_of
from maxstable.studies.page.report import write_run_page
from maxstable.studies.plan import Plan

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    write_run_page(Plan(job.params.config, paths_of(job).root))
