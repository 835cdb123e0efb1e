"""Rule dataset_page."""

from pathlib import Path
from typing import Any

from maxstable.stations.folder import PAGE, fit_outputs
from maxstable.stations.page.report import write_fit_page
from maxstable.stations.result import load
from maxstable.studies.job import logged

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job), fit_outputs(Path(job.output.page).parent).adding() as new:
    write_fit_page(load(job.input.fit).diagnosis, new / PAGE)
