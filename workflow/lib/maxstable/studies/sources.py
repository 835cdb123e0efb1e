"""Where the workflow's files are, and fingerprints of the code that each stage depends on.

Snakemake does not see a change in a module that a job imports. A rule therefore takes its stage's
fingerprint as a parameter. It is made of contents, so file times do not matter.
"""

import functools
import hashlib
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# An installed package carries a copy of the workflow; in a checkout, it lies inside the workflow.
WORKFLOW_ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[2]

_MODELS = ("digits.py", "errors.py", "limits.py", "numerics/*", "models/**/*")
_INFERENCE = ("options.py", "inference/**/*")
_STATIONS = (
    *(f"stations/{name}.py" for name in ("data", "geometry", "plan", "estimation", "findings")),
    *(f"stations/{name}/**/*" for name in ("margins", "choice", "draws", "answers", "checks")),
)
_SIMULATE = (
    *_MODELS,
    "stations/margins/gev.py",
    *(f"studies/{name}.py" for name in ("scenario", "real_data", "batches")),
)
_OF_SKILL = ("split", "levels", "index_flood", "dependence")
_REPLICATES = (
    *("studies/replicate.py", "studies/station_fits.py", "studies/kinds/*/replicate.py"),
    *(f"studies/kinds/skill/{name}.py" for name in _OF_SKILL),
)
_FIT = (*_SIMULATE, *_INFERENCE, *_STATIONS, *_REPLICATES)
_SUMMARIES = (
    "studies/measures.py",
    "studies/tables.py",
    "studies/kinds/*/__init__.py",
    "studies/kinds/*/summary.py",
)
_AGGREGATE = (*_FIT, "studies/study.py", *_SUMMARIES)
_DATASET = (
    "stations/*",
    "stations/reading/**/*",
    "stations/storage/**/*",
    "stations/page/summary.py",
)
_PLOT = (
    "presentation/style.py",
    "studies/figure.py",
    "studies/panels.py",
    "studies/kinds/*/figure.py",
)
STAGES = {
    "simulate": _SIMULATE,
    "kernels": (*_MODELS, *_INFERENCE),
    "fit": _FIT,
    "aggregate": _AGGREGATE,
    "tables": (*_AGGREGATE, "studies/latex.py"),
    "claims": (*_AGGREGATE, "studies/claims/*"),
    "dataset": (*_MODELS, *_INFERENCE, *_STATIONS, *_DATASET),
    "plot": _PLOT,
    "page": (*_PLOT, "presentation/*", "stations/figures/*", "stations/page/*", "studies/page/*"),
}


@functools.cache
def fingerprint(stage: str) -> str:
    digest = hashlib.sha256()
    for path in sorted(path for pattern in STAGES[stage] for path in PACKAGE.glob(pattern)):
        if path.suffix in (".py", ".html", ".css") and not path.name.startswith("."):
            digest.update(f"{path.relative_to(PACKAGE)}\0".encode() + path.read_bytes())
    return digest.hexdigest()[:16]
