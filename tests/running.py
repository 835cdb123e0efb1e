"""Calling Snakemake from tests."""

import re
import subprocess
import sys

from plain import ROOT

FIXTURES = ROOT / "tests" / "fixtures"


def command(*arguments, root=ROOT):
    return [sys.executable, "-m", "snakemake", "-s", root / "Snakefile", *map(str, arguments)]


def snakemake(folder, *arguments, root=ROOT, status=0):
    done = subprocess.run(
        command(*arguments, root=root), cwd=folder, text=True, capture_output=True
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def planned(folder, *arguments, root=ROOT):
    """{rule: number of jobs} of a dry run, without the target rule."""
    counts = re.findall(r"^(\w+) +(\d+)$", snakemake(folder, *arguments, "-n", root=root), re.M)
    return {rule: int(count) for rule, count in counts if rule not in ("all", "total")}
