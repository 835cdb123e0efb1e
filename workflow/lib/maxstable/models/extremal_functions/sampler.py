"""Fresh chains, each grown from a few sites that lie far apart to all of them.

At hundreds of sites, a chain takes very long to forget its start, since large blocks seldom merge
or split. Among a few sites they do so at once, and the sites between then only add detail. So no
chain is kept: each draw has its own, and the draws are independent.
"""

import math
from typing import NamedTuple

import numpy as np

from maxstable.models.extremal_functions import stein
from maxstable.models.extremal_functions.chains import Schedule, run_chains
from maxstable.models.extremal_functions.growth import lay_out_arrivals
from maxstable.models.extremal_functions.law import Gaussian, Law, bounds_of, lay_out
from maxstable.models.extremal_functions.year import new_year
from maxstable.models.protocol import GaussianField
from maxstable.numerics.arrays import Floats, Ints, Keys, Singles
from maxstable.numerics.censoring import Observations

_FEWEST_SITES = 8
_GROWTH = 1.4  # of the sites, from one level to the next

# A level gets a cycle for every so many of the network's sites. What a level leaves unsettled
# biases the score, in inverse proportion to its cycles, and finer levels are very slow to mend it.
# Coarse levels make much of that bias at little cost, so each gets more than the next finer one.
_SITES_A_CYCLE = 40
_MOST_GROWING_CYCLES = 16
_CYCLES_GROWTH = 1.12

# A patience that is enough to find the way, and for differences of the score: its bias cancels.
HASTY = 0.25

# Over the root of the sites: among many, a new chain tells more than a longer one.
_SCORED_CYCLES = 70
_MOST_SCORED_CYCLES = 10


class Draws(NamedTuple):
    """The ends of some chains, and their means over the cycles that were scored."""

    owners: Ints  # a row a chain; −1 where the site is missing or censored
    functions: Singles  # a row a function, chain after chain: its values, and then its scale
    blocks: Floats  # the number of functions
    log_scales: Floats  # the sum of their logs
    controls: Floats  # three columns with mean zero; 0 for Brown–Resnick
    table_scores: Floats  # a column for each of the table's slopes
    bound_scores: Floats  # a column a site


_Stage = tuple[Law, Schedule]


class _Plan(NamedTuple):
    growing: Schedule  # at the last level but one
    settling: Schedule
    scoring: Schedule


def _coarse_to_fine(table: Floats) -> Ints:
    """The most central site, and then always the one that depends least on those before."""
    order = [int(table.sum(axis=1).argmax())]
    closeness = np.full(len(table), -np.inf)
    for _ in range(len(table) - 1):
        closeness = np.maximum(closeness, table[order[-1]])
        closeness[order[-1]] = np.inf
        order.append(int(closeness.argmin()))
    return np.array(order)


def _level_sizes(dim: int) -> list[int]:
    count = max(math.ceil(math.log(dim / _FEWEST_SITES, _GROWTH)), 0)
    return [round(dim / _GROWTH**steps) for steps in range(count, -1, -1)]


def _growing_cycles(dim: int, patience: float) -> int:
    return math.ceil(patience * min(dim / _SITES_A_CYCLE, _MOST_GROWING_CYCLES))


def _plan(dim: int, is_variogram: bool, patience: float) -> _Plan:
    """Extremal-t's scales are slow to follow the finest sites, and only the orbits move them."""
    scored_cycles = min(round(_SCORED_CYCLES / math.sqrt(dim)), _MOST_SCORED_CYCLES)
    growing_cycles = _growing_cycles(dim, patience)
    whole_patience = math.ceil(patience)  # haste shortens only the growing cycles
    if is_variogram:
        return _Plan(
            growing=Schedule(growing_cycles, 4, 1),
            settling=Schedule(whole_patience * (3 if growing_cycles == 1 else 2), 4, 1),
            scoring=Schedule(scored_cycles, 4, 0, scores=1),
        )
    return _Plan(
        growing=Schedule(max(growing_cycles, 2 * whole_patience), 3, 1),
        settling=Schedule(10 * whole_patience, 3, 2),
        scoring=Schedule(scored_cycles, 3, 2, scores=1),
    )


