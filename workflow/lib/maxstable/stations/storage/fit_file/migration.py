"""What a fit file of an earlier version does not say. Its estimates stay as they are."""

import dataclasses
import itertools

import numpy as np

from maxstable.inference.estimate import Estimate
from maxstable.inference.estimators.base import Outcome
from maxstable.inference.estimators.by_pairs import NEAR_PAIRS, PAIRWISE
from maxstable.inference.identification import determined_part
from maxstable.inference.result import Fit
from maxstable.inference.space import Space
from maxstable.inference.task import Task
from maxstable.numerics.arrays import Floats
from maxstable.numerics.intervals import NORMAL_975
from maxstable.stations.data import Support
from maxstable.stations.draws.dependence import Trial
from maxstable.stations.draws.drawing import Draws, simulated_errors
from maxstable.stations.findings import Findings
from maxstable.stations.margins.base import Margins
from maxstable.stations.margins.drawn import stratified_normals
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.formula import Design
from maxstable.stations.storage.fit_file.dependence_entries import check_points
from maxstable.stations.storage.fit_file.entries import Entries, need


def _with_bound_and_branch(margins: Margins) -> Margins:
    stations = margins.stations
    if "lon" not in margins.design.used:  # whose coefficients are for the longitudes as written
        stations = stations.on_one_branch()
    if np.nanmin(stations.signed(stations.values)) >= 0:
        stations = dataclasses.replace(stations, support=Support.NONNEGATIVE)
    design = Design(list(margins.design.given.values()), stations)
    return dataclasses.replace(margins, stations=stations, design=design)


def _params_in_the_region(fit: Fit, record: Entries, strengths: Floats) -> list[dict[str, float]]:
    """The file has both ends of each axis of a 95% region, which a normal draw of ±1.96 reaches.

    The first axis is the strength of the dependence. Great storms raise that and the margins' tails
    together, so its draws take the order of the `strengths` that go with the margins' draws.
    """
    ends = record.of_kind(list, "ends", optional=True) or []
    need(len(ends) % 2 == 0, "its ellipse is incomplete")
    check_points(ends, fit.model, "ellipse")
    if not ends:
        return []
    space = Space(fit.model, fit.fixed)
    centre = space.vector_of(fit.model.params)
    arms = np.array([space.vector_of(end) - centre for end in ends])
    down, up = arms[::2], arms[1::2]

    normals = stratified_normals(np.random.default_rng(0), len(up), len(strengths)).T / NORMAL_975
    normals[np.argsort(strengths), 0] = np.sort(normals[:, 0])
    vectors = centre + normals.clip(min=0) @ up - normals.clip(max=0) @ down
    return [space.reported(vector).params for vector in vectors.clip(*space.bounds)]


def _changes_in_the_region(margins: GevMargins, jackknifed: Floats, count: int) -> Floats:
    """A joint fit has the jackknife's changes of its coefficients, whose squares sum to theirs."""
    need(jackknifed.shape[1:] == (len(margins.basis),), "its joint errors have other terms")
    normals = stratified_normals(np.random.default_rng(1), len(jackknifed), count)
    return np.linalg.solve(margins.basis, jackknifed.T @ normals).T[:, None].astype(np.float32)


def _draws(record: Entries, fit: Fit, margins: Margins) -> Draws:
    """Margins that stored no region get their draws as those of a new fit do."""
    space = Space(fit.model, fit.fixed)
    data = margins.for_dependence()
    task = Task(space, data, pair_neighbours=NEAR_PAIRS if fit.model.has_field else None)
    vector = task.off_the_edge(space.vector_of(fit.model.params))
    stand_in = Outcome(PAIRWISE, Estimate(vector, True, np.eye(len(vector)), []))
    errors = simulated_errors(margins, fit.model, [Trial(task, stand_in, vector)], threads=1)

    (of_dependence,) = errors.of_trials
    changes = -errors.of_margins
    jackknifed = record.part("margins").array("joint_changes", optional=True)
    if isinstance(margins, GevMargins) and jackknifed is not None and np.isfinite(jackknifed).all():
        changes = _changes_in_the_region(margins, jackknifed, len(changes))
    strengths = np.zeros(len(changes)) if of_dependence is None else -of_dependence[:, 0]
    return Draws(_params_in_the_region(fit, record.part("fit"), strengths), changes)


def from_version_4(record: Entries, fit: Fit, pairwise: Fit, margins: Margins) -> Findings:
    """And from earlier ones: none has draws, a bound, a branch of longitude or open parameters."""
    is_joint = record.part("margins").values.get("joint_changes") is not None
    margins = dataclasses.replace(_with_bound_and_branch(margins), is_joint=is_joint)
    is_present = margins.for_dependence().is_present
    _, undetermined = determined_part(fit.model, fit.fixed, is_present, fit.pair_neighbours)
    return Findings(
        fit=fit.without_estimates_of(undetermined),
        pairwise=pairwise.without_estimates_of(undetermined),
        stations=margins.stations,
        marginal=margins,
        draws=_draws(record, fit, margins),
        agreement=record.number("agreement", optional=True),
    )


def options_among(words: list[str]) -> dict[str, str | bool]:
    """A check's advice was stored as it is typed."""
    return {
        word.removeprefix("--"): following.startswith("--") or following
        for word, following in itertools.pairwise([*words, "--"])
        if word.startswith("--")
    }
