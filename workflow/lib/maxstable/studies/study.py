"""A study as data: scenarios × estimators × replicates. And what each kind says of itself."""

import functools
import inspect
import itertools
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from maxstable.inference.api import fit
from maxstable.inference.estimators import ESTIMATORS
from maxstable.models import MODELS, Model, parameter_names
from maxstable.numerics.arrays import Floats
from maxstable.studies.scenario import Scenario, plain_number

_MANY_CELLS = 16
_SECONDS_TO_START = 1.0  # a job

# Spelled out, so that a config that states a default shares its fits with one that does not.
_SEM_DEFAULTS = {
    name: inspect.signature(fit).parameters[name].default
    for name in ("average", "draws", "burn_in")
}


def _product(axes: dict[str, Any]) -> Iterator[dict[str, Any]]:
    lists = [value if isinstance(value, list) else [value] for value in axes.values()]
    for values in itertools.product(*lists):
        yield dict(zip(axes, map(plain_number, values), strict=True))


class Kind:
    """What a kind of study records, needs and costs.

    Its three functions are named as `folder.file:function` under kinds/, and loaded when a job
    calls them. So the rules load neither pandas nor Matplotlib, and a new figure refits nothing.
    """

    name: ClassVar[str]
    replicate: ClassVar[str] = "estimates.replicate:estimates"  # a Replicate's rows
    summary: ClassVar[str]  # from the Study and all rows, a table
    figure: ClassVar[str]  # from StudyTables, a Drawing

    keep: ClassVar[str] = "estimate"  # stands for `replicate` in file names: such kinds share fits
    std_errors: ClassVar[bool] = False
    methods: ClassVar[tuple[str, ...]] = ()  # exactly one estimator of each is needed
    own_keys: ClassVar[tuple[str, ...]] = ()  # of a study, that most kinds refuse
    own_settings: ClassVar[tuple[str, ...]] = ()  # likewise of an estimator
    pairs_methods: ClassVar[bool] = False  # each estimator has two, as in [pairwise, auto]
    is_replicated: ClassVar[bool] = True  # if not, it has one replicate, whatever the config says
    is_estimated: ClassVar[bool] = True
    in_turns: ClassVar[bool] = False  # one job fits all cells: a machine's drift falls on all alike

    def load(self, function: str) -> Callable[..., Any]:
        return pkgutil.resolve_name(f"maxstable.studies.kinds.{function}")

    @property
    def allowed_methods(self) -> list[str]:
        return list(ESTIMATORS)

    def grid_keys(self, model: str) -> tuple[list[str], list[str]]:
        """Those that it needs, and those that it may have."""
        needed = ["observations", "dim", *(p.name for p in MODELS[model].parameters)]
        optional = [name for name in parameter_names(model) if name not in needed]
        return needed, [*optional, "block_length", "network"]

    def check_scenarios(self, study: "Study") -> None:
        for scenario in study.scenarios:
            scenario.true_model(np.eye(2))

    def check(self, study: "Study") -> None:
        """Refuse a study that only this kind cannot run."""

    def seconds(self, model: type[Model], sites: Floats, settings: dict[str, Any]) -> float:
        """Of one replicate, roughly."""
        return ESTIMATORS[settings["method"]].seconds(model, sites, settings)

    def megabytes(self, model: type[Model], sites: Floats, settings: dict[str, Any]) -> float:
        return ESTIMATORS[settings["method"]].megabytes(model, sites)


class Cell(NamedTuple):
    """A scenario with one estimator's settings. An illustration's are empty."""

    scenario: Scenario
    estimator: str
    settings: dict[str, Any]
    replicates: int


@dataclass(frozen=True)
class Study:
    name: str
    entry: dict[str, Any]  # of the resolved config
    kind: Kind

    @property
    def where(self) -> str:
        """In the config."""
        return f"studies.{self.name}"

    @property
    def scenarios(self) -> list[Scenario]:
        model = self.entry["model"]
        correlation = self.entry.get("correlation")
        return [Scenario(model, values, correlation) for values in _product(self.entry["grid"])]

    @property
    def model(self) -> Model:
        """That of the first scenario, at any two sites."""
        return self.scenarios[0].true_model(np.eye(2))

    @property
    def swept(self) -> list[str]:
        """The settings that some estimator gives a list of values."""
        entries = self.entry.get("estimators", {}).values()
        lists = (key for entry in entries for key in entry if isinstance(entry[key], list))
        return [key for key in dict.fromkeys(lists) if key != "fixed"]

    @property
    def estimators(self) -> list[tuple[str, dict[str, Any]]]:
        """A name and settings for each estimator and each value that it sweeps."""
        estimators = []
        for name, entry in self.entry.get("estimators", {}).items():
            common: dict[str, Any] = dict(_SEM_DEFAULTS) if entry["method"] == "sem" else {}
            common |= {"keep": self.kind.keep, "std_errors": self.kind.std_errors}
            if entry.get("fixed"):
                common["fixed"] = sorted(entry["fixed"])
            axes = {key: value for key, value in entry.items() if key != "fixed"}
            if isinstance(start := axes.get("start"), dict):
                axes["start"] = {key: plain_number(value) for key, value in start.items()}
            estimators += [(name, common | settings) for settings in _product(axes)]
        return estimators

    def estimator_named(self, method: str) -> str:
        return next(name for name, settings in self.estimators if settings["method"] == method)

    @property
    def parameters(self) -> list[str]:
        """Those that some estimator leaves free."""
        held = [settings.get("fixed", ()) for _, settings in self.estimators]
        return [name for name in self.model.params if any(name not in names for names in held)]

    def _replicates(self, facts: dict[str, Any]) -> int:
        """Of the cell with these values, within each limit of `fewer` that applies to it."""
        limits = (
            limit["replicates"]
            for limit in self.entry.get("fewer", ())
            if any(where.items() <= facts.items() for where in _product(limit["where"]))
        )
        return int(min([self.entry["replicates"], *limits]))

    @property
    def cells(self) -> list[Cell]:
        """By scenario, then by estimator; without those that `fewer` leaves no replicate."""
        return [
            Cell(scenario, name, settings, count)
            for scenario in self.scenarios
            for name, settings in self.estimators or [("", {})]
            if (count := self._replicates(scenario.values | {"estimator": name}))
        ]

    @functools.cached_property
    def in_turns(self) -> bool:
        """Whether one job fits all cells. It does if they are timed, or are many and all quick."""
        cells = self.cells
        if self.kind.in_turns or len(cells) < _MANY_CELLS or not self.kind.is_estimated:
            return self.kind.in_turns
        seconds = 0.0
        for scenario, _, settings, count in cells:
            seconds += count * self.kind.seconds(
                MODELS[scenario.model], scenario.site_counts, settings
            )
        return seconds < len(cells) * _SECONDS_TO_START and "data" not in self.entry["grid"]

    def batches(self, count: int) -> list[range]:
        """Their bounds do not move when replicates are added, so full batches are kept."""
        size = self.entry["batch_size"]
        return [range(first, min(first + size, count)) for first in range(0, count, size)]