def _coarser(schedule: Schedule, levels: int) -> Schedule:
    return schedule._replace(cycles=int(schedule.cycles * _CYCLES_GROWTH**levels))


def chain_seconds(dim: int, patience: float = 1) -> float:
    """Roughly, on one core: only to cut the work into pieces, and to forecast."""
    with_one_cycle_a_level = 1e-5 * dim * (1.3 + dim / 120)
    return with_one_cycle_a_level * (0.85 + 0.15 * _growing_cycles(dim, patience))


class Sampler:
    """For one value of the parameters. `slopes` are the changes of the field's table to score.

    `patience` scales the chains' length before their first score.
    """

    def __init__(self, field: GaussianField, slopes: Floats, patience: float = 1) -> None:
        self._order = _coarse_to_fine(field.table)
        self._field = field
        table = field.table[np.ix_(self._order, self._order)]
        sizes = _level_sizes(len(table))
        levels = [Gaussian.of(field._replace(table=table[:size, :size])) for size in sizes]
        self._arrivals = lay_out_arrivals(levels[-1].field)
        self._directions = len(slopes)
        self._slopes = stein.lay_out_slopes(levels[-1], slopes[:, self._order][:, :, self._order])

        growing, settling, scoring = _plan(len(table), field.is_variogram, patience)
        *coarse, finest = map(lay_out, levels)
        self._stages = [
            *((law, _coarser(growing, len(coarse) - 1 - k)) for k, law in enumerate(coarse)),
            (finest, settling),
            (finest, scoring._replace(scores=int(self._directions > 0))),
        ]

    def draw(self, data: Observations, seeds: Keys) -> Draws:
        """A chain for each row of log z."""
        owners = np.where(data.is_exact, 0, -1)
        return self._run(self._stages, data, seeds, owners, np.empty((0, 1), np.float32))

    def draw_from(self, data: Observations, seeds: Keys, owners: Ints, functions: Floats) -> Draws:
        """Chains that are scored at once, from a start that is laid out as in `Draws`."""
        in_order = functions[:, np.append(self._order, len(self._order))]
        start = np.ascontiguousarray(in_order, np.float32)
        return self._run(self._stages[-1:], data, seeds, owners, start)

    def _run(
        self,
        stages: list[_Stage],
        data: Observations,
        seeds: Keys,
        owners: Ints,
        functions: Singles,
    ) -> Draws:
        """`functions` are at the coarsest sites, and in their order."""
        ordered = data[:, self._order]
        count, dim = ordered.values.shape
        bounds, rates = bounds_of(ordered.values, self._field)

        owners = np.ascontiguousarray(owners[:, self._order], np.int16)
        scorer = stein.new_scorer(self._slopes, dim)
        records = np.zeros((count, stein.SCORES + self._directions + dim))
        for stage, (law, schedule) in enumerate(stages):
            grown = np.empty((count * law.dim, law.dim + 1), np.float32)
            work = schedule, new_year(law.dim), scorer
            chains = bounds, rates, seeds + np.uint64(stage), owners
            written = run_chains(law, self._arrivals, *work, *chains, functions, grown, records)
            functions = grown[:written]

        places = np.argsort(self._order)
        records /= schedule.cycles
        table_scores, bound_scores = np.hsplit(records[:, stein.SCORES :], [self._directions])
        return Draws(
            owners=owners[:, places],
            functions=functions[:, np.append(places, dim)],
            blocks=records[:, stein.BLOCKS],
            log_scales=records[:, stein.LOG_SCALES],
            controls=records[:, stein.CONTROLS : stein.SCORES],
            table_scores=table_scores,
            bound_scores=bound_scores[:, places],
        )
