"""One replicate of a cell, and its fit with known margins."""

import functools
import hashlib
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from maxstable.inference.api import fit
from maxstable.inference.estimators import ESTIMATORS
from maxstable.inference.result import Fit
from maxstable.models import Model
from maxstable.studies.scenario import Sample, Scenario, random_stream

Row = dict[str, Any]
_PASSED_ON = ("iterations", "average", "draws", "burn_in", "points", "fixed", "neighbours")
_ONLY_RECORDING = ("keep", "std_errors")


def slug_of(settings: dict[str, Any]) -> str:
    """The numbers spelled out, then a digest of all the settings."""
    numbers = [f"{k}={v}" for k, v in sorted(settings.items()) if type(v) is int]
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()
    return "_".join([settings["method"], *numbers, digest[:8]])


def status_of(result: Fit) -> Row:
    return {"converged": result.converged, "boundary": bool(result.boundary)}


def free_parameters(result: Fit) -> list[str]:
    return [name for name in result.model.params if name not in result.fixed]


@dataclass(frozen=True)
class Replicate:
    scenario: Scenario
    settings: dict[str, Any]  # of the estimator
    sample: Sample
    seed: int  # of the run
    number: int

    @functools.cached_property
    def rng(self) -> np.random.Generator:
        identity = {k: v for k, v in self.settings.items() if k not in _ONLY_RECORDING}
        return random_stream(self.seed, self.scenario.slug, self.number, identity)

    @functools.cached_property
    def truth(self) -> Model:
        return self.scenario.true_model(self.sample["coords"])

    def _start(self) -> Model:
        """Only the fixed parameters start at their true values."""
        fixed = self.settings.get("fixed", ())
        start = self.settings.get("start", {})
        model = self.truth.at_defaults(keep=fixed)
        if start == "pairwise":
            z = self.sample["z"]
            return fit(model, z, "pairwise", std_errors=False, threads=1, fixed=fixed).model
        return model.with_params({name: float(value) for name, value in start.items()})

    def fit(self) -> Fit:
        method = self.settings["method"]
        options = {name: self.settings[name] for name in _PASSED_ON if name in self.settings}
        options["std_errors"] = self.settings.get("std_errors", False)

        facts = self.scenario.values | self.sample
        options |= {name: facts[name] for name in ESTIMATORS[method].required}
        return fit(self._start(), self.sample["z"], method, rng=self.rng, threads=1, **options)
