"""What the checks of the model make of a station fit."""

from typing import Any

from maxstable.stations.checks import checks_of
from maxstable.studies.station_fits import Trial


def check_rows(trial: Trial) -> list[dict[str, Any]]:
    return [
        {"quantity": name, "p_value": check.p_value, "doubt": bool(check.doubt)}
        for name, check in checks_of(trial.findings).items()
    ]
