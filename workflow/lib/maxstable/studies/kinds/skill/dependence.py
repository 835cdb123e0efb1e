"""How a fit's dependence fares, and the losses that rest on it."""

from collections.abc import Callable

import numpy as np

from maxstable.inference.vecchia.likelihood import Vecchia
from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.answers.chances import chance_at_period
from maxstable.stations.answers.locations import Locations
from maxstable.stations.answers.question import Question
from maxstable.stations.answers.totals.portfolio import Portfolio
from maxstable.stations.answers.totals.total import Total
from maxstable.stations.findings import Findings
from maxstable.stations.margins.ranks import plotting_positions
from maxstable.studies.kinds.skill.split import PERIOD, Split

_LOSS_PERIOD = 200
_HARMLESS = 0.9  # the quantile up to which a value does no damage
_FAR = (225, 275)  # km
_SIMULATED_YEARS = 50_000
_NEIGHBOURS = range(4)  # in the log score
_POINTS = 55


def _log_score(findings: Findings, held_out: Floats) -> float:
    """Of the copula, for one value, by Vecchia's likelihood."""
    model = findings.fit.model
    x = -np.log(-np.log(held_out))
    likelihood = Vecchia(findings.stations.positions, _NEIGHBOURS, len(x), _POINTS)
    field = model.field(likelihood.pairs)
    assert field is not None
    logliks = likelihood.terms(field, None, Observations.uncensored(x), 1).loglik
    return float((logliks.sum() + np.nansum(x + np.exp(-x))) / np.isfinite(x).sum())


def _an_eighth(sites: int) -> int:
    return max(sites // 8, 1)


def _damage(values: Floats) -> Callable[[Floats], Floats]:
    """The excess over what is harmless among these values, relative to that."""
    harmless = np.quantile(values, _HARMLESS, axis=0)
    return lambda amounts: (amounts / harmless - 1).clip(min=0)


def _risks(shares: Floats, positions: Floats, values: Floats) -> dict[str, float]:
    """In years with these shares of the values below them."""
    apart = distances(positions, positions)
    groups = np.argsort(apart, axis=1, kind="stable")[:, :4]
    is_far = (apart > _FAR[0]) & (apart < _FAR[1])
    passes = shares > 1 - 1 / PERIOD
    both = passes.T.astype(float) @ passes / len(passes)

    ordered = np.sort(values, axis=0)
    amounts = np.take_along_axis(ordered, (shares * len(ordered)).astype(int), axis=0)
    losses = _damage(values)(amounts).sum(axis=1)
    return {
        "two neighbours": both[groups[:, 0], groups[:, 1]].mean(),
        "250 km apart": both[is_far].sum() / max(is_far.sum(), 1),
        "four neighbours": passes[:, groups].all(axis=2).mean(),
        "any site": passes.any(axis=1).mean(),
        "an eighth of the sites": (passes.sum(axis=1) >= _an_eighth(len(positions))).mean(),
        "200-year loss by ranks": float(np.quantile(losses, 1 - 1 / _LOSS_PERIOD)),
    }


def _against_the_count(findings: Findings, shares: Floats, values: Floats) -> dict[str, float]:
    """Fitted over counted; and whether the intervals hold the counts of the widespread events."""
    model = findings.fit.model
    positions = findings.stations.positions
    counted = _risks(shares, positions, values)
    z, _ = model.quick_years(np.random.default_rng(0))(_SIMULATED_YEARS)
    risks = _risks(np.exp(-1 / z), positions, values)
    measures = {f"{name} (ratio)": risks[name] / count for name, count in counted.items() if count}

    for name, at_least in (("any site", 1), ("an eighth of the sites", _an_eighth(model.dim))):
        question = Question(list(range(model.dim)), at_least, [])
        _, low, high = chance_at_period(findings, question, PERIOD)
        measures[f"{name}, covered (%)"] = 100.0 * (low <= counted[name] <= high)
    return measures


def _of_the_total(findings: Findings, values: Floats) -> dict[str, float]:
    """As a user gets it, with the fit's own margins."""
    damage = _damage(values)
    counted = np.quantile(damage(values).sum(axis=1), 1 - 1 / PERIOD)
    portfolio = Portfolio(Locations.of(findings, None, None), np.ones(values.shape[1]), damage)
    _, level, low, high = Total(portfolio, rng=0).return_levels(PERIOD).iloc[0]
    return {
        "100-year loss (ratio)": level / counted,
        "100-year loss, covered (%)": 100.0 * (low <= counted <= high),
    }


def of_dependence(split: Split) -> dict[str, float]:
    """But for the total, the data are taken by their ranks, so that the margins do not count."""
    findings = split.findings
    values = split.values
    shares = plotting_positions(Observations.uncensored(values))
    measures = {}
    if findings.fit.model.has_field:
        measures["log score"] = _log_score(findings, shares[~split.is_fitted])
    if split.can_be_counted and not np.isnan(values).any():
        measures |= _against_the_count(findings, shares, values) | _of_the_total(findings, values)
    return measures
