"""An estimator's settings, and what it makes of one replicate."""

import hashlib
import json
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from maxstable.inference.fitting import fit
from maxstable.inference.gibbs import count_blocks, run_chains, singletons
from maxstable.inference.result import Fit
from maxstable.models import Model
from maxstable.statistics.censoring import Observations
from maxstable.studies.scenario import Scenario, random_stream

Row = dict[str, Any]
_PASSED_ON = ("iterations", "average", "draws", "burn_in", "points", "fixed")
_ONLY_RECORDING = ("keep", "std_errors")
_TRACE_POINTS, _PATH_POINTS = 256, 1024


@dataclass(frozen=True)
class Estimator:
    settings: dict[str, Any]

    @property
    def slug(self) -> str:
        """The numbers spelled out, then a digest of all the settings."""
        numbers = [f"{k}={v}" for k, v in sorted(self.settings.items()) if type(v) is int]
        digest = hashlib.sha256(json.dumps(self.settings, sort_keys=True).encode()).hexdigest()
        return "_".join([self.settings["method"], *numbers, digest[:8]])

    def run(
        self, scenario: Scenario, sample: dict[str, Any], seed: int, replicate: int
    ) -> list[Row]:
        """One row; or one for each iteration or Gibbs step, if those are kept."""
        identity = {k: v for k, v in self.settings.items() if k not in _ONLY_RECORDING}
        rng = random_stream(seed, scenario.slug, replicate, identity)
        truth = scenario.true_model(sample["coords"])
        if self.settings["method"] == "gibbs":
            return _traces(truth, sample["z"], self.settings["steps"], rng)
        if self.settings.get("keep") == "intervals":
            from maxstable.studies.intervals import intervals  # which loads pandas

            return intervals(scenario, self.settings, sample, seed, rng)
        began = time.process_time()
        result = self._fit(scenario, truth, sample, rng)
        seconds = time.process_time() - began
        status = {"converged": result.converged, "boundary": bool(result.boundary)}
        free = [name for name in result.params if name not in result.fixed]
        if (keep := self.settings.get("keep")) in ("path", "likelihood"):
            rows = []
            for iteration, params in enumerate(result.iterates):
                row = {"iteration": iteration, **{f"{n}_hat": params[n] for n in free}, **status}
                if keep == "likelihood":
                    data = Observations.uncensored(np.log(sample["z"]))
                    density = truth.with_params(params).log_density(data, _PATH_POINTS)
                    row["loglik"] = float(density.sum())
                rows.append(row)
            return rows
        hats = {
            p.name: p.nearest(result.params[p.name], truth.params[p.name]) for p in truth.parameters
        }
        row = {f"{name}_hat": hats[name] for name in free}
        for name in free if self.settings.get("std_errors") else ():
            row[f"{name}_se"] = result.std_errors[name]
            ends = np.add(result.intervals[name], hats[name] - result.params[name])
            row[f"{name}_low"], row[f"{name}_high"] = ends.tolist()
        if keep == "error":
            row["monte_carlo_error"] = _sampling_error(result)
        return [{**row, **status, "seconds": seconds}]

    def _fit(
        self, scenario: Scenario, truth: Model, sample: dict[str, Any], rng: np.random.Generator
    ) -> Fit:
        """Only the fixed parameters start at their true values."""
        settings, method = self.settings, self.settings["method"]
        options = {name: settings[name] for name in _PASSED_ON if name in settings}
        fixed, start = settings.get("fixed", ()), settings.get("start", {})
        model = truth.at_defaults(keep=fixed)
        if start == "pairwise":
            model = fit(
                model, sample["z"], "pairwise", std_errors=False, threads=1, fixed=fixed
            ).model
        else:
            model = model.with_params({name: float(value) for name, value in start.items()})
        if method in ("stephenson-tawn", "wadsworth"):
            options["partitions"] = sample["partitions"]
        if method == "wadsworth":
            options["block_length"] = scenario.values["block_length"]
        errors = settings.get("std_errors", False)
        return fit(model, sample["z"], method, rng=rng, std_errors=errors, threads=1, **options)


def _sampling_error(result: Fit) -> float:
    """In standard errors: 0 for a method that does not sample, and at most 1, which stands for
    a sampler that cannot tell."""
    is_sampled = result.method in ("sem", "extremal-functions")
    return float(np.fmin(result.monte_carlo_error, 1.0)) if is_sampled else 0.0


def _traces(model: Model, z: Any, steps: int, rng: np.random.Generator) -> list[Row]:
    """The number of blocks after each step, from both extreme partitions."""
    x, counts = np.log(z), []
    for start in (singletons(~np.isnan(x)), np.zeros(x.shape, np.int16)):
        seeds = rng.integers(2**64, size=len(x), dtype=np.uint64)
        draws = run_chains(
            model, x, start, seeds, draws=steps, burn_in=0, thinning=1, points=_TRACE_POINTS
        )
        counts.append(count_blocks(np.concatenate([start[:, None], draws], axis=1)).tolist())
    return [
        {"observation": i, "step": step, "from_singletons": a, "from_one_block": b}
        for i in range(len(x))
        for step, (a, b) in enumerate(zip(counts[0][i], counts[1][i], strict=True))
    ]
