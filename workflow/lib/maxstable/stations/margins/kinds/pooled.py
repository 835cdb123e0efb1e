"""A GEV with any formulas, whose sites' own coefficients are pooled."""

import functools

import numpy as np

from maxstable.numerics.arrays import Floats
from maxstable.stations.margins import coefficients, guards, levels, years
from maxstable.stations.margins.base import Coefficients, LevelQuery
from maxstable.stations.margins.fitted import GevMargins
from maxstable.stations.margins.gev import SHAPE
from maxstable.stations.margins.scores import Standardised
from maxstable.stations.margins.scoring import Pace, Scoring
from maxstable.stations.margins.spatial.pooling import Network, Pooling
from maxstable.stations.margins.spatial.traits import Traits

# Standard deviations of a region's shape, beforehand. The draws all but do without, so that an
# interval covers whatever the shape is.
_REGIONAL_SHAPE = 0.125
_REGIONAL_SHAPE_IN_DRAWS = 0.5

# Lengths of a step, as its greatest move.
_LONG = 0.3  # after such a one, the fields are inferred anew
_ROUGH = 0.03  # such a one ends a round that had a long one
_FINE = 3e-4  # and any other
_MOST_ROUNDS = 6
_STEPS_IN_A_ROUND = 12
_STEPS_TO_THE_END = 20


class Pooled(GevMargins):
    kind = "gev"
    title = "a GEV at each site, pooled"
    takes_formulas = True
    is_pooled = True

    @property
    def ceilings(self) -> Floats:
        return self.faults.ceilings if self.guarded else super().ceilings

    @functools.cached_property
    def _network(self) -> Network:
        stations = self.stations
        positions = stations.positions * (stations.coords is not None)
        inflation = years.inflation(self.serial_correlation)
        return Network.of(positions, self.is_sound, self.normal_scores, inflation)

    def _pooling_near(self, standard: Floats, scoring: Scoring, regional_shape: float) -> Pooling:
        traits = Traits(self.design, self.record_columns, self.basis, scoring.is_present)
        return Pooling(self._network, traits, scoring, standard, regional_shape)

    def _round(self, standard: Floats, is_first: bool) -> tuple[Floats, bool]:
        """Steps with the fields held. Also whether those fields can stay."""
        scoring = self.scoring_near(standard)
        pooling = self._pooling_near(standard, scoring, _REGIONAL_SHAPE)
        pace = Pace()
        has_gone_far = is_first
        for _ in range(_STEPS_IN_A_ROUND):
            step = scoring.paced(pooling.step(scoring, standard), pace)
            length = max(abs(move).max() for move in scoring.moves(step))
            standard = standard + step
            has_gone_far |= length > _LONG
            if length < (_ROUGH if has_gone_far else _FINE):
                break
            scoring = self.scoring_near(standard)
        return standard, not has_gone_far and length < _ROUGH

    def estimate(self) -> Floats:
        standard = self._plain_likelihood.start()
        for number in range(_MOST_ROUNDS):
            standard, is_settled = self._round(standard, is_first=number == 0)
            if is_settled:
                break
        return self._holding_the_records(standard)

    def _holding_the_records(self, standard: Floats) -> Floats:
        """With a short tail made longer, where it would all but rule out a sound value."""
        scoring = self.scoring_near(standard)
        _, most_x = guards.plausible_x(len(self.stations.years))
        is_counted = scoring.is_present & ~self.faults.is_far_out & self.informs_formulas
        values = np.where(is_counted, scoring.data.values, 1.0).clip(min=1)

        least = -1 / values  # becomes the shape under which a value is `most_x`, if negative
        for _ in range(_STEPS_TO_THE_END):
            least = np.expm1(least * most_x) / values
        rises = ((least - scoring.gev[SHAPE]) * is_counted).max(axis=0).clip(min=0)

        intercepts = np.flatnonzero([t.part == SHAPE and not t.factors for t in self.design.terms])
        of_terms = standard @ self.basis.T
        of_terms[:, intercepts] += rises[:, None] if self.design.is_local(SHAPE) else rises.max()
        return np.asarray(of_terms)

    @functools.cached_property
    def _pooling(self) -> Pooling:
        return self._pooling_near(self.standard, self.scoring, _REGIONAL_SHAPE_IN_DRAWS)

    @functools.cached_property
    def _error_by_the_prior(self) -> Floats:
        """How far the estimate was drawn from the one that the data alone would give."""
        data = self.scoring.data
        as_a_record = data._replace(values=data.values[None])
        return -self.scoring.errors(as_a_record, self._pooling.pull(self.standard))

    def simulated_traits(self, count: int, rng: np.random.Generator) -> Floats:
        return self._pooling.simulated_traits(count, rng)

    def errors_from(self, records: Standardised, traits: Floats) -> Floats:
        errors = self.scoring.errors(records, self._pooling.pull(self.standard, traits))
        return errors + self._error_by_the_prior.astype(errors.dtype)

    def response_to(self, scores: Floats) -> Floats:
        steps = super().response_to(scores)
        pull = self._pooling.pull(self.standard)
        return steps + pull(steps) - pull(np.zeros_like(steps[0]))

    def reported(self, changes: Floats) -> Coefficients:
        reported = coefficients.by_the_draws(self, changes)
        scores = self.scores_of_the_groups
        return coefficients.with_tic(reported, self, scores, self.parts_of_the_groups)

    def level_bands(self, query: LevelQuery, changes: Floats) -> Floats:
        return levels.level_bands(self, query, changes)
