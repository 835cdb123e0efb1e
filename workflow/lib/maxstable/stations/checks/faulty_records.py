"""The faults that were found in the records, in words."""

import numpy as np

from maxstable.stations.findings import Findings
from maxstable.stations.margins.faults import Step

_MOST_NAMED = 5  # of each kind


def _value(findings: Findings, value: float) -> str:
    stations = findings.stations
    return f"{stations.signed(value):.{5 + stations.shared_digits}g}"


def _far_out(findings: Findings, row: int, site: int) -> str:
    stations = findings.stations
    others = np.delete(stations.values[:, site], row)
    ends = sorted([np.nanmin(others), np.nanmax(others)], key=stations.signed)
    return (
        f"{stations.names[site]} has {_value(findings, stations.values[row, site])} in "
        f"{stations.years[row]}, and otherwise {' to '.join(_value(findings, end) for end in ends)}"
    )


def _ceiling(findings: Findings, site: int) -> str:
    stations = findings.stations
    top = np.nanmax(stations.values[:, site])
    years = [str(stations.years[row]) for row in np.flatnonzero(stations.values[:, site] == top)]
    return (
        f"{stations.names[site]} has {len(years)} values tied at {_value(findings, top)}, the "
        f"first in {years[0]}, and none beyond"
    )


def _step(findings: Findings, step: Step) -> str:
    stations = findings.stations
    return (
        f"{stations.names[step.site]}'s values are {step.factor:.3g} times as large from "
        f"{stations.years[step.row]} on as before"
    )


def _doubt(opening: str, cases: list[str], closing: str) -> str:
    more = [f"and {len(cases) - _MOST_NAMED:,} more"] if len(cases) > _MOST_NAMED else []
    return f"{opening}: {'; '.join([*cases[:_MOST_NAMED], *more])}. {closing}" if cases else ""


def doubts(findings: Findings) -> list[str]:
    margins = findings.marginal
    if not margins.is_estimated:
        return []
    is_far_out, ceilings, steps = margins.faults
    is_allowed_for = margins.is_pooled and margins.guarded
    apart = " Such a site has no say in the others' margins." if is_allowed_for else ""
    at_a_ceiling = (
        "The margins take them as at least so extreme, and lean on the other sites for the tail."
        if is_allowed_for
        else "If so, the levels there are not extreme enough, and their intervals too narrow."
    )
    return [
        _doubt(
            "A value is far out, and its neighbours saw nothing like it",
            [_far_out(findings, row, site) for row, site in np.argwhere(is_far_out)],
            f"Check for a slipped decimal point, or a code for a missing value.{apart}",
        ),
        _doubt(
            "A gauge seems to have a ceiling",
            [_ceiling(findings, site) for site in np.flatnonzero(np.isfinite(ceilings)).tolist()],
            at_a_ceiling,
        ),
        _doubt(
            "A record has a step that its neighbours lack",
            [_step(findings, step) for step in steps],
            "Check for a change of unit, a moved gauge or a dam. The levels there mix both parts, "
            f"and are wrong: mend the record, or leave it out with --exclude.{apart}",
        ),
    ]
