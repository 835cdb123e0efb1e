"""maxstable reproduce"""

import argparse
import os
import sys
from pathlib import Path

from maxstable.studies.config_file import check_config_file
from maxstable.studies.sources import WORKFLOW_ROOT

_PATH_FLAGS = ("--configfile", "--configfiles", "--profile")


def _bundled(value: str) -> str:
    """A config or profile that is not in the current folder is looked for in the workflow's."""
    candidates = (WORKFLOW_ROOT / folder / value for folder in ("", "config", "profiles"))
    bundled = next(filter(Path.exists, candidates), None)
    return str(bundled) if bundled and not Path(value).exists() else value


def snakemake_arguments(arguments: list[str]) -> list[str]:
    resolved = ["--snakefile", str(WORKFLOW_ROOT / "Snakefile")]
    flag = ""  # the latest, to which the values that follow belong
    for argument in arguments:
        prefix = ""
        value = argument
        if argument.startswith("-"):
            flag, equals, value = argument.partition("=")
            prefix = flag + equals
        if value and flag in _PATH_FLAGS:
            value = _bundled(value)
            if flag != "--profile":
                check_config_file(value)
        resolved.append(prefix + value)
    return resolved


def run(options: argparse.Namespace) -> int:
    # Snakemake starts its scripts with the first python on the PATH.
    os.environ["PATH"] = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ.get("PATH", "")]
    )
    command = [sys.executable, "-m", "snakemake", *snakemake_arguments(options.arguments)]
    os.execv(sys.executable, command)
