"""From stations and settings to findings: the margins, the pairwise fit, and then the full one."""

import dataclasses
import math
import warnings

import numpy as np

from maxstable import limits
from maxstable.errors import InputError, whole_number
from maxstable.inference import methods, sem
from maxstable.inference.checkpoint import Driver, to_the_end
from maxstable.inference.estimate import Estimate, to_fit
from maxstable.inference.identification import determined_part
from maxstable.inference.influence import Resamples
from maxstable.inference.methods import Task
from maxstable.inference.result import Fit
from maxstable.inference.space import Space
from maxstable.models import Model, model_at, model_named
from maxstable.models.density import check_size
from maxstable.models.spatial import SpatialModel
from maxstable.numerics.arrays import Bools
from maxstable.numerics.censoring import Observations, check_exact_pairs
from maxstable.options import FitOptions
from maxstable.stations.data import Stations
from maxstable.stations.draws import jackknife_errors
from maxstable.stations.findings import Findings
from maxstable.stations.margins.fitted import Margins
from maxstable.stations.margins.fitting import fit_margins
from maxstable.stations.margins.formula import Design
from maxstable.stations.margins.transform import Transform

# By the name of their method: the pairwise estimate, and then the one asked for, if it is another.
_Estimates = dict[str, Estimate]
_FOR_MANY_SITES = ("vecchia", "pairwise")


def _sem_settings(fitting: FitOptions) -> sem.Settings:
    return sem.Settings(fitting.iterations, draws=fitting.draws or sem.Settings.draws)


def starting_model(stations: Stations, fitting: FitOptions) -> Model:
    """Whatever cannot be fitted is refused here, before any work."""
    if stations.coords is None and issubclass(model_named(fitting.model), SpatialModel):
        raise InputError(f"the {fitting.model} model needs the sites' coordinates (--sites)")
    if not np.ptp(stations.positions, axis=0).any() and model_named(fitting.model).has_field:
        raise InputError("all the sites are at one place; fit them with --model logistic")
    model = model_at(
        fitting.model, stations.positions, fitting.fixed, fitting.extras, fitting.correlation
    )

    if stations.observed.is_present.sum(axis=1).max() < 2:
        raise InputError("no year has values at two sites, so dependence cannot be fitted")

    method = methods.route_for_size(fitting.requested_method, model)
    if model.dim > limits.MANY_SITES and not (model.has_field and method in _FOR_MANY_SITES):
        raise InputError(
            f"there are {model.dim:,} sites. Beyond {limits.MANY_SITES:,}, a fit is of "
            "Brown–Resnick or extremal-t, by the method auto, vecchia or pairwise; or choose some "
            "with --only"
        )
    _check_work(stations, fitting, model, method)
    return model


def _check_work(stations: Stations, fitting: FitOptions, model: Model, method: str) -> None:
    if method == "mle":
        check_size(model, int(stations.observed.is_present.sum(axis=1).max()))
    if method == "sem":
        limits.check_labels(_sem_settings(fitting).draws, stations.values.size)
    if fitting.joint and (method in ("sem", "mle") or not model.has_field):
        raise InputError(
            "a joint fit is for the methods auto, extremal-functions, vecchia and pairwise, and "
            "for Brown–Resnick, extremal-t and their special cases"
        )
    if fitting.joint and (
        fitting.margins != "gev" or Design(fitting.formulas, stations).local_count
    ):
        raise InputError(
            "a joint fit needs GEV margins with formulas for loc, scale and shape, none of "
            'them with site: as in --loc "x + y" --scale "x + y" --shape 1'
        )
    if fitting.neighbours and method in _FOR_MANY_SITES:
        most = (
            limits.MOST_NEIGHBOURS if method == "vecchia" else limits.MOST_NEAR_PAIRS // model.dim
        )
        if model.dim - 1 > most:
            whole_number("neighbours", fitting.neighbours, 1, most)


def _usable_years(data: Observations, fitting: FitOptions) -> Bools:
    if data.is_present.sum(axis=1).max() < 2:
        raise InputError(
            "no two sites are left once copies and mostly constant series are left out"
        )
    check_exact_pairs(data, "lower --censor" if fitting.censor else "see --genuine=0")
    return np.asarray(data.is_present.any(axis=1))


