"""What a run's numbers came from."""

import datetime
import importlib.metadata
import platform
import subprocess
from pathlib import Path
from typing import Any

from maxstable.files import PathLike, read_json, to_json, write_text
from maxstable.numerics.jit import cpu_features, cpu_target
from maxstable.studies.sources import WORKFLOW_ROOT, fingerprint
from maxstable.version import __version__

FORMAT = 1
STAGES = ("simulate", "fit", "aggregate", "dataset")
_PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "pandas", "matplotlib", "snakemake")


def describe_cpu() -> dict[str, str]:
    name = platform.processor()
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        if line.startswith("model name"):
            name = line.split(":", 1)[1].strip()

    in_use = cpu_features().split(",")
    vectors = next((f for f in ("avx512f", "avx2", "neon") if f"+{f}" in in_use), "other")
    return {"name": name, "target": cpu_target(), "vectors": vectors}


def _commit() -> str | None:
    if not (WORKFLOW_ROOT / ".git").exists():
        return None
    command = ["git", "-C", str(WORKFLOW_ROOT), "describe", "--always", "--dirty"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def compile_kernels(path: PathLike) -> None:
    """Compile the kernels of the paper's SEM, by two tiny fits, and note the CPU that did it.

    Any other kernel is compiled by the first job that needs it.
    """
    from maxstable.inference.api import fit
    from maxstable.models.brown_resnick import BrownResnick
    from maxstable.models.logistic.model import Logistic

    for model in (Logistic(3), BrownResnick([[0, 0], [1, 0], [0, 1]])):
        fit(model, model.simulate(10, rng=1), "sem", iterations=2, rng=1, threads=1)
    write_text(path, to_json({"format": FORMAT, "cpu": describe_cpu()}))


def write_provenance(config: dict[str, Any], kernels: PathLike, path: PathLike) -> None:
    record = {
        "format": FORMAT,
        "written": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "seed": config["seed"],
        "version": __version__,
        "commit": _commit(),
        "fingerprints": {stage: fingerprint(stage) for stage in STAGES},
        "python": platform.python_version(),
        "packages": {name: importlib.metadata.version(name) for name in _PACKAGES},
        "cpu": read_json(kernels)["cpu"],
        "config": config,
    }
    write_text(path, to_json(record, indent=1))
