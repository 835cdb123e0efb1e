"""A station fit's estimates and intervals, each beside what it aims at."""

import functools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from maxstable.inference.api import fit
from maxstable.inference.result import Fit
from maxstable.models import Model
from maxstable.models.raised_years import weighted_years
from maxstable.models.spatial import nearest_to
from maxstable.numerics.arrays import Floats
from maxstable.options import AUTO
from maxstable.stations.answers import risk
from maxstable.stations.answers.locations import Locations
from maxstable.stations.answers.totals.curve import Curve
from maxstable.stations.answers.totals.portfolio import Portfolio
from maxstable.stations.answers.totals.total import Total
from maxstable.stations.findings import Findings
from maxstable.stations.margins.gev import frechet_level, from_gumbel_scale, quantile
from maxstable.studies.replicate import Replicate, Row
from maxstable.studies.scenario import random_stream
from maxstable.studies.station_fits import run_trial

_PERIOD = 100.0
_FIRST_SITES = range(3)
_GROUP = 8  # sites
_LOSS_PERIOD = 200
_HARMLESS_PERIOD = 10
_YEARS_FOR_THE_TRUTH = (4000, 10)  # plain ones, and the reuses of each
_LONG_RUN = 2000  # years


class _Row(NamedTuple):
    quantity: str
    logged: bool  # whether its error is taken on the log scale
    truth: float
    estimate: float
    se: float
    low: float
    high: float


@functools.cache
def _long_run(truth: Model, start: Model, method: str, fixed: tuple[str, ...], seed: int) -> Model:
    """What a wrong model's estimate tends to."""
    rng = random_stream(seed, "long run")
    z = truth.simulate(_LONG_RUN, rng)
    return fit(start, z, method, rng=rng, std_errors=False, threads=1, fixed=fixed).model


def _of_parameters(result: Fit, aim: Model) -> Iterator[_Row]:
    """An angle is turned by half circles to the one nearest the truth, and its interval with it."""
    for parameter in aim.parameters:
        name = parameter.name
        if name not in result.model.params or name in result.fixed:
            continue
        true = aim.params[name]
        estimate = parameter.nearest(result.model.params[name], true)
        low, high = np.add(result.intervals[name], estimate - result.model.params[name]).tolist()
        yield _Row(name, parameter.is_positive, true, estimate, result.std_errors[name], low, high)


def _of_risk(
    findings: Findings,
    aim: Model,
    name: str = "risk",
    sites: Iterable[int] = _FIRST_SITES,
    which: str = "all",
) -> _Row:
    event = sorted(int(site) for site in sites if site < aim.dim), _PERIOD, which
    true = risk.chance(aim, *event)
    estimate, low, high = risk.with_interval(findings, *event)
    return _Row(name, True, true, estimate, math.nan, low, high)


def _of_a_choice(findings: Findings, truth: Model) -> list[_Row]:
    """Risks around the first site. The parameters differ from one chosen model to the next."""
    positions = findings.stations.positions
    nearest = nearest_to(positions[0], positions, _GROUP)
    return [
        _of_risk(findings, truth),
        _of_risk(findings, truth, "two neighbours", nearest[:2]),
        _of_risk(findings, truth, "any of eight", nearest, "any"),
    ]


def _of_a_loss(findings: Findings, truth: Model, true_gev: Floats) -> _Row:
    """The damage is the excess over a site's true 10-year level."""
    harmless = quantile(frechet_level(_HARMLESS_PERIOD), true_gev)

    def damage(values: Floats) -> Floats:
        return np.asarray((values - harmless).clip(min=0))

    shares = np.full(truth.dim, 1 / truth.dim)
    x, chances = weighted_years(truth, shares, *_YEARS_FOR_THE_TRUTH, random_stream("loss"))
    curve = Curve.of(damage(from_gumbel_scale(x.astype(float), true_gev)) @ shares, chances)
    total = Total(Portfolio(Locations.of(findings, None, None), shares, damage), rng=0)
    _, estimate, low, high = total.return_levels(_LOSS_PERIOD).iloc[0]
    true = float(curve.levels(1 / _LOSS_PERIOD))
    return _Row("the 200-year loss", True, true, estimate, math.nan, low, high)


def _of_level(findings: Findings, true_gev: Floats) -> _Row:
    true = float(quantile(frechet_level(_PERIOD), true_gev)[0])
    first = findings.levels([_PERIOD], findings.stations.years[-1]).iloc[0]
    return _Row("level", False, true, first["level"], math.nan, first["low"], first["high"])


def interval_rows(replicate: Replicate) -> list[Row]:
    """A row for each parameter, for a risk, and for a level.

    The risk is that the first three sites all exceed their 100-year levels. The level is the
    first site's.
    """
    settings = replicate.settings
    trial = run_trial(replicate)
    findings = trial.findings
    result = findings.fit
    rows = []
    if "model" not in settings:
        rows += [*_of_parameters(result, trial.truth), _of_risk(findings, trial.truth)]
    elif settings["model"] == AUTO:
        rows += _of_a_choice(findings, trial.truth)
    elif not settings.get("joint"):  # a joint fit's long run is not that with known margins
        start = result.model.at_defaults(keep=result.fixed)
        aim = _long_run(trial.truth, start, settings["method"], result.fixed, replicate.seed)
        rows += [*_of_parameters(result, aim), _of_risk(findings, aim)]

    if findings.marginal.parameters():
        true_gev = trial.scenario.true_margins(trial.sample["coords"])
        rows.append(_of_level(findings, true_gev))
        if settings.get("model") == AUTO:
            rows.append(_of_a_loss(findings, trial.truth, true_gev))
    return trial.with_status(row._asdict() for row in rows)
