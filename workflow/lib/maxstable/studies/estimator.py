"""An estimator's settings, and what it makes of one replicate."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from maxstable.inference.api import fit
from maxstable.inference.gibbs import count_blocks, run_chains, singletons
from maxstable.inference.result import Fit
from maxstable.models import Model
from maxstable.numerics.arrays import Floats, Ints
from maxstable.numerics.censoring import Observations
from maxstable.numerics.jit import cpu_seconds
from maxstable.studies.scenario import Sample, Scenario, random_stream

Row = dict[str, Any]
OF_STATION_FITS = ("intervals", "checks", "questions")  # the values of `keep` that need one
_PASSED_ON = ("iterations", "average", "draws", "burn_in", "points", "fixed", "neighbours")
_ONLY_RECORDING = ("keep", "std_errors")
_TRACE_POINTS = 256  # of each integral, as is the next
_PATH_POINTS = 1024


@dataclass(frozen=True)
class Estimator:
    settings: dict[str, Any]

    @property
    def slug(self) -> str:
        """The numbers spelled out, then a digest of all the settings."""
        numbers = [f"{k}={v}" for k, v in sorted(self.settings.items()) if type(v) is int]
        digest = hashlib.sha256(json.dumps(self.settings, sort_keys=True).encode()).hexdigest()
        return "_".join([self.settings["method"], *numbers, digest[:8]])

    def run(self, scenario: Scenario, sample: Sample, seed: int, replicate: int) -> list[Row]:
        """One row; or one for each iteration, Gibbs step or quantity, if those are kept."""
        identity = {k: v for k, v in self.settings.items() if k not in _ONLY_RECORDING}
        rng = random_stream(seed, scenario.slug, replicate, identity)
        truth = scenario.true_model(sample["coords"])
        keep = self.settings.get("keep")
        if self.settings["method"] == "gibbs":
            return _traces(truth, sample["z"], self.settings["steps"], rng)
        if keep in OF_STATION_FITS:
            return self._station_rows(scenario, sample, seed, rng)
        if keep == "scores":
            from maxstable.studies.scores import scores_at_the_truth  # which loads pandas

            return [scores_at_the_truth(scenario, self.settings, sample, replicate, rng)]

        began = cpu_seconds()
        result = self._fit(scenario, truth, sample, rng)
        seconds = cpu_seconds() - began

        status = {"converged": result.converged, "boundary": bool(result.boundary)}
        if keep in ("path", "likelihood"):
            return _path(result, status, sample["z"] if keep == "likelihood" else None)
        row = _estimates(result, truth, with_errors=bool(self.settings.get("std_errors")))
        if keep == "error":
            row["monte_carlo_error"] = _sampling_error(result)
        return [{**row, **status, "seconds": seconds}]

    def _station_rows(
        self, scenario: Scenario, sample: Sample, seed: int, rng: np.random.Generator
    ) -> list[Row]:
        from maxstable.studies import checks, intervals, questions, station_fits  # and so pandas

        trial = station_fits.run_trial(scenario, self.settings, sample, rng)
        if self.settings["keep"] == "checks":
            rows = checks.check_rows(trial)
        elif self.settings["keep"] == "questions":
            rows = questions.answer_rows(trial)
        else:
            rows = intervals.interval_rows(trial, self.settings, seed)
        return [row | trial.status for row in rows]

    def _start(self, truth: Model, z: Floats) -> Model:
        """Only the fixed parameters start at their true values."""
        fixed = self.settings.get("fixed", ())
        start = self.settings.get("start", {})
        model = truth.at_defaults(keep=fixed)
        if start == "pairwise":
            return fit(model, z, "pairwise", std_errors=False, threads=1, fixed=fixed).model
        return model.with_params({name: float(value) for name, value in start.items()})

    def _fit(
        self, scenario: Scenario, truth: Model, sample: Sample, rng: np.random.Generator
    ) -> Fit:
        method = self.settings["method"]
        options = {name: self.settings[name] for name in _PASSED_ON if name in self.settings}
        options["std_errors"] = self.settings.get("std_errors", False)
        if method in ("stephenson-tawn", "wadsworth"):
            options["partitions"] = sample["partitions"]
        if method == "wadsworth":
            options["block_length"] = scenario.values["block_length"]
        z = sample["z"]
        return fit(self._start(truth, z), z, method, rng=rng, threads=1, **options)


def _free(result: Fit) -> list[str]:
    return [name for name in result.model.params if name not in result.fixed]


def _estimates(result: Fit, truth: Model, with_errors: bool) -> Row:
    """An angle is turned by half circles to the one nearest the truth, and its interval with it."""
    nearest = {
        p.name: p.nearest(result.model.params[p.name], truth.params[p.name])
        for p in truth.parameters
    }
    row = {f"{name}_hat": nearest[name] for name in _free(result)}
    if with_errors:
        for name in _free(result):
            ends = np.add(result.intervals[name], nearest[name] - result.model.params[name])
            row[f"{name}_se"] = result.std_errors[name]
            row[f"{name}_low"], row[f"{name}_high"] = ends.tolist()
    return row


def _path(result: Fit, status: Row, z: Floats | None) -> list[Row]:
    """A row an iterate; with the exact log-likelihood there, if the data are given."""
    rows = []
    for iteration, params in enumerate(result.iterates):
        estimates = {f"{name}_hat": params[name] for name in _free(result)}
        row = {"iteration": iteration, **estimates, **status}
        if z is not None:
            data = Observations.uncensored(np.log(z))
            density = result.model.with_params(params).log_density(data, _PATH_POINTS)
            row["loglik"] = float(density.sum())
        rows.append(row)
    return rows


def _sampling_error(result: Fit) -> float:
    """In standard errors. It is 0 without sampling, and 1 stands for more, or for not known."""
    is_sampled = result.method in ("sem", "extremal-functions")
    return float(np.fmin(result.monte_carlo_error, 1.0)) if is_sampled else 0.0


def _traces(model: Model, z: Floats, steps: int, rng: np.random.Generator) -> list[Row]:
    """The number of blocks after each step, from both extreme partitions."""
    x = np.log(z)

    def block_counts(start: Ints) -> list[list[int]]:
        seeds = rng.integers(2**64, size=len(x), dtype=np.uint64)
        draws = run_chains(
            model, x, start, seeds, draws=steps, burn_in=0, thinning=1, points=_TRACE_POINTS
        )
        return list(count_blocks(np.concatenate([start[:, None], draws], axis=1)).tolist())

    from_singletons = block_counts(singletons(~np.isnan(x)))
    from_one_block = block_counts(np.zeros(x.shape, np.int16))
    return [
        {
            "observation": i,
            "step": step,
            "from_singletons": from_singletons[i][step],
            "from_one_block": from_one_block[i][step],
        }
        for i in range(len(x))
        for step in range(steps + 1)
    ]
