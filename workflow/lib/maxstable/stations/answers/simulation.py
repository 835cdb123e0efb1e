"""Simulated years in the data's units."""

import pandas as pd

from maxstable.errors import InputError, whole_number
from maxstable.limits import MANY_SITES, MOST_SIMULATED_VALUES
from maxstable.models import Model
from maxstable.models.observations import Seed
from maxstable.models.simulation import in_pieces
from maxstable.numerics.arrays import Floats
from maxstable.stations.findings import Findings
from maxstable.stations.margins.climate import Climate


def years_table(values: Floats, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(values, pd.RangeIndex(1, len(values) + 1, name="year"), names, copy=False)


def _model_at(model: Model, sites: list[int]) -> Model:
    """A model needs two sites, so a single one is followed by another."""
    if len(sites) > MANY_SITES:
        raise InputError(
            f"a simulation is limited to {MANY_SITES:,} sites, not {len(sites):,}; choose some "
            "with sites=, or --only"
        )
    if len(sites) == model.dim:
        return model
    return model.among(sites if len(sites) > 1 else [sites[0], sites[0] - 1])


def simulate(
    findings: Findings, years: int, rng: Seed, climate: Climate, sites: list[int]
) -> pd.DataFrame:
    """All are draws of one climate."""
    model = _model_at(findings.fit.model, sites)
    years = whole_number("years", years, 1, MOST_SIMULATED_VALUES // model.dim)
    values = model.simulate(years, rng)[:, : len(sites)]
    for rows in in_pieces(*values.shape):
        values[rows] = findings.marginal.from_frechet(values[rows], climate, sites)
    return years_table(values, [findings.stations.names[site] for site in sites])
