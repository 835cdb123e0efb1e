import os
import sys
from pathlib import Path

# In a checkout, this workflow and its jobs use the library beside it, whatever else is installed.
library = Path(str(workflow.current_basedir)).with_name("lib")
if library.is_dir():
    sys.path.insert(0, str(library))
    os.environ.update(
        PYTHONPATH=os.pathsep.join(filter(None, [str(library), os.getenv("PYTHONPATH")]))
    )

from maxstable import InputError
from maxstable.studies import provenance, public_data, scheduling, terminal
from maxstable.studies.config import resolve
from maxstable.studies.config_file import check_config_file
from maxstable.studies.plan import Plan
from maxstable.studies.sources import fingerprint

try:
    plan = Plan(resolve(config))
    if workflow.is_main_process:
        for path in workflow.configfiles:
            check_config_file(path)
        plan.check_datasets()
except InputError as error:
    sys.exit(f"error: {error}")

scheduling.prepare(workflow)
paths = plan.paths
ENVIRONMENT = "../envs/environment.yaml"


onstart:
    terminal.shorten(workflow)


onsuccess:
    page = paths("report")
    print(f"Done: {page if Path(page).exists() else paths.root}", file=sys.stderr)


onerror:
    print(f"Some jobs failed. The whole log is {', '.join(log)}", file=sys.stderr)


wildcard_constraints:
    network="|".join(public_data.SOURCES),
    scenario=r"[^/]+",
    estimator=r"[^/]+",
    batch=r"\d+-\d+",
    study="|".join(plan.studies) or "-",
    figure="|".join(plan.figures) or "-",
    table="|".join(plan.config["tables"]) or "-",
    dataset="|".join(plan.datasets) or "-",
    compared="|".join(plan.compared) or "-",
