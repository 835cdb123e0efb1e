"""Slow, obvious versions of what the library computes, and example models."""

import itertools
import json
from pathlib import Path

import numpy as np
from scipy.special import logsumexp

from maxstable.models import MODELS
from maxstable.numerics.censoring import Observations

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = json.loads((ROOT / "tests/fixtures/reference.json").read_text())


VARIANTS = {
    "nugget": ("brown-resnick", {"nugget": 0.2}),
    "anisotropic": ("brown-resnick", {"ratio": 0.4, "angle": 30.0}),
    "matern": ("schlather", {"correlation": "matern", "range": 0.5, "smooth": 0.8}),
    "cauchy": ("schlather", {"correlation": "cauchy", "range": 0.3}),
    "t-nugget": ("extremal-t", {"nugget": 0.2, "smooth": 1.5}),
}


def example(name, dim, seed=0, **params):
    """Any registered model or variant at random sites, with its usual parameters unless given."""
    model, usual = VARIANTS.get(name, (name, {}))
    return MODELS[model].on_sites(np.random.default_rng(seed).random((dim, 2)), **usual | params)


def logged(z, censor=0.0):
    """Unit Fréchet values as the estimators take them."""
    return Observations.uncensored(np.log(z)).censored_at_quantile(censor)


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
