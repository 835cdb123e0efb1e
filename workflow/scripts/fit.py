"""Rule fit."""

from typing import Any

from maxstable.studies.batches import fit_batch
from maxstable.studies.job import logged
from maxstable.studies.paths import batch_of
from maxstable.studies.scenario import Scenario

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    scenario = Scenario(**job.params.scenario)
    replicates = batch_of(job.wildcards.batch)
    files = job.input.samples, job.output.estimates
    fit_batch(scenario, job.params.estimator, job.params.seed, replicates, *files)
