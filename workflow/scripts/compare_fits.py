"""Rule compare_fits."""

from pathlib import Path
from typing import Any

from maxstable.files import write_csv
from maxstable.stations.comparison import compare
from maxstable.studies.job import logged

snakemake: Any
job = snakemake  # noqa: F821 - Snakemake defines it

with logged(job):
    table = compare({Path(path).parent.name: path for path in job.input.fits}, job.params.seed)
    write_csv(table.set_index("fit"), job.output.table, 10)
