"""Do the data call for a nugget, or an anisotropy? Both by one Vecchia fit that has them.

The nugget is corrected for its bias, since the noise in each site's margin looks like one.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from maxstable.errors import Advice, InputError
from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators import VECCHIA
from maxstable.inference.identification import determined_part
from maxstable.inference.influence import Resamples
from maxstable.inference.space import Space
from maxstable.inference.task import Task
from maxstable.models import Model
from maxstable.models.spatial import extent
from maxstable.numerics.arrays import Floats
from maxstable.stations.checks import jackknife
from maxstable.stations.checks.common import (
    LEAST_YEARS,
    UNLIKELY,
    Check,
    share_following,
    with_unit,
)
from maxstable.stations.choice.extras import EXTRAS, with_p
from maxstable.stations.findings import Findings

_LEAST_SITES = 5
_MOST_VALUES = 15_000
_MOST_SITES = 400
_POINTS = 13  # of each integral
_GROUPS_FOR_BIAS = 12
_SIDE_BY_SIDE = 1e-6  # of the sites' spacing
_STARTS = {"nugget": 0.05, "ratio": 1.0, "angle": 0.0}


class _Wider(NamedTuple):
    space: Space
    vector: Floats
    bias: Floats
    changes: Floats  # the jackknife's

    @property
    def model(self) -> Model:
        model = self.space.model(self.vector)
        assert isinstance(model, Model)
        return model


def _task(findings: Findings) -> Task:
    margins = findings.marginal
    most = int(np.clip(_MOST_VALUES // len(findings.stations.years), _LEAST_SITES, _MOST_SITES))
    sites = findings.marginal.central_sites(most)
    model = findings.fit.model.by_distance().among(sites.tolist())
    lacking = {name: value for name, value in _STARTS.items() if name not in model.params}
    model = dataclasses.replace(model, **lacking)  # type: ignore[type-var]

    data = margins.for_dependence()[:, sites]
    fixed = dict.fromkeys(
        name for name in model.params if name in (*findings.fit.fixed, "df", "weakening")
    )
    held, undetermined = determined_part(model, fixed, data.is_present)
    space = Space(
        model, dict.fromkeys([*held, *(name for name in lacking if name in undetermined)])
    )

    years = data.is_present.any(axis=1)
    shifts = None if margins.is_joint else margins.shifts(sites)
    resamples = Resamples(margins.groups[:, years], None if shifts is None else shifts[:, years])
    return Task(space, data[years], resamples=resamples, points=_POINTS, pairwise=space.start())


def _bias(task: Task, estimate: Estimate) -> Floats:
    assert task.resamples is not None
    in_few_groups = dataclasses.replace(task, resamples=task.resamples.merged(_GROUPS_FOR_BIAS))
    bias = jackknife.vecchia_bias(in_few_groups, estimate)
    return np.zeros(len(estimate.vector)) if bias is None else bias


def _wider(findings: Findings) -> _Wider | None:
    """None where it cannot be fitted."""
    model = findings.fit.model
    is_small = findings.marginal.is_used.sum() < _LEAST_SITES
    is_short = len(findings.stations.years) < LEAST_YEARS
    if not model.can_predict or is_small or is_short:
        return None
    try:
        task = _task(findings)
        estimate = VECCHIA.estimate(task)
    except InputError:
        return None
    changes = jackknife.changes_of(task, estimate)
    if changes is None or not estimate.converged:
        return None
    return _Wider(task.space, estimate.vector, _bias(task, estimate), changes)


def _percent_following(model: Model, distance: float, angle: float) -> str:
    return f"{share_following(model, np.array([distance]), angle)[0]:.0%}"


def _of_the_nugget(findings: Findings, wider: _Wider) -> Check:
    """One-sided, on the nugget's own scale."""
    fit = findings.fit
    if "nugget" in wider.space.fixed:
        return Check()
    k = wider.space.names.index("nugget")
    parameter = wider.space.parameters[k]
    corrected = np.clip(wider.vector - wider.bias, *wider.space.bounds)
    nugget = wider.space.model(corrected).params["nugget"]
    error = np.linalg.norm(wider.changes[:, k]) * parameter.slope(nugget)
    if not error > 0:
        return Check()
    p_value = float(special.stdtr(len(wider.changes) - 1, -nugget / error))
    if p_value >= UNLIKELY:
        return Check(p_value)

    with_nugget = wider.model.with_params({"nugget": nugget})
    side_by_side = _percent_following(with_nugget, _SIDE_BY_SIDE * fit.model.spacing, 0.0)
    doubt = (
        f"The data have a nugget of about {nugget:.2g}, which the fit lacks {with_p(p_value)}. So "
        "smooth is too low, and predictions near a gauge are too sure: when it passes a high "
        f"level, another beside it would do so too in about {side_by_side} of cases, not in all."
    )
    return Check(p_value, doubt, Advice(nugget=True))


def _of_the_anisotropy(findings: Findings, wider: _Wider) -> Check:
    """Hotelling's test, in the two coordinates that are both 0 at isotropy."""
    fit = findings.fit
    if {"ratio", "angle"} & set(wider.space.fixed):
        return Check()
    places = [wider.space.names.index(name) for name in ("ratio", "angle")]
    changes = wider.changes[:, places]
    if np.linalg.matrix_rank(changes) < len(places):
        return Check()
    p_value = jackknife.hotelling(wider.vector[places], changes.T @ changes, len(changes))
    if p_value >= UNLIKELY:
        return Check(p_value)

    model = wider.model
    angle = model.params["angle"]
    distance = math.sqrt(model.spacing * extent(findings.stations.positions))
    doubt = (
        f"Dependence reaches {1 / model.params['ratio']:.2g} times as far along an axis at "
        f"{angle:.0f}° from east as across it, which the fit lacks {with_p(p_value)}. When one "
        f"site passes a high level, another at a distance of {with_unit(findings, distance)} "
        "does so too in about "
        f"{_percent_following(model, distance, angle)} of cases along that axis and "
        f"{_percent_following(model, distance, angle + 90)} across it, where this fit says "
        f"{_percent_following(fit.model, distance, 0.0)}."
    )
    return Check(p_value, doubt, Advice(anisotropic=True))


def check(findings: Findings) -> tuple[Check, Check]:
    """Of the nugget, and of the anisotropy. What a choice left out is tested already."""
    tests = {"nugget": _of_the_nugget, "anisotropy": _of_the_anisotropy}
    lacking = [name for name in tests if not EXTRAS[name].is_among(findings.fit.params)]
    wider = _wider(findings) if set(lacking) - set(findings.choice) else None

    def check_of(name: str) -> Check:
        if name in lacking and name in findings.choice:
            return Check(findings.choice[name])
        return tests[name](findings, wider) if wider and name in lacking else Check()

    return check_of("nugget"), check_of("anisotropy")
