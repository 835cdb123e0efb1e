"""From a plan to findings: the margins, the choice of a model, its fits, and their draws."""

import dataclasses
import math

import numpy as np
from threadpoolctl import threadpool_limits

from maxstable.errors import InputError
from maxstable.inference.checkpoint import Driver, to_the_end
from maxstable.inference.estimators import PAIRWISE, Estimator
from maxstable.inference.estimators.base import Outcome
from maxstable.inference.identification import determined_part
from maxstable.inference.influence import Resamples
from maxstable.inference.space import Space
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Bools
from maxstable.numerics.censoring import Observations, check_exact_pairs
from maxstable.stations.checks import jackknife
from maxstable.stations.choice.choosing import Choice
from maxstable.stations.draws.drawing import with_draws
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


def _outcomes(task: Task, estimator: Estimator, has_a_start: bool) -> list[Outcome]:
    """The one that was asked for; and the pairwise one, which gives any other a start."""
    pairwise = PAIRWISE.run(task)
    if estimator is PAIRWISE:
        return [pairwise]
    vector = pairwise.estimate.vector
    if has_a_start and not task.transform:
        vector = task.space.start()
    started = task if task.transform else task.starting_at(vector)
    return [estimator.run(dataclasses.replace(started, pairwise=vector)), pairwise]


def _analyse(plan: FitPlan, seed: int, threads: int, drive: Driver) -> Findings:
    options = plan.options
    guarded = not options.no_guards
    margins = plan.margins.fitted_to(plan.stations, plan.formulas, guarded, options.censor)
    data = margins.for_dependence()
    years = _usable_years(data, bool(options.censor))

    neighbours = options.neighbours if "neighbours" in plan.estimator.settings else None
    choice = Choice.of(plan.model, options, margins, threads)
    plan = plan.with_model(choice.model)
    only_near = plan.estimator.pair_neighbours(plan.pair_neighbours)
    fixed = dict.fromkeys([*options.held, *plan.estimator.to_be_held(plan.model)])
    held, undetermined = determined_part(plan.model, fixed, data.is_present, only_near)
    transform = (
        Transform(margins, years) if options.joint and isinstance(margins, GevMargins) else None
    )
    task = Task(
        space=Space(plan.model, held, choice.is_sure_of_the_peak),
        data=data[years],
        seed=seed,
        threads=threads,
        resamples=_resamples(margins, years, options.joint),
        settings=plan.sem_settings,
        neighbours=neighbours,
        pair_neighbours=plan.pair_neighbours,
        transform=transform,
        drive=drive,
    )
    outcomes = _outcomes(task, plan.estimator, choice.has_a_start)
    if transform:  # the margins' coefficients follow the parameters of the dependence
        margins = transform.margins(outcomes[0].estimate.vector[len(task.space.names) :])

    fits, draws = with_draws(task, outcomes, margins, choice.spread)
    fits = [fit.without_estimates_of(undetermined) for fit in fits]
    agreement = jackknife.agreement(task, *outcomes) if len(fits) > 1 else math.nan
    fit, p_values = choice.finished(fits[0], options, margins, threads)
    return Findings(
        fit, fits[-1], plan.stations, margins, draws, agreement, options.periods, p_values
    )


def analyse(plan: FitPlan, seed: int, threads: int, drive: Driver = to_the_end) -> Findings:
    import scipy.linalg  # noqa: F401  # so that its own BLAS is limited too

    with threadpool_limits(1):  # the threads are ours, and BLAS would round by its number of them
        return _analyse(plan, seed, threads, drive)
