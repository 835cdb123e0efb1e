"""The GEV under the estimate and under each draw, at the stations or at any other places."""

import functools
from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy

from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.margins import gev as gevs
from maxstable.stations.margins.climate import Time
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.gev import PARTS
from maxstable.stations.margins.scaling import SCALED, SCALING
from maxstable.stations.margins.scatter import scatter
from maxstable.stations.margins.scoring import move_slopes
from maxstable.stations.margins.spatial.kriging import Kriging, Points, common_covariates
from maxstable.stations.margins.spatial.traits import Sizing

Rows = slice | Ints | list[int]
# (draws, places) -> standard normals of shape (3, draws, places), or one column for all places
Normals = Callable[[int, int], Floats]


def stratified_normals(rng: np.random.Generator, *shape: int) -> Floats:
    """Along the last axis, one from each of as many equally likely slices."""
    slices = rng.permuted(np.broadcast_to(np.arange(shape[-1]), shape), axis=-1)
    return np.asarray(scipy.special.ndtri((slices + 1) / (shape[-1] + 1)))


def alike_everywhere(draws: int, places: int) -> Floats:
    """For intervals at one place at a time, so that their maps are smooth."""
    return stratified_normals(np.random.default_rng(0), len(PARTS), 1, draws).mT


def independent(draws: int, places: int) -> Floats:
    """The same in every call, so that a question always gets the same answer."""
    return stratified_normals(np.random.default_rng(0), len(PARTS), places, draws).mT


class ByFormulas:
    """A place departs from a formula's shared location and scale as the stations do."""

    def __init__(
        self, margins: GevMargins, changes: Floats, time: Time, places: pd.DataFrame
    ) -> None:
        design = margins.design
        rows = margins.rows_at(places)
        columns = design.columns(places, [time])
        slopes = move_slopes(design, columns, margins.coefficients[rows])[:, :, 0]

        self._gev = margins.at(places, [time])
        self._slopes = np.einsum("pqd,qr->dpr", slopes, margins.basis)
        size = len(changes), len(places), changes.shape[-1]
        self._changes = np.broadcast_to(changes[:, rows], size)
        sizes, axes = np.linalg.eigh(scatter(margins, columns[:, 0], rows != slice(1)))
        self._scatter = axes * np.sqrt(sizes.clip(min=0))[:, None] @ axes.mT

    def estimate(self, places: Rows) -> Floats:
        """Shape (3, 1, places)."""
        return self._gev[..., places]

    def draws(self, places: Rows, normals: Normals | None, which: Rows = slice(None)) -> Floats:
        """Shape (3, draws, places). Without `normals`, the places have no parts of their own."""
        changes = self._changes[:, places][which]
        moves = (self._slopes[places] @ changes.transpose(1, 2, 0)).transpose(1, 2, 0)
        if normals:
            own = np.broadcast_to(normals(*moves.shape[1:]), moves.shape)[SCALED]
            moves[SCALED] += np.einsum("dab,bmd->amd", self._scatter[places], own)
        return gevs.moved(self.estimate(places), moves)


class ByKriging:
    """At other places, for the parts that have a value for each site. It works as `ByFormulas`."""

    def __init__(
        self, margins: GevMargins, changes: Floats, time: Time, places: pd.DataFrame
    ) -> None:
        stations = margins.stations
        design = margins.design
        local_parts = set(design.parts[: design.local_count])
        self._parts = sorted(
            local_parts - {SCALING} | set(SCALED if SCALING in local_parts else ())
        )
        self._by_formulas = functools.cache(lambda: ByFormulas(margins, changes, time, places))

        sound = np.flatnonzero(margins.is_sound)
        at_stations = ByFormulas(margins, changes, time, stations.places)
        self._sizing = Sizing.of(at_stations.estimate(sound)[:, 0])
        self._estimate = self._sizing.traits(at_stations.estimate(sound))
        self._draws = self._sizing.traits(at_stations.draws(sound, None))

        sizes = self._estimate[gevs.LOC, 0]
        known, asked = common_covariates(stations.places.iloc[sound, 2:], places, sizes)
        points = Points(stations.positions[sound], known)
        self._places = Points(stations.positions_of(places.iloc[:, :2].to_numpy()), asked)
        self._krigings = [Kriging(points, self._draws[part]) for part in self._parts]

    def _with_kriged(
        self, gev: Floats | None, versions: Floats, places: Rows, normals: Normals | None
    ) -> Floats:
        points = self._places.among(places)
        size = len(PARTS), versions.shape[1], len(points.positions)
        own = normals(*size[1:]) if normals else np.zeros(len(PARTS))
        traits = np.empty(size) if gev is None else self._sizing.traits(gev)
        for part, kriging in zip(self._parts, self._krigings, strict=True):
            means, deviations = kriging(points, versions[part])
            traits[part] = means + deviations * own[part]

        kriged = self._sizing.gev(traits)
        is_kriged = np.isin(np.arange(len(PARTS)), self._parts)[:, None, None]
        return kriged if gev is None else np.where(is_kriged, kriged, gev)

    @property
    def _has_shared_parts(self) -> bool:
        return len(self._parts) < len(PARTS)

    def estimate(self, places: Rows) -> Floats:
        gev = self._by_formulas().estimate(places) if self._has_shared_parts else None
        return self._with_kriged(gev, self._estimate, places, None)

    def draws(self, places: Rows, normals: Normals | None, which: Rows = slice(None)) -> Floats:
        gev = self._by_formulas().draws(places, normals, which) if self._has_shared_parts else None
        return self._with_kriged(gev, self._draws[:, which], places, normals)


def drawn_margins(
    margins: GevMargins, changes: Floats, time: Time, places: pd.DataFrame | None = None
) -> ByFormulas | ByKriging:
    """At the stations, unless places are given."""
    if places is None:
        return ByFormulas(margins, changes, time, margins.stations.places)
    return (ByFormulas if margins.is_surface else ByKriging)(margins, changes, time, places)
