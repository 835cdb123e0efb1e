"""One fit to part of a real network, and how its dependence fares on the rest."""

import numpy as np

from maxstable.inference.vecchia.likelihood import Vecchia
from maxstable.models.spatial import distances
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.stations.answers.chances import chance_at_period
from maxstable.stations.answers.question import Question
from maxstable.stations.findings import Findings
from maxstable.stations.margins.ranks import plotting_positions
from maxstable.studies.kinds.skill.replicate import YEARS_TO_COUNT, fitted, sites_to_fit
from maxstable.studies.replicate import Replicate, Row, status_of

_PERIOD = 100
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


def _risks(shares: Floats, positions: Floats, values: Floats) -> dict[str, float]:
    """In years with these shares of the values below them. A damage is relative to the harmless."""
    apart = distances(positions, positions)
    groups = np.argsort(apart, axis=1, kind="stable")[:, :4]
    is_far = (apart > _FAR[0]) & (apart < _FAR[1])
    passes = shares > 1 - 1 / _PERIOD
    both = passes.T.astype(float) @ passes / len(passes)

    ordered = np.sort(values, axis=0)
    amounts = np.take_along_axis(ordered, (shares * len(ordered)).astype(int), axis=0)
    losses = (amounts / np.quantile(values, _HARMLESS, axis=0) - 1).clip(min=0).sum(axis=1)
    return {
        "two neighbours": both[groups[:, 0], groups[:, 1]].mean(),
        "250 km apart": both[is_far].sum() / max(is_far.sum(), 1),
        "four neighbours": passes[:, groups].all(axis=2).mean(),
        "any site": passes.any(axis=1).mean(),
        "an eighth of the sites": (passes.sum(axis=1) >= _an_eighth(len(positions))).mean(),
        "the 200-year loss": float(np.quantile(losses, 1 - 1 / _LOSS_PERIOD)),
    }


def _against_the_count(findings: Findings, shares: Floats, values: Floats) -> dict[str, float]:
    """Fitted over counted; and whether the intervals hold the counts of the widespread events."""
    model = findings.fit.model
    positions = findings.stations.positions
    counted = _risks(shares, positions, values)
    simulated = np.exp(-1 / model.simulate(_SIMULATED_YEARS, rng=0))
    risks = _risks(simulated, positions, values)
    measures = {name: risks[name] / count for name, count in counted.items() if count}

    for name, at_least in (("any site", 1), ("an eighth of the sites", _an_eighth(model.dim))):
        question = Question(list(range(model.dim)), at_least, [])
        _, low, high = chance_at_period(findings, question, _PERIOD)
        measures[f"{name}, covered (%)"] = 100.0 * (low <= counted[name] <= high)
    return measures


def joint_rows(replicate: Replicate) -> list[Row]:
    """A row for each measure. The data are taken by their ranks, so that margins do not count."""
    sample = replicate.sample
    sites = sites_to_fit(replicate)
    findings = fitted(replicate, sites)
    values = sample["maxima"][:, sites]
    shares = plotting_positions(Observations.uncensored(values))

    measures = {"log score": _log_score(findings, shares[~sample["is_fitted"]])}
    if len(values) >= YEARS_TO_COUNT:
        measures |= _against_the_count(findings, shares, values)
    status = status_of(findings.fit)
    return [{"quantity": name, "estimate": value} | status for name, value in measures.items()]
