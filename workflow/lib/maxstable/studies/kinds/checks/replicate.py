"""What the checks of the model make of a station fit."""

from maxstable.stations.checks.diagnosis import Diagnosis
from maxstable.studies.replicate import Replicate, Row
from maxstable.studies.station_fits import run_trial


def check_rows(replicate: Replicate) -> list[Row]:
    trial = run_trial(replicate)
    return trial.with_status(
        {"quantity": name, "p_value": check.p_value, "doubt": bool(check.doubt)}
        for name, check in Diagnosis(trial.findings).checks.items()
    )