def _resamples(margins: Margins, years: Bools, is_joint: bool) -> Resamples:
    shifts = None if is_joint else margins.shifts()
    return Resamples(margins.groups[:, years], None if shifts is None else shifts[:, years])


def _pair_neighbours(fitting: FitOptions, method: str, model: Model) -> int | None:
    """None for all pairs."""
    if method == "pairwise" and fitting.neighbours:
        return fitting.neighbours
    return methods.NEAR_PAIRS if model.dim > limits.MANY_SITES else None


def _estimates(task: Task, method: str) -> _Estimates:
    pairwise = methods.pairwise(task)
    if method == "pairwise":
        return {"pairwise": pairwise}
    if not task.transform:
        task = task.starting_at(pairwise.vector)
    route, estimate = methods.estimate(method, dataclasses.replace(task, pairwise=pairwise.vector))
    return {"pairwise": pairwise, route: estimate}


def _with_intervals(task: Task, estimates: _Estimates, is_joint: bool) -> list[Fit]:
    """The pairwise bias is cheap, and stands for the others' unless it rules their intervals."""
    pairwise_bias = jackknife_errors.pairwise_bias(task, estimates["pairwise"])
    fits = []
    for route, estimate in estimates.items():
        has_own_bias = route == "vecchia" and task.model.dim > limits.MANY_SITES
        bias = jackknife_errors.vecchia_bias(task, estimate) if has_own_bias else pairwise_bias
        errors = jackknife_errors.errors_of(task, estimate, bias, is_joint)
        fits.append(to_fit(task.space, estimate, route, len(task.data), errors))
    return fits


def _joint_margins(task: Task, estimate: Estimate, transform: Transform) -> Margins:
    """The margins' coefficients follow the parameters of the dependence."""
    first = len(task.space.names)
    changes = jackknife_errors.changes(task, estimate)
    if changes is None:
        assert task.resamples is not None
        changes = np.full((len(task.resamples.left_out), len(estimate.vector)), math.nan)
    return transform.margins(estimate.vector[first:], changes[:, first:])


def analyse(
    stations: Stations, fitting: FitOptions, seed: int, threads: int, drive: Driver = to_the_end
) -> Findings:
    model = starting_model(stations, fitting)
    Space(model, fitting.fixed)  # which refuses to hold every parameter
    method = methods.route_for_size(fitting.requested_method, model)
    if method != "sem":
        methods.warn_of_unused(fitting.settings_of_sem, method)
    if fitting.neighbours:
        methods.warn_of_unused_neighbours(method)

    guarded = not fitting.no_guards
    margins = fit_margins(fitting.margins, stations, fitting.formulas, guarded, fitting.censor)
    if stations.yearly.values and not set(stations.yearly.values) & set(margins.design.used):
        example = next(iter(stations.yearly.values))
        warnings.warn(
            f"no formula uses the covariates; name one there, as in --scaling {example}",
            stacklevel=1,
        )
    data = margins.for_dependence()
    years = _usable_years(data, fitting)

    pair_neighbours = _pair_neighbours(fitting, method, model)
    only_near = pair_neighbours if method == "pairwise" else None
    held, undetermined = determined_part(model, fitting.fixed, data.is_present, only_near)

    transform = Transform(margins, years) if fitting.joint else None
    task = Task(
        space=Space(model, held),
        data=data[years],
        seed=seed,
        threads=threads,
        resamples=_resamples(margins, years, fitting.joint),
        settings=_sem_settings(fitting),
        neighbours=fitting.neighbours,
        pair_neighbours=pair_neighbours,
        transform=transform,
        drive=drive,
    )
    estimates = _estimates(task, method)
    if transform:
        margins = _joint_margins(task, list(estimates.values())[-1], transform)

    fits = _with_intervals(task, estimates, fitting.joint)
    fits = [fit.without_estimates_of(undetermined) for fit in fits]
    agreement = jackknife_errors.agreement(task, *estimates.values()) if len(fits) > 1 else math.nan
    return Findings(fits[-1], fits[0], stations, margins, agreement)
