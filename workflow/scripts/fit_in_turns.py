"""Rule fit_in_turns."""

from typing import Any

from maxstable.studies.batches import fit_in_turns
from maxstable.studies.job import logged
from maxstable.studies.paths import batch_of
from maxstable.studies.scenario import Scenario
from maxstable.studies.study import Cell

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    cells = [Cell(Scenario(**scenario), *rest) for scenario, *rest in job.params.cells]
    fit_in_turns(cells, job.params.seed, batch_of(job.wildcards.batch), job.output.turns)
