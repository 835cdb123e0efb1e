"""What the commands that use a stored fit share."""

import argparse
import sys

from maxstable.stations.answers.places import check_reaches_other_places, grid, read_places
from maxstable.stations.checks.doubts import doubts
from maxstable.stations.data import Stations
from maxstable.stations.findings import Findings
from maxstable.stations.result import StationFit


def chosen_places(findings: Findings, options: argparse.Namespace, most: int) -> Stations | None:
    """By --at or --grid, for an answer in the data's units."""
    if options.at is None and options.grid is None:
        return None
    check_reaches_other_places(findings)
    if options.at:
        return read_places(findings, options.at, most, "--at")
    return grid(findings, options.grid, most)


def repeat_doubts(result: StationFit) -> None:
    for doubt in doubts(result.diagnosis):
        print(f"warning: {doubt}", file=sys.stderr)
