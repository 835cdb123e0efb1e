"""A replicate as a user's station fit."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from maxstable.models import Model
from maxstable.numerics.arrays import Floats
from maxstable.numerics.jit import cpu_seconds
from maxstable.options import FitOptions
from maxstable.stations.data import Stations
from maxstable.stations.estimation import analyse
from maxstable.stations.findings import Findings
from maxstable.stations.margins.kinds import margins_named
from maxstable.stations.plan import FitPlan
from maxstable.studies.replicate import Replicate, Row, status_of
from maxstable.studies.scenario import Sample, Scenario


class Trial(NamedTuple):
    """A fit, and what its data came from."""

    scenario: Scenario
    sample: Sample
    truth: Model
    findings: Findings
    status: Row

    def with_status(self, rows: Iterable[Row]) -> list[Row]:
        return [row | self.status for row in rows]


def stations_of(values: Floats, coords: Floats | None) -> Stations:
    years, sites = map(range, values.shape)
    return Stations(list(map(str, sites)), list(years), values, "planar", coords, [])


def _fit_options(scenario: Scenario, truth: Model, settings: dict[str, Any]) -> FitOptions:
    """Of the true model, unless the settings name another."""
    options = settings | {"fixed": {name: truth.params[name] for name in settings.get("fixed", ())}}
    if "model" not in settings:
        extras = {"nugget": "nugget" in truth.params, "anisotropic": "ratio" in truth.params}
        options = extras | options | {"model": scenario.model, "correlation": scenario.correlation}
    return FitOptions.among(options)


def run_trial(replicate: Replicate) -> Trial:
    scenario = replicate.scenario
    sample = replicate.sample
    truth = replicate.truth
    options = _fit_options(scenario, truth, replicate.settings)
    values = scenario.maxima(sample) if margins_named(options.margins).is_estimated else sample["z"]
    stations = stations_of(values, sample["coords"])

    began = cpu_seconds()
    findings = analyse(FitPlan.of(stations, options), int(replicate.rng.integers(2**63)), threads=1)
    status = status_of(findings.fit) | {"seconds": cpu_seconds() - began}
    return Trial(scenario, sample, truth, findings, status)
