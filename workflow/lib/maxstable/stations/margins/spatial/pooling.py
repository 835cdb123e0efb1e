"""Drawing each site's own coefficients towards the other sites', as far as the data say.

Each has a trait, which is a mean plus a `Field`. One step of scoring from the present
coefficients shows the traits with errors of a known covariance. Kriging takes those errors off.
"""

import functools
from typing import NamedTuple, Self

import numpy as np
import scipy

from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.stations.margins.gev import SHAPE
from maxstable.stations.margins.scoring import Pull, Scoring
from maxstable.stations.margins.spatial import fields
from maxstable.stations.margins.spatial.correlation import correlation_of
from maxstable.stations.margins.spatial.patches import Patch, apart, patches, samples
from maxstable.stations.margins.spatial.traits import Sizing, Traits

_SHAPE_BETWEEN_SITES = 0.1  # a standard deviation, beforehand
_FREE = 1e4  # the variance of a trait's mean, in those of the trait


class Network(NamedTuple):
    """What pooling needs to know of the sites, whatever their coefficients."""

    positions: Floats  # all at one place, if there are none
    is_sound: Bools  # the others are drawn towards these, and draw none
    samples: list[tuple[Ints, Floats]]  # of sound sites, with their distances
    correlation: fields.Field  # of their years' normal scores
    inflation: float  # of a variance, as years depend on each other

    @classmethod
    def of(cls, positions: Floats, is_sound: Bools, scores: Floats, inflation: float) -> Self:
        is_sound = is_sound | ~is_sound.any()
        groups = samples(positions, np.flatnonzero(is_sound))
        sampled = [(sites, apart(positions[sites], positions[sites])) for sites in groups]
        return cls(positions, is_sound, sampled, correlation_of(scores, sampled), inflation)


