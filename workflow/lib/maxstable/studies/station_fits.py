"""A replicate as a user's station fit."""

from typing import Any, NamedTuple

import numpy as np

from maxstable.models import Model
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import cpu_seconds
from maxstable.options import FitOptions
from maxstable.stations.data import Stations
from maxstable.stations.estimation import analyse
from maxstable.stations.findings import Findings
from maxstable.studies.scenario import Sample, Scenario


class Trial(NamedTuple):
    """A fit, and what its data came from."""

    scenario: Scenario
    sample: Sample
    truth: Model
    findings: Findings
    status: dict[str, Any]  # for each of its rows


def stations_of(values: Floats, coords: Floats | None) -> Stations:
    years, sites = map(range, values.shape)
    return Stations(list(map(str, sites)), list(years), values, "planar", coords, [])


def _fitting(scenario: Scenario, truth: Model, settings: dict[str, Any]) -> FitOptions:
    """Of the true model, unless the settings name another."""
    options = settings | {"fixed": {name: truth.params[name] for name in settings.get("fixed", ())}}
    if "model" not in settings:
        extras = {"nugget": "nugget" in truth.params, "anisotropic": "ratio" in truth.params}
        options = extras | options | {"model": scenario.model, "correlation": scenario.correlation}
    return FitOptions.among(options)


def run_trial(
    scenario: Scenario, settings: dict[str, Any], sample: Sample, rng: np.random.Generator
) -> Trial:
    truth = scenario.true_model(sample["coords"])
    fitting = _fitting(scenario, truth, settings)
    values = sample["z"] if fitting.margins == "frechet" else scenario.maxima(sample)
    stations = stations_of(values, sample["coords"])

    began = cpu_seconds()
    findings = analyse(stations, fitting, int(rng.integers(2**63)), threads=1)
    status = {
        "converged": findings.fit.converged,
        "boundary": bool(findings.fit.boundary),
        "seconds": cpu_seconds() - began,
    }
    return Trial(scenario, sample, truth, findings, status)
