"""Rule claims."""

from typing import Any

from maxstable.studies.claims import write_claims
from maxstable.studies.job import logged
from maxstable.studies.kinds import study_of

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    studies = [study_of(name, entry) for name, entry in job.params.studies.items()]
    write_claims(studies, list(job.input), job.output.claims)
