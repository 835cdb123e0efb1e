"""A replicate as a user's station fit: each estimate and interval, beside what it aims at."""

import functools
import math
import time
from typing import Any

import numpy as np

from maxstable.analysis import risk
from maxstable.analysis.estimation import analyse
from maxstable.inference.fitting import fit
from maxstable.margins.gev import frechet_level, quantile
from maxstable.models import Model
from maxstable.options import Fitting
from maxstable.reading.stations import Stations
from maxstable.studies.scenario import Scenario, random_stream

_PERIOD, _RISK_SITES = 100.0, 3
_LONG_RUN = 2000  # years


@functools.cache
def _long_run(truth: Model, start: Model, method: str, fixed: tuple[str, ...], seed: int) -> Model:
    """What a wrong model's estimate tends to."""
    rng = random_stream(seed, "long run")
    z = truth.simulate(_LONG_RUN, rng)
    return fit(start, z, method, rng=rng, std_errors=False, threads=1, fixed=fixed).model


def intervals(
    scenario: Scenario,
    settings: dict[str, Any],
    sample: dict[str, Any],
    seed: int,
    rng: np.random.Generator,
) -> list[dict[str, Any]]:
    """A row for each parameter, for the first site's 100-year level, and for the chance that the
    first three sites all exceed theirs."""
    coords, truth = sample["coords"], scenario.true_model(sample["coords"])
    options = settings | {"fixed": {n: truth.params[n] for n in settings.get("fixed", ())}}
    if is_right := "model" not in settings:
        options |= {"model": scenario.model, "correlation": scenario.correlation}
        extras = {"nugget": "nugget" in truth.params, "anisotropic": "ratio" in truth.params}
        options = extras | options
    fitting, (n, dim) = Fitting.among(options), sample["z"].shape
    values = sample["z"] if fitting.margins == "frechet" else scenario.maxima(sample)
    stations = Stations([*map(str, range(dim))], [*range(n)], values, "planar", coords, [])
    began = time.process_time()
    found = analyse(stations, fitting, int(rng.integers(2**63)), threads=1)
    result, rows = found.fit, []
    status = {"converged": result.converged, "boundary": bool(result.boundary)}
    status_and_time = status | {"seconds": time.process_time() - began}
    if is_right or not fitting.joint:  # a joint fit's long run is not that with known margins
        start = result.model.at_defaults(keep=result.fixed)
        aim = truth if is_right else _long_run(truth, start, fitting.method, result.fixed, seed)
        for p in (p for p in aim.parameters if p.name in result.params.keys() - result.fixed):
            true, value = aim.params[p.name], result.params[p.name]
            ends = np.add(result.intervals[p.name], p.nearest(value, true) - value).tolist()
            error = result.std_errors[p.name]
            rows.append((p.name, p.is_positive, true, p.nearest(value, true), error, *ends))
        event = list(range(min(dim, _RISK_SITES))), _PERIOD, "all"
        chances = (risk.chance(model, *event) for model in (aim, result.model))
        rows.append(("risk", True, *chances, math.nan, *risk.interval(result, *event)))
    if found.marginal.coefficients is not None:
        true = float(quantile(frechet_level(_PERIOD), scenario.true_margins(coords))[0])
        level, low, high = found.levels([_PERIOD], n - 1).loc[0, ["level", "low", "high"]]
        rows.append(("level", False, true, level, math.nan, low, high))
    columns = ("quantity", "logged", "truth", "estimate", "se", "low", "high")
    return [dict(zip(columns, row, strict=True)) | status_and_time for row in rows]