class Pooling:
    """With the fields that are inferred near one set of coefficients."""

    def __init__(
        self,
        network: Network,
        traits: Traits,
        scoring: Scoring,
        coefficients: Floats,
        regional_shape: float,
    ) -> None:
        """`regional_shape` is the prior's standard deviation, about 0, for the sites' mean shape.

        That grows with a positive mean, since too short a tail is the more dangerous error.
        """
        self._regional_shape = regional_shape
        self._network = network
        self._traits = traits
        self._is_present = scoring.is_present
        self._sizing = Sizing.of(traits.gev(coefficients)[:, network.is_sound])
        values, slopes = traits.at(coefficients, self._sizing)

        self._means = values[network.is_sound].mean(axis=0)
        self._prior_means = np.where(np.equal(traits.kinds, SHAPE), 0.0, self._means)

        own_slopes = slopes[..., : len(traits.kinds)]
        self._loadings = own_slopes[:, None] @ scoring.error_loadings()
        self._own_covariance = own_slopes @ scoring.own_covariance @ own_slopes.mT
        step = scoring.step(scoring.data, scoring.gev[SHAPE])
        seen = values + np.einsum("dfq,dq->df", slopes, step)
        self._fields, self._mean_variances = self._inferred(seen)
        self._gains = [(patch, self._gain(patch)) for patch in patches(network.positions)]

    def _error_covariance(self, sites: Ints, distances: Floats) -> Floats:
        """Shape (traits, sites, traits, sites).

        A year's scores at two sites have about the square of its values' correlation.
        """
        size = len(self._traits.kinds), len(sites)
        is_present = self._is_present[:, sites].T[:, None]
        by_year = (self._loadings[sites].transpose(2, 0, 1, 3) * is_present).reshape(*size, -1)
        products = np.tensordot(by_year, by_year, (2, 2))
        covariance = products * self._network.correlation.covariance(distances)[:, None] ** 2
        return np.asarray(self._network.inflation * covariance)

    def _inferred(self, seen: Floats) -> tuple[list[fields.Field], list[float]]:
        """Each trait's field, and the variance of its mean beforehand."""
        network = self._network
        covariances = [self._error_covariance(*sample) for sample in network.samples]
        inferred = []
        mean_variances = []
        for k, kind in enumerate(self._traits.kinds):
            sampled = []
            for (sites, distances), errors in zip(network.samples, covariances, strict=True):
                mean = np.ones((len(sites), 1))
                sampled.append(
                    fields.Sample(distances, seen[sites, k, None], mean, errors[k, :, k])
                )
            error_variance = np.median(np.diag(sampled[-1].error_covariance))
            variance = max(seen[network.is_sound, k].var(), error_variance)
            typical = _SHAPE_BETWEEN_SITES if kind == SHAPE else np.sqrt(variance)
            inferred.append(fields.inferred(sampled, typical))
            of_a_shape = self._regional_shape**2 + max(self._means[k], 0) ** 2
            mean_variances.append(of_a_shape if kind == SHAPE else _FREE * variance)
        return inferred, mean_variances

    def _gain(self, patch: Patch) -> Floats:
        """From the traits as they are seen in a patch, to their errors in its core."""
        sites, core_count = patch
        positions = self._network.positions[sites]
        distances = apart(positions, positions)
        errors = self._error_covariance(sites, distances)
        total = errors.copy()
        for k, field in enumerate(self._fields):
            total[k, :, k] += field.covariance(distances) + self._mean_variances[k]

        size = len(self._fields) * len(sites)
        errors = errors[:, :core_count].reshape(-1, size)
        total = total.reshape(size, size)
        is_sound = np.tile(self._network.is_sound[sites], (len(self._fields), 1))
        rows = is_sound[:, :core_count].ravel()
        columns = is_sound.ravel()
        solve = functools.partial(scipy.linalg.solve, assume_a="pos", check_finite=False)

        gain = np.zeros(errors.shape)
        among_sound = np.ix_(rows, columns)
        gain[among_sound] = solve(total[np.ix_(columns, columns)], errors[among_sound].T).T
        if not rows.all():
            gain[~rows] = solve(total, errors[~rows].T).T
        return gain if core_count == len(sites) else gain.astype(np.float32)

    def _errors_in(self, seen: Floats) -> Floats:
        """As kriging estimates them. Both have the shape (…, D, traits)."""
        errors = np.empty_like(seen)
        for (sites, core_count), gain in self._gains:
            in_patch = seen[..., sites, :].mT.reshape(*seen.shape[:-2], -1).astype(gain.dtype)
            in_core = (in_patch @ gain.T).reshape(*seen.shape[:-2], -1, core_count)
            errors[..., sites[:core_count], :] = in_core.mT
        return errors

    def pull(self, coefficients: Floats, traits: Floats | None = None) -> Pull:
        """On a change from these coefficients, if the sites had these traits there."""
        values, slopes = self._traits.at(coefficients, self._sizing)
        departures = (values if traits is None else traits) - self._prior_means
        count = values.shape[1]
        to_coefficients = np.zeros(slopes.mT.shape)
        to_coefficients[:, :count] = np.linalg.inv(slopes[..., :count])

        def pull(change: Floats) -> Floats:
            seen = departures + (slopes @ change[..., None])[..., 0]
            return np.asarray(-(to_coefficients @ self._errors_in(seen)[..., None])[..., 0])

        return pull

    def step(self, scoring: Scoring, coefficients: Floats) -> Floats:
        """Towards the pooled estimate, from coefficients other than those it was set up near.

        A site's step must have the covariance that kriging expects, or it may lead downhill.
        """
        count = len(self._traits.kinds)
        plain_step = scoring.step(scoring.data, scoring.gev[SHAPE])
        step = scoring.shared_part(plain_step)
        scores = np.linalg.solve(scoring.own_covariance, (plain_step - step)[:, :count, None])

        inverse = np.linalg.inv(self._traits.at(coefficients, self._sizing)[1][..., :count])
        step[:, :count] += (inverse @ self._own_covariance @ inverse.mT @ scores)[..., 0]
        return step + self.pull(coefficients)(step)

    def simulated_traits(self, count: int, rng: np.random.Generator) -> Floats:
        """As other networks of this region might have them; shape (count, D, traits)."""
        drawn = [field.simulate(self._network.positions, count, rng) for field in self._fields]
        traits = np.stack(drawn, axis=-1)
        return np.asarray(traits - traits.mean(axis=1, keepdims=True) + self._means)
