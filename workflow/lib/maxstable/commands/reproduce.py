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
    homes = (WORKFLOW_ROOT / folder / value for folder in ("", "config", "profiles"))
    found = next((path for path in homes if path.exists()), None)
    return value if Path(value).exists() or not found else str(found)


def snakemake_arguments(arguments: list[str]) -> list[str]:
    resolved, flag = ["--snakefile", str(WORKFLOW_ROOT / "Snakefile")], ""
    for argument in arguments:
        opening, value = "", argument
        if argument.startswith("-"):
            flag, equals, value = argument.partition("=")
            opening = flag + equals
        if value and flag in _PATH_FLAGS:
            value = _bundled(value)
            if flag != "--profile":
                check_config_file(value)
        resolved.append(opening + value)
    return resolved


def run(options: argparse.Namespace) -> int:
    # Snakemake starts its scripts with the first python on the PATH.
    os.environ["PATH"] = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ.get("PATH", "")]
    )
    command = [sys.executable, "-m", "snakemake", *snakemake_arguments(options.arguments)]
    os.execv(sys.executable, command)
