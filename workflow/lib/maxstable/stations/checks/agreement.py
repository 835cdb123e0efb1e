"""Do the full and the pairwise estimates agree? Under the right model, they aim at one value."""

import numpy as np

from maxstable.errors import Advice
from maxstable.models.spatial import extent
from maxstable.stations.checks.common import UNLIKELY, Check, share_following, with_unit
from maxstable.stations.choice.extras import with_p
from maxstable.stations.findings import Findings

_DISTANCES = 12  # at which the two fits are compared, from neighbours to the farthest sites
_ANGLES = range(0, 180, 30)
_LEANS_TO_A_NUGGET = 0.1  # a p-value


def _where_they_differ_most(findings: Findings) -> str:
    model = findings.fit.model
    distances = np.geomspace(model.spacing, extent(findings.stations.positions), _DISTANCES)
    angles = _ANGLES if "angle" in model.params else [0]
    by_this_fit, by_pairs = (
        np.array([share_following(fit.model, distances, angle) for angle in angles])
        for fit in (findings.fit, findings.pairwise)
    )
    worst = np.unravel_index(abs(by_this_fit - by_pairs).argmax(), by_pairs.shape)

    other = "another"
    if model.needs_coordinates:
        other += f" at a distance of {with_unit(findings, distances[worst[1]])}"
    if len(angles) > 1:
        other += f", at {angles[worst[0]]}° from east,"
    return (
        f"Where they differ most, when one site passes a high level, {other} does so too in "
        f"{by_this_fit[worst]:.0%} of cases by this fit, and in {by_pairs[worst]:.0%} by pairs."
    )


def check(findings: Findings, of_the_nugget: Check) -> Check:
    if not findings.agreement < UNLIKELY:
        return Check(findings.agreement)

    other = "The full" if findings.fit.estimator.is_full else f"The {findings.fit.method.title()}"
    doubt = (
        f"{other} and pairwise estimates differ by more than chance allows "
        f"{with_p(findings.agreement)}, so the model is in doubt. "
        f"{_where_they_differ_most(findings)} The intervals do not allow for such a gap."
    )
    if of_the_nugget.p_value < _LEANS_TO_A_NUGGET:
        return Check(findings.agreement, f"{doubt} Try --nugget.", Advice(nugget=True))
    return Check(findings.agreement, doubt)
