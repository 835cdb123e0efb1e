"""The data on the Gumbel scale as a function of the margins' coefficients, for a joint fit."""

import dataclasses

import numpy as np

from maxstable.errors import InputError
from maxstable.margins import gev as gevs
from maxstable.margins.fitted import Margins
from maxstable.numerics.arrays import Bools, Floats


class Transform:
    """Its argument is 0 at `margins`, and one value has unit information about each part of it."""

    def __init__(self, margins: Margins, years: Bools) -> None:
        if not margins.is_surface:
            raise InputError(
                "a joint fit needs GEV margins with formulas for loc, scale and shape, none of "
                'them with site: as in --loc "x + y" --scale "x + y" --shape 1'
            )
        self._margins, self._likelihood, self._years = margins, margins.likelihood(False), years
        self._start, self._used = margins.standard[:1], self._likelihood.weights == 1
        covariance = self._likelihood.slopes(self._start)[1].shared * self._used.sum()
        self._root, self.size = np.linalg.cholesky(covariance), len(covariance)

    def __call__(self, vector: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """See `inference.joint.Transform`. The log of dx/dy is −log scale − shape · x."""
        likelihood, used, years = self._likelihood, self._used, self._years
        gev = likelihood.gev(self._start + self._root @ vector)
        possible = np.isfinite(gevs.log_density(likelihood.values, gev)) | ~used
        gev[1] = np.maximum(gev[1], 1e-6 * abs(gev[1]).max())
        x, first, _ = gevs.gumbel_slopes(np.where(used, likelihood.values, gev[0]), gev)
        jacobian = np.where(possible, -np.log(gev[1]) - gev[2] * x, -np.inf)
        slopes = -gev[2] * first - np.array([0 * x, 1 / gev[1], x])
        moves, offsets = (
            np.tensordot(self._root.T, part[likelihood.design.parts] * likelihood.columns * used, 1)
            for part in (first, slopes)
        )
        totals = np.where(used, jacobian, 0.0).sum(axis=1)[years]
        x = np.where(used, x.clip(-6, 40), np.nan)
        return x[years], moves[:, years], totals, offsets.sum(axis=2).T[years]

    def margins(self, vector: Floats, changes: Floats) -> Margins:
        basis, count = self._margins.basis, len(self._margins.guards)
        found = np.tile((self._start + self._root @ vector) @ basis.T, (count, 1))
        changes = changes @ (basis @ self._root).T
        return dataclasses.replace(self._margins, coefficients=found, joint_changes=changes)
