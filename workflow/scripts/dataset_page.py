"""Rule dataset_page."""

from typing import Any

from maxstable.reports.fit_page import write_fit_page
from maxstable.station_fit.result import load
from maxstable.studies.job import logged

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    write_fit_page(load(job.input.fit).findings, job.output.page)
