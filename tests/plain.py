"""Slow, obvious versions of what the library computes, and example models."""

import itertools
import json
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

from maxstable.models import MODELS

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = json.loads((ROOT / "tests/fixtures/reference.json").read_text())


def example(name, dim, seed=0, **params):
    """Any registered model at random sites, with its default parameters unless given."""
    return MODELS[name].on_sites(np.random.default_rng(seed).random((dim, 2)), **params)


def partitions(items):
    """Every partition of a list, each as a list of tuples."""
    if not items:
        yield []
        return
    first, *rest = items
    for partition in partitions(rest):
        yield [(first,), *partition]
        for k, block in enumerate(partition):
            yield [(first, *block), *partition[:k], *partition[k + 1 :]]


def labels_of(partition):
    labels = np.empty(sum(map(len, partition)), dtype=int)
    for label, block in enumerate(sorted(partition)):
        labels[list(block)] = label
    return tuple(labels)


def partition_log_weights(model, z):
    """{labels: Σ log(−V_τ)} for one observation."""
    sites = list(range(model.dim))
    blocks = [b for size in sites for b in itertools.combinations(sites, size + 1)]
    weight = {block: model.log_block_weight(z, block)[0] for block in blocks}
    return {labels_of(p): sum(weight[block] for block in p) for p in partitions(sites)}


def listed_logpdf(model, z):
    return logsumexp(list(partition_log_weights(model, z).values())) - model.exponent(z)[0]
