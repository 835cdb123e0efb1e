"""Each site's marginal distribution, and the transform to and from unit Fréchet."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from maxstable.numerics.arrays import Floats

KINDS = {"gev": "a GEV at each site", "rank": "ranks", "frechet": "unit Fréchet, as given"}
SHAPE_LIMIT = 0.5  # below −0.5 the MLE is irregular, and above 0.5 the variance is infinite
SHRUNK = "shape shrunk towards 0, as its MLE was outside ±0.5"
RANKED = "ranks used for the dependence fit, as the GEV fits badly"
LEFT_OUT = "left out of the dependence fit, as over half of the values are equal"
COPY = "left out of the dependence fit, as the series repeats another site's"
_IMPLAUSIBLE = 1e-3  # the chance that a sound record holds a value so far out
_KOLMOGOROV_95 = 1.36


def _gumbel_scale(y: Floats, loc: float, scale: float, shape: float) -> Floats:
    """log z; ±∞ beyond the distribution's ends."""
    t = (y - loc) / scale
    with np.errstate(divide="ignore"):
        return t if abs(shape) < 1e-10 else np.log1p(np.maximum(shape * t, -1)) / shape


def _maximise(y: Floats, shrink: bool) -> Floats:
    """With `shrink`, under a Beta(4, 4) prior on (−0.5, 0.5) for the shape."""

    def loss(point: Floats) -> float:
        loc, log_scale, shape = point
        if abs(shape) >= (SHAPE_LIMIT if shrink else 1.0) or log_scale < -10:
            return math.inf
        x = _gumbel_scale(y, loc, math.exp(log_scale), shape)
        if not np.isfinite(x).all() or x.min() < -50:
            return math.inf
        penalty = -3 * math.log(SHAPE_LIMIT**2 - shape**2) if shrink else 0.0
        return float(len(y) * log_scale + ((1 + shape) * x + np.exp(-x)).sum() + penalty)

    point = np.array([-0.45, math.log(max(0.78, -y.min() / 10)), 0.0])  # Gumbel, by moments
    for step in (0.2, 0.02):  # the second search guards against a collapsed simplex
        simplex = point + step * np.eye(4, 3, -1)
        options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-9}
        point = optimize.minimize(loss, point, method="Nelder-Mead", options=options).x
    return point


def _plotting_positions(y: Floats) -> Floats:
    """Ties share their mean rank."""
    return np.asarray(pd.Series(y).rank().to_numpy() / (len(y) + 1))


def fit_gev(y: Floats) -> tuple[tuple[float, float, float], str]:
    """Location, scale and shape, and the guard that was needed, if any."""
    centre, spread = y.mean(), y.std()
    standard, guard = (y - centre) / spread, ""
    point = _maximise(standard, shrink=False)
    if abs(point[2]) >= SHAPE_LIMIT:
        point, guard = _maximise(standard, shrink=True), SHRUNK
    gev = float(centre + spread * point[0]), float(spread * math.exp(point[1])), float(point[2])
    levels = np.exp(-np.exp(-_gumbel_scale(y, *gev)))
    far_out = min(levels.min(), 1 - levels.max()) < _IMPLAUSIBLE / len(y)
    misfit = abs(levels - _plotting_positions(y)).max() > _KOLMOGOROV_95 / math.sqrt(len(y))
    return gev, RANKED if far_out or misfit else guard


@dataclass(frozen=True, eq=False)
class Margins:
    kind: str
    values: Floats  # the data: a row a year and a column a site
    gev: Floats | None  # a row a site: location, scale, shape
    guards: list[str]  # for each site, what was done to protect the fit; mostly empty

    @classmethod
    def fit(cls, kind: str, values: Floats) -> "Margins":
        records = [column[~np.isnan(column)] for column in values.T]
        gev, guards = None, [""] * len(records)
        if kind == "gev":
            fits = [fit_gev(record) for record in records]
            gev, guards = np.array([fit for fit, _ in fits]), [guard for _, guard in fits]
        firsts: dict[bytes, int] = {}
        for j, record in enumerate(records):
            # Such a mass would pass for a middling value in every year, and weaken all dependence.
            if 2 * np.unique(record, return_counts=True)[1].max() > len(record):
                guards[j] = LEFT_OUT
            elif firsts.setdefault(np.nan_to_num(values[:, j], nan=np.inf).tobytes(), j) != j:
                guards[j] = COPY
        return cls(kind, values, gev, guards)

    def to_frechet(self, guarded: bool = True) -> Floats:
        z = self.values.copy()
        for j, guard in enumerate(self.guards if guarded else [""] * len(self.guards)):
            known = ~np.isnan(z[:, j])
            if guard in (LEFT_OUT, COPY):
                z[:, j] = np.nan
            elif self.kind == "rank" or guard == RANKED:
                z[known, j] = -1 / np.log(_plotting_positions(z[known, j]))
            elif self.gev is not None:
                z[known, j] = np.exp(_gumbel_scale(z[known, j], *self.gev[j]))
        return z

    def from_frechet(self, z: Floats) -> Floats:
        """In the data's units. Rank margins cannot go beyond the record."""
        if self.gev is not None:
            loc, scale, shape = self.gev.T
            return np.asarray(loc + scale * special.boxcox(z, shape))
        if self.kind == "frechet":
            return z
        pairs = zip(self.values.T, np.exp(-1 / z).T, strict=True)
        return np.column_stack([np.nanquantile(y, p, method="weibull") for y, p in pairs])
