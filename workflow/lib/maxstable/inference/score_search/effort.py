"""How many chains the search runs. A pass is a fresh chain for every year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maxstable.models.extremal_functions.sampler import HASTY, chain_seconds
from maxstable.numerics.arrays import Floats

# Of one core, as `chain_seconds` guesses them; the clock is never read. A shorter round would be
# mostly preparation, and a longer one would keep the user and the checkpoint waiting.
_LEAST_SECONDS = 0.06
_MOST_SECONDS = 30.0

_ROUGHEST_GOAL = 0.22
_PATIENT_SHARE = 0.5  # of the budget; a likelihood so flat that it needs more gets that goal

_MOST_ROUNDS = 150
_GROWTH = 3  # a step's passes, over what all before it are worth
_SURPLUS = 1.15  # so that the goal is seldom missed by a hair
_CROSS_SHARE = 0.3  # of what is left of the budget, at most
_USUAL_ARM = 3  # times the least passes


@dataclass(frozen=True)
class Effort:
    years: int
    dim: int

    def goal(self, spent: int) -> float:
        """The Monte Carlo error at which to stop, in standard errors, after so many passes."""
        if self.dim > 100 or spent > _PATIENT_SHARE * self._budget:
            return _ROUGHEST_GOAL
        return 0.1 if self.dim <= 30 else 0.14

    @property
    def _budget(self) -> int:
        return 500 + 30_000 // self.dim

    def seconds(self, passes: float, patience: float = 1) -> float:
        return passes * self.years * chain_seconds(self.dim, patience)

    def _passes_in(self, seconds: float) -> int:
        return 2 * math.ceil(seconds / self.seconds(2))

    @property
    def least_passes(self) -> int:
        return min(self._passes_in(_LEAST_SECONDS), 2 * (self._budget // 250))

    def _in_a_round(self, passes: float) -> int:
        most = min(self._passes_in(_MOST_SECONDS), 2 * (self._budget // 10))
        return int(np.clip(2 * math.ceil(min(passes, most) / 2), self.least_passes, most))

    def next_passes(self, needed: float, worth: float) -> int:
        """For a step. Many passes are wasted while the estimate is still far off."""
        return self._in_a_round(min(_SURPLUS * needed - worth, _GROWTH * worth))

    def for_an_arm(
        self, passes: Sequence[int], shortfalls: Floats, spent: int
    ) -> tuple[int, int] | None:
        """Which arm to give more passes, and how many.

        A likelihood so flat that an arm uses up its share gets rougher standard errors.
        """
        left_before_the_cross = self._budget - spent + 2 * sum(passes)
        share = _CROSS_SHARE * left_before_the_cross / (2 * len(passes))
        had = np.array(passes)
        wanted = np.minimum(shortfalls * had, share)
        index = int((wanted / had).argmax())
        if wanted[index] <= had[index]:
            return None
        more = min(_SURPLUS * wanted[index] - had[index], _GROWTH * had[index])
        return index, self._in_a_round(more)

    def seconds_left(self, spent: int, for_steps: float, arms_to_come: int) -> float:
        for_cross = 2 * arms_to_come * _USUAL_ARM * self.least_passes
        seconds = self.seconds(max(for_steps, self.least_passes)) + self.seconds(for_cross, HASTY)
        return min(seconds, self.seconds(max(self._budget - spent, 0)))

    def is_used_up(self, spent: int, rounds: int) -> bool:
        return spent >= self._budget or rounds >= _MOST_ROUNDS
