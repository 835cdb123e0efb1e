"""Linear algebra for coefficients of which some are a site's own and the rest are shared.

Coefficients have a row a site and a column a term, the sites' own terms first. A shared term's
column is constant. The sites meet only in those, so a solve costs one small one for each site.
"""

import numpy as np

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats
from maxstable.stations.margins.formula import Design

_LEAST_EIGENVALUE = 1e-9  # of a matrix with a unit diagonal
_COLLINEAR = 1e-12  # the share of a column's length that the columns before it leave


def _positive_inverse(matrices: Floats) -> Floats:
    """Of the matrices with each eigenvalue made positive, so that Newton's step goes uphill."""
    units = np.sqrt(abs(np.einsum("...ii->...i", matrices))) + 1e-150
    units = units[..., None] * units[..., None, :]
    sizes, axes = np.linalg.eigh(matrices / units)
    sizes = np.maximum(abs(sizes), _LEAST_EIGENVALUE)
    return np.asarray(axes / sizes[..., None, :] @ axes.mT / units)


class Solver:
    """The inverse of the information, by blocks, from each site's own of shape (D, q, q)."""

    def __init__(self, information: Floats, local_count: int) -> None:
        self._local_count = local_count
        local = slice(None, local_count)
        shared = slice(local_count, None)

        self.local = _positive_inverse(information[:, local, local])
        self.tilt = self.local @ information[:, local, shared]  # how a site follows shared terms
        complement = information[:, shared, shared] - information[:, shared, local] @ self.tilt
        self.shared = _positive_inverse(complement.sum(axis=0))

    def __call__(self, gradient: Floats) -> Floats:
        """Newton's step, for gradients of shape (…, D, q)."""
        of_local, of_shared = np.split(gradient[..., None, :], [self._local_count], axis=-1)
        pooled = (of_shared - of_local @ self.tilt).sum(axis=-3, keepdims=True)
        shared_step = pooled @ self.shared
        local_step = of_local @ self.local - shared_step @ self.tilt.mT
        steps = local_step, np.broadcast_to(shared_step, of_shared.shape)
        return np.concatenate(steps, axis=-1)[..., 0, :]


def _triangle(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.qr(matrices, mode="r"))


def _unexplained(columns: Floats, local_count: int) -> Floats:
    """The length that is left of each column, once those before it are taken out.

    For a site's own term it is the least over the sites. `columns` has shape (terms, n, D).
    """
    by_site = _triangle(columns.T)
    lengths = np.zeros(len(columns))

    diagonal = abs(np.einsum("dii->di", by_site[:, :local_count, :local_count]))
    lengths[: diagonal.shape[1]] = diagonal.min(axis=0)
    if local_count < len(columns):
        pooled = _triangle(np.concatenate(list(by_site[:, local_count:, local_count:])))
        lengths[local_count : local_count + len(pooled)] = abs(np.diag(pooled))
    return lengths


def orthonormal_basis(design: Design, columns: Floats, is_present: Floats) -> Floats:
    """The matrix that takes coefficients of orthonormal columns to those of the terms."""
    basis = np.zeros((len(columns), len(columns)))
    weights = is_present / np.sqrt(is_present.sum())
    for part, name in enumerate(design.formulas):
        terms = np.flatnonzero(design.parts == part)
        if not len(terms):
            continue
        weighted = columns[terms] * weights

        lengths = np.sqrt((weighted**2).sum(axis=(1, 2)))
        local_count = int((terms < design.local_count).sum())
        collinear = terms[_unexplained(weighted, local_count) <= _COLLINEAR * lengths]
        if len(collinear):
            raise InputError(
                f"{name} formula {design.formulas[name]!r}: the term "
                f"{design.terms[collinear[0]].text} is collinear with the others, or constant; "
                "leave it out"
            )

        triangle = _triangle(weighted.reshape(len(terms), -1).T)
        basis[np.ix_(terms, terms)] = np.linalg.inv(triangle / np.sign(np.diag(triangle))[:, None])
    return basis
