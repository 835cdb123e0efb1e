import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from maxstable.numerics.subsets import block_probabilities, log_partition_sum
from plain import partitions


@pytest.mark.parametrize(("dim", "bell"), [(1, 1), (5, 52), (10, 115_975), (15, 1_382_958_545)])
def test_unit_weights_count_the_partitions(dim, bell):
    assert np.exp(log_partition_sum(np.zeros(2**dim))) == pytest.approx(bell, rel=1e-12)


@given(st.integers(1, 7), st.sampled_from([1.0, 50.0, 5000.0]), st.integers(0, 1000))
def test_equals_the_listed_sum_at_any_scale(dim, scale, seed):
    log_weights = np.random.default_rng(seed).normal(0, scale, 2**dim)
    masks = [[sum(1 << j for j in block) for block in p] for p in partitions(list(range(dim)))]
    terms = np.array([log_weights[p].sum() for p in masks])
    chances = np.zeros(2**dim)
    for partition, chance in zip(masks, np.exp(terms - logsumexp(terms)), strict=True):
        chances[partition] += chance
    assert log_partition_sum(log_weights) == pytest.approx(logsumexp(terms), abs=1e-9)
    assert block_probabilities(log_weights) == pytest.approx(chances, abs=1e-9)
