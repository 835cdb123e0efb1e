"""The Gaussian fields that every spatial simulation starts from."""

import numpy as np
import pytest

from maxstable.models.simulation import GaussianVectors


class UnitVectors:
    """In place of noise, so that the draws' sum of squares is exactly their covariance."""

    def standard_normal(self, shape):
        return np.eye(*shape)


@pytest.mark.parametrize(("dim", "rank"), [(1, 1), (7, 7), (7, 2), (600, 600), (1100, 520)])
def test_the_vectors_have_their_covariance(dim, rank):
    loadings = np.random.default_rng(dim).standard_normal((dim, rank))
    covariance = loadings @ loadings.T / rank

    vectors = GaussianVectors(covariance, UnitVectors()).take(dim)
    assert abs(vectors.T @ vectors - covariance).max() < 1e-10
