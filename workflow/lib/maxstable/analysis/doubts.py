"""What a reader must know before trusting a fit, in plain words."""

import math

import numpy as np

from maxstable.analysis.findings import Findings
from maxstable.margins import guards
from maxstable.models.groups import pair_coefficients
from maxstable.models.spatial import SpatialModel, distances
from maxstable.reading.names import listed

_UNLIKELY = 0.01
_CHECK = (
    "Check that each site has its own coordinates, that the years line up between sites, and that "
    "the sites are close enough to share storms."
)


def _no_structure(found: Findings) -> str:
    model, positions = found.fit.model, found.stations.positions
    is_spatial = isinstance(model, SpatialModel)
    ends = np.array([model.spacing, distances(positions, positions).max()])
    near, far = pair_coefficients(model, ends, model.params.get("angle", 0.0))
    if near > 1.97:
        return f"The data show no spatial structure: even neighbours are independent. {_CHECK}"
    is_flat = far - near < 0.05 * (near - 1) or model.params.get("smooth", 1) < 0.02
    if is_spatial and is_flat and ends[1] > 1.5 * ends[0]:
        return (
            "The data show no spatial structure: dependence does not weaken with distance, so "
            f"the fitted distances mean nothing. {_CHECK}"
        )
    return ""


def doubts(found: Findings) -> list[str]:
    fit, margins, said = found.fit, found.marginal, []
    if not fit.converged:
        said.append("This fit did not converge. Do not rely on its estimates.")
    if structure := _no_structure(found):
        said.append(structure)
    elif fit.boundary:
        said.append(
            f"The fit ended at a limit of {' and '.join(fit.boundary)}, and the other intervals "
            "take that as given. The data may show no spatial structure of this kind: see the "
            "plot of dependence against distance, and try another model."
        )
    if fit.model.dim == 2 and {"range", "smooth"} <= set(fit.params) - set(fit.fixed):
        said.append("One distance cannot tell range from smooth: hold one, as in --fixed smooth=1.")
    if found.agreement < _UNLIKELY:
        can_add = any(p.may_be_zero and p.name not in fit.params for p in fit.model.optional)
        said.append(
            "The full and pairwise estimates differ by more than chance allows "
            f"(p = {found.agreement:.1g}), so the model is in doubt." + " Try --nugget." * can_add
        )
    if margins.coefficients is not None and not all(map(margins.design.is_local, range(3))):
        # Kolmogorov's limit, at the level _UNLIKELY for all sites together.
        limit = math.sqrt(math.log(2 * fit.model.dim / _UNLIKELY) / 2)
        misfits = guards.misfits(np.log(margins.to_frechet(guarded=False)), limit)
        if names := [found.stations.names[j] for j in np.flatnonzero(misfits & margins.is_used)]:
            said.append(
                f"The margins' formulas fit badly at {listed(names)}. That makes the dependence "
                "look weaker than it is; --loc site gives each site its own level."
            )
    return said


def assumptions(found: Findings) -> list[str]:
    """What was assumed in reading and in fitting the margins."""
    said, own = list(found.stations.notes), found.marginal.guards
    for guard in sorted(set(own) - {""}):
        names = [name for name, it in zip(found.stations.names, own, strict=True) if it == guard]
        said.append(f"Guarded margins ({guard}): {', '.join(names)}.")
    if reason := found.fit.model.lacks_density:
        said.append(f"The fit is by pairs: a full likelihood needs a density, and {reason}.")
    return said
