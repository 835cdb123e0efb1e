"""From a plan to findings: the margins, the pairwise fit, and then the fit that was asked for."""

import dataclasses
import math

import numpy as np

from maxstable.errors import InputError
from maxstable.inference.checkpoint import Driver, to_the_end
from maxstable.inference.estimators import PAIRWISE, Estimator
from maxstable.inference.identification import determined_part
from maxstable.inference.influence import Resamples
from maxstable.inference.reporting import to_fit
from maxstable.inference.result import Fit
from maxstable.inference.space import Space
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Bools
from maxstable.numerics.censoring import Observations, check_exact_pairs
from maxstable.stations.draws import jackknife_errors
from maxstable.stations.draws.jackknife_errors import Jackknifed
from maxstable.stations.findings import Findings
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.transform import Transform
from maxstable.stations.plan import FitPlan


def _usable_years(data: Observations, is_censored: bool) -> Bools:
    if data.is_present.sum(axis=1).max() < 2:
        raise InputError(
            "no two sites are left once copies and mostly constant series are left out"
        )
    check_exact_pairs(data, "lower --censor" if is_censored else "see --genuine=0")
    return np.asarray(data.is_present.any(axis=1))


def _resamples(margins: Margins, years: Bools, is_joint: bool) -> Resamples:
    shifts = None if is_joint else margins.shifts()
    return Resamples(margins.groups[:, years], None if shifts is None else shifts[:, years])


def _estimates(task: Task, estimator: Estimator) -> list[Jackknifed]:
    """The pairwise one; and then the one that was asked for, if it is another."""
    pairwise = Jackknifed.of(task, PAIRWISE.run(task))
    if estimator is PAIRWISE:
        return [pairwise]
    vector = pairwise.estimate.vector
    started = task if task.transform else task.starting_at(vector)
    outcome = estimator.run(dataclasses.replace(started, pairwise=vector))
    return [pairwise, Jackknifed.of(task, outcome)]


def _fits(plan: FitPlan, task: Task, estimates: list[Jackknifed]) -> list[Fit]:
    """The pairwise bias is cheap, and stands for the other's unless that rules its intervals."""
    biases = [jackknife_errors.pairwise_bias(task, estimates[0].estimate)] * len(estimates)
    if plan.has_many_sites and len(estimates) > 1:
        biases[1] = jackknife_errors.vecchia_bias(task, estimates[1].estimate)

    fits = []
    for each, bias in zip(estimates, biases, strict=True):
        errors = jackknife_errors.errors_of(task, each.changes, bias, plan.options.joint)
        fits.append(to_fit(task.space, each.estimate, each.estimator.name, len(task.data), errors))
    return fits


def _joint_margins(task: Task, joint: Jackknifed, transform: Transform) -> Margins:
    """The margins' coefficients follow the parameters of the dependence."""
    first = len(task.space.names)
    vector = joint.estimate.vector
    changes = joint.changes
    if changes is None:
        assert task.resamples is not None
        changes = np.full((len(task.resamples.left_out), len(vector)), math.nan)
    return transform.margins(vector[first:], changes[:, first:])


def analyse(plan: FitPlan, seed: int, threads: int, drive: Driver = to_the_end) -> Findings:
    options = plan.options
    guarded = not options.no_guards
    margins = plan.margins.fitted_to(plan.stations, options.formulas, guarded, options.censor)
    data = margins.for_dependence()
    years = _usable_years(data, bool(options.censor))

    only_near = plan.estimator.pair_neighbours(plan.pair_neighbours)
    held, undetermined = determined_part(plan.model, options.fixed, data.is_present, only_near)
    transform = (
        Transform(margins, years) if options.joint and isinstance(margins, GevMargins) else None
    )
    task = Task(
        space=Space(plan.model, held),
        data=data[years],
        seed=seed,
        threads=threads,
        resamples=_resamples(margins, years, options.joint),
        settings=plan.sem_settings,
        neighbours=options.neighbours,
        pair_neighbours=plan.pair_neighbours,
        transform=transform,
        drive=drive,
    )
    estimates = _estimates(task, plan.estimator)
    if transform:
        margins = _joint_margins(task, estimates[-1], transform)

    fits = [fit.without_estimates_of(undetermined) for fit in _fits(plan, task, estimates)]
    agreement = jackknife_errors.agreement(task, *estimates) if len(fits) > 1 else math.nan
    return Findings(fits[-1], fits[0], plan.stations, margins, agreement)
