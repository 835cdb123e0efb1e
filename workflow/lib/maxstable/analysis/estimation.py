"""From stations and settings to findings: the margins, the pairwise fit, and then the full one."""

import dataclasses
import math

import numpy as np

from maxstable.analysis import uncertainty
from maxstable.analysis.findings import Findings
from maxstable.errors import InputError
from maxstable.inference import joint, methods, sem
from maxstable.inference.checkpoint import Driver, to_the_end
from maxstable.inference.influence import Resamples
from maxstable.inference.result import Estimate, to_fit
from maxstable.inference.space import Space
from maxstable.margins.fitted import Margins
from maxstable.margins.transform import Transform
from maxstable.models import Model, model_at, model_named
from maxstable.models.density import check_size
from maxstable.models.spatial import SpatialModel
from maxstable.options import Fitting
from maxstable.reading.stations import Stations


def _method(fitting: Fitting) -> str:
    is_sem = fitting.method == "auto" and (fitting.draws or fitting.iterations)
    return "sem" if is_sem else fitting.method


def starting_model(stations: Stations, fitting: Fitting) -> Model:
    """Whatever cannot be fitted is refused here, before any work."""
    if stations.coords is None and issubclass(model_named(fitting.model), SpatialModel):
        raise InputError(f"the {fitting.model} model needs the sites' coordinates (--sites)")
    settings = fitting.fixed, fitting.extras, fitting.correlation
    model, method = model_at(fitting.model, stations.positions, *settings), _method(fitting)
    most = int((~np.isnan(stations.values)).sum(axis=1).max())
    if most < 2:
        raise InputError("no year has values at two sites, so dependence cannot be fitted")
    if methods.route(method, model) == "mle":
        check_size(model, most)
    if fitting.joint and (method in ("sem", "mle") or not model.field()):
        raise InputError(
            "a joint fit is for the methods auto, extremal-functions and pairwise, and for "
            "Brown–Resnick, extremal-t and their special cases"
        )
    return model


def _in_two_steps(task: methods.Task, method: str) -> dict[str, Estimate]:
    found = {"pairwise": methods.pairwise(task)}
    if method != "pairwise":
        vector = found["pairwise"].vector
        task = dataclasses.replace(task, space=task.space.starting_at(vector), pairwise=vector)
        found.update([methods.estimate(method, task)])
    return found


def _jointly(task: methods.Task, method: str, transform: Transform) -> dict[str, Estimate]:
    start = np.pad(task.guess(), (0, transform.size))
    found = {"pairwise": joint.pairwise(task, transform, start)}
    if method != "pairwise":
        found["extremal-functions"] = joint.full(task, transform, found["pairwise"].vector)
    return found


def analyse(
    stations: Stations, fitting: Fitting, seed: int, threads: int, drive: Driver = to_the_end
) -> Findings:
    space = Space(model := starting_model(stations, fitting), fitting.fixed)
    method, own = methods.route(_method(fitting), model), len(space.names)
    margins = Margins.fit(fitting.margins, stations, fitting.formulas, not fitting.no_guards)
    x = np.log(margins.to_frechet())
    if (~np.isnan(x)).sum(axis=1).max() < 2:
        raise InputError(
            "no two sites are left once copies and mostly constant series are left out"
        )
    years = np.any(~np.isnan(x), axis=1)
    transform = Transform(margins, years) if fitting.joint else None
    shifts = None if transform else margins.shifts()
    resamples = Resamples(margins.groups[:, years], None if shifts is None else shifts[:, years])
    settings = sem.Settings(fitting.iterations, draws=fitting.draws or sem.Settings.draws)
    task = methods.Task(space, x[years], seed, threads, True, resamples, settings, drive=drive)
    found = _jointly(task, method, transform) if transform else _in_two_steps(task, method)
    estimates = list(found.values())
    moves = [uncertainty.changes(space, estimate, resamples) for estimate in estimates]
    bias = uncertainty.bias_of(task, found["pairwise"])
    errors = (
        uncertainty.errors_of(own_moves, bias, resamples, fitting.joint) for own_moves in moves
    )
    fits = [to_fit(space, e, route, len(task.x), next(errors)) for route, e in found.items()]
    if transform:
        unknown = np.full((len(margins.groups), own + transform.size), math.nan)
        changes = unknown if moves[-1] is None else moves[-1]
        margins = transform.margins(estimates[-1].vector[own:], changes[:, own:])
    agreement = uncertainty.agreement(estimates, moves, own) if len(fits) > 1 else math.nan
    return Findings(fits[-1], fits[0], stations, margins, agreement)
