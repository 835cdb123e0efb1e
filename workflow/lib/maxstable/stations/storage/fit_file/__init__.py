"""The fit file: JSON with a version. docs/data.md describes it.

A file is checked against itself as it is read, so that an edited one cannot give a wrong answer.
"""

import json
from pathlib import Path
from typing import Any

from maxstable.errors import InputError, printable
from maxstable.files import PathLike, to_json, write_text
from maxstable.stations.checks import CHECKS, checks_of
from maxstable.stations.findings import Check, Findings
from maxstable.stations.storage.fit_file import (
    dependence_entries,
    margin_entries,
    migration,
    station_entries,
)
from maxstable.stations.storage.fit_file.entries import Entries, need
from maxstable.version import __version__

FORMAT = "maxstable-fit"
VERSION = 5

_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)


def write(path: PathLike, findings: Findings) -> None:
    record = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "fit": dependence_entries.to_record(findings.fit),
        "pairwise": dependence_entries.to_record(findings.pairwise),
        "margins": margin_entries.to_record(findings.marginal),
        "agreement": findings.agreement,
        "checks": {name: check._asdict() for name, check in checks_of(findings).items()},
        "stations": station_entries.to_record(findings.stations),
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


def _checks(record: Entries) -> dict[str, Check]:
    """A file of an earlier version has none. They are then made when they are wanted."""
    checks = {}
    for name in CHECKS if record.values else ():
        part = record.part(name)
        checks[name] = Check(part.size("p_value"), part.text("doubt"), tuple(part.texts("advice")))
    return checks


def _findings(record: Entries) -> Findings:
    kind = record.text("format")
    need(kind == FORMAT, f"its format is {kind!r}")
    version = record.whole_number("version")
    need(version >= 1, f"its version is {version}")
    need(version <= VERSION, f"its version is {version}, which needs a newer release")

    network = station_entries.from_record(record.part("stations"))
    agreement = record.number("agreement", optional=True)
    need(not (agreement < 0 or agreement > 1), "its agreement is not a probability")
    findings = Findings(
        fit=dependence_entries.from_record(record.part("fit"), network),
        pairwise=dependence_entries.from_record(record.part("pairwise"), network),
        stations=network,
        marginal=margin_entries.from_record(record.part("margins"), network),
        agreement=agreement,
        checks=_checks(record.part("checks", optional=True)),
    )
    return findings if version == VERSION else migration.from_version_4(findings)


def read(path: PathLike) -> Findings:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        return _findings(Entries(_parsed(content)))
    except _MALFORMED as error:
        cause = printable(str(error))
        raise InputError(f"{path} is not a fit file that this release reads: {cause}") from None
