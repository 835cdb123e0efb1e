"""The fit file: JSON with a version. docs/data.md describes it.

A file is checked against itself as it is read, so that an edited one cannot give a wrong answer.
"""

import json
from pathlib import Path
from typing import Any

from maxstable.errors import Advice, InputError, printable
from maxstable.files import PathLike, to_json, write_text
from maxstable.stations.checks.common import Check
from maxstable.stations.checks.diagnosis import NAMES, Diagnosis
from maxstable.stations.choice.extras import EXTRAS
from maxstable.stations.findings import Findings, checked_period
from maxstable.stations.storage.fit_file import (
    dependence_entries,
    draw_entries,
    margin_entries,
    migration,
    station_entries,
)
from maxstable.stations.storage.fit_file.entries import Entries, need
from maxstable.version import __version__

NAME = "fit.json"  # in a fit's folder
FORMAT = "maxstable-fit"
VERSION = 5

_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def _check_record(check: Check) -> dict[str, Any]:
    return check._asdict() | {"advice": check.advice.options}


def write(path: PathLike, diagnosis: Diagnosis) -> None:
    findings = diagnosis.findings
    record = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "fit": dependence_entries.to_record(findings.fit),
        "pairwise": dependence_entries.to_record(findings.pairwise),
        "margins": margin_entries.to_record(findings.marginal),
        "agreement": findings.agreement,
        "periods": findings.asked_periods,
        "choice": findings.choice,
        "checks": {name: _check_record(check) for name, check in diagnosis.checks.items()},
        "stations": station_entries.to_record(findings.stations),
        "draws": draw_entries.to_record(findings.draws),
    }
    write_text(path, to_json(record))


def _parsed(content: bytes) -> Any:
    need(content.strip(), "it is empty")
    try:
        return json.loads(content)
    except UnicodeDecodeError:
        raise ValueError("it is not text") from None
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"it is not JSON, or is cut short (at {where})") from None


def _checks(record: Entries, version: int) -> dict[str, Check]:
    """A file of an earlier version has none. They are then made when they are wanted."""
    checks = {}
    for name in NAMES if record.values else ():
        part = record.part(name)
        if version < VERSION:
            options = migration.options_among(part.texts("advice"))
        else:
            given = part.part("advice")
            options = {
                printable(key): given.values[key] is True or given.text(key) for key in given.values
            }
        checks[name] = Check(part.size("p_value"), part.text("doubt"), Advice(**options))
    return checks


def _diagnosis(record: Entries) -> Diagnosis:
    kind = record.text("format")
    need(kind == FORMAT, f"its format is {kind!r}")
    version = record.whole_number("version")
    need(version >= 1, f"its version is {version}")
    need(version <= VERSION, f"its version is {version}, which needs a newer release")

    network = station_entries.from_record(record.part("stations"))
    agreement = record.number("agreement", optional=True)
    need(not (agreement < 0 or agreement > 1), "its agreement is not a probability")
    fit = dependence_entries.from_record(record.part("fit"), network)
    pairwise = dependence_entries.from_record(record.part("pairwise"), network)
    margins = margin_entries.from_record(record.part("margins"), network)
    if version < VERSION:
        findings = migration.from_version_4(record, fit, pairwise, margins)
    else:
        draws = draw_entries.from_record(record.part("draws"), fit, margins)
        periods = tuple(map(checked_period, record.of_kind(list, "periods")))
        chosen = record.part("choice", optional=True)
        choice = {name: chosen.size(name) for name in EXTRAS if name in chosen.values}
        findings = Findings(fit, pairwise, network, margins, draws, agreement, periods, choice)
    return Diagnosis(findings, _checks(record.part("checks", optional=True), version))


def read(path: PathLike) -> Diagnosis:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        return _diagnosis(Entries(_parsed(content)))
    except _MALFORMED as error:
        cause = printable(str(error))
        raise InputError(f"{path} is not a fit file that this release reads: {cause}") from None
