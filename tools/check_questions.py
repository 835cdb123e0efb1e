"""How often the intervals of chances, their ratios and return periods hold the truth, in percent.

./run python tools/check_questions.py METHOD DESIGN SITES YEARS DATA_SETS; the manual has results.
"""

import functools
import multiprocessing
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import maxstable as ms
from maxstable.analysis.questions.question import Question
from maxstable.margins import gev as gevs
from maxstable.numerics.arrays import Floats

NOW, THEN = 1.2, 0.0  # degrees of warming
PERIOD = 50  # of the levels that are asked about, in today's climate


class Design(NamedTuple):
    options: dict[str, Any]
    shape: float = 0.1
    shift: float = 0.0  # of the location, for each degree
    growth: float = 0.0  # of the log of the location and the scale, for each degree

    def gev(self, warming: Floats | float) -> Floats:
        factor = np.exp(self.growth * np.asarray(warming))
        loc = 30 * factor + self.shift * warming
        return np.array([loc, 10 * factor, np.full_like(factor, self.shape)])

    def rate(self, level: float, warming: float) -> float:
        return float(np.exp(-gevs.gumbel_scale(np.array(level), self.gev(warming))))

    def level(self, period: float, warming: float) -> float:
        return float(gevs.quantile(gevs.frechet_level(period), self.gev(warming)))


DESIGNS = {
    "plain": Design({}),
    "pooled": Design({"shape": "1"}),
    "rain": Design({"scaling": "gmst", "shape": "1"}, growth=0.15),
    "heat": Design({"loc": "site + gmst", "shape": "1"}, shape=-0.15, shift=8.0),
    "trend": Design({"loc": "site + gmst"}, shift=8.0),
}

# Each is an answer of the fit, as its value and its two ends, and then the truth.
_Trials = dict[str, tuple[Sequence[float], float]]


def _true_chance(model: ms.BrownResnick, question: Question, rate: float) -> float:
    return question.chance(model, np.full(len(question.all_sites), rate), 1.0)


def _chances(result: ms.StationFit, model: ms.BrownResnick, design: Design) -> _Trials:
    names = result.sites
    level = design.level(PERIOD, NOW)
    questions = {
        "one": Question([0], 1, []),
        "any of 3": Question([0, 1, 2], 1, []),
        "3 of 5": Question([0, 1, 2, 3, 4], 3, []),
        "all of 3": Question([0, 1, 2], 3, []),
        "given": Question([0], 1, [1]),
    }
    trials: _Trials = {}
    for title, question in questions.items():
        ask = functools.partial(
            result.probability,
            [names[site] for site in question.sites],
            at_least=question.at_least,
            given=[names[site] for site in question.given],
        )
        truth = _true_chance(model, question, design.rate(level, NOW))
        try:
            trials[f"level: {title}"] = ask(level=level), truth
        except ms.InputError:  # the fit rules out what is given, and that counts as a miss
            trials[f"level: {title}"] = (0, 0, 0), truth
        if len(question.all_sites) > 1:
            trials[f"period: {title}"] = ask(period=PERIOD), truth
    return trials


def _ratios(result: ms.StationFit, model: ms.BrownResnick, design: Design) -> _Trials:
    level = design.level(PERIOD, THEN)
    trials: _Trials = {}
    for title, question in {
        "one": Question([0], 1, []),
        "2 of 3": Question([0, 1, 2], 2, []),
    }.items():
        now, then = (_true_chance(model, question, design.rate(level, w)) for w in (NOW, THEN))
        ask = functools.partial(
            result.probability_ratio,
            result.sites[: len(question.sites)],
            at_least=question.at_least,
            against={"gmst": THEN},
        )
        trials[f"ratio, level: {title}"] = ask(level=level), now / then
        trials[f"ratio, period: {title}"] = ask(period=PERIOD), now / then
    return trials


def _periods(result: ms.StationFit, design: Design, z: Floats) -> _Trials:
    """At the first site: in the last year, and in the year of the record's rarest value."""
    trials: _Trials = {}
    for title, row in {"any year": len(z) - 1, "the record": int(z[:, 0].argmax())}.items():
        answer = result.return_periods(row + 1).loc[0, ["period", "low", "high"]]
        trials[f"return period: {title}"] = list(answer), float(gevs.return_period(z[row, 0]))
    return trials


def _outcome(method: str, design: Design, sites: int, years: int, seed: int) -> dict[str, int]:
    """For each question: 0 if its interval holds the truth, 1 if it is too high, −1 if too low."""
    rng = np.random.default_rng(seed)
    model = ms.BrownResnick(rng.random((sites, 2)), range=0.4, smooth=1.0)
    z = model.simulate(years, rng)
    warming = NOW * np.linspace(0, 1, years) ** 2
    maxima = gevs.quantile(z, design.gev(warming[:, None]))

    options = dict(design.options)
    is_changing = bool(design.shift or design.growth)
    if is_changing:
        options["covariates"] = pd.DataFrame({"year": np.arange(years) + 1, "gmst": warming})
    result = ms.fit_stations(
        maxima, model.coords, method=method, rng=seed, threads=1, progress=False, **options
    )

    trials = _chances(result, model, design) | _periods(result, design, z)
    if is_changing:
        trials |= _ratios(result, model, design)
    return {
        title: 0 if low <= truth <= high else 1 if low > truth else -1
        for title, ((_, low, high), truth) in trials.items()
    }


def main(method: str, design: str, sites: int, years: int, data_sets: int) -> None:
    outcome = functools.partial(_outcome, method, DESIGNS[design], sites, years)
    with threadpool_limits(1), multiprocessing.get_context("fork").Pool() as pool:
        table = pd.DataFrame(pool.map(outcome, range(data_sets), chunksize=1))
    shares = {"covered": table == 0, "too high": table > 0, "too low": table < 0}
    print(method, design, sites, years, data_sets)
    print(pd.DataFrame({name: 100 * are.mean() for name, are in shares.items()}).round(1))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sites, years, data_sets = map(int, sys.argv[3:])
    main(sys.argv[1], sys.argv[2], sites, years, data_sets)
