"""Resolve a config, and check it before anything runs."""

import contextlib
import copy
import dataclasses
import difflib
import math
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

import jsonschema
import numpy as np
import yaml

from maxstable.errors import InputError
from maxstable.inference.methods import route
from maxstable.margins.formula import Design
from maxstable.models import MODELS, model_at, parameter_names
from maxstable.models.density import check_size, out_of_reach
from maxstable.options import Fitting, Reading
from maxstable.studies.kinds import KINDS
from maxstable.studies.scenario import MARGINS
from maxstable.studies.sources import WORKFLOW_ROOT
from maxstable.studies.study import Study

Config = dict[str, Any]
_BASES = {"paper": "config.yaml"} | {
    name: f"{name}.yaml" for name in ("extended", "coverage", "scale", "practice")
}
_SECTIONS = ("studies", "figures", "tables", "datasets")
_RULES = (
    *("all", "compile", "simulate", "fit", "aggregate", "plot", "table", "claims", "provenance"),
    *("page", "publish", "fit_dataset", "dataset_page", "compare_fits", "fit_in_turns"),
)
_SEM_ONLY = ("iterations", "average", "draws", "burn_in")
_OF_STATIONS = ("model", "nugget", "anisotropic", "margins", "loc", "scale", "shape", "joint")
_NOT_OF_STATIONS = ("start", "average", "burn_in", "points")


def _refuse(where: str, problem: str) -> NoReturn:
    raise InputError(f"config: {where or 'top level'}: {problem}")


def _check_known(where: str, what: str, given: Iterable[Any], allowed: Iterable[str]) -> None:
    allowed = list(allowed)
    for name in given:
        if name not in allowed:
            close = difflib.get_close_matches(str(name), allowed, n=1)
            hint = f" (did you mean {close[0]!r}?)" if close else ""
            _refuse(where, f"unknown {what} {name!r}{hint}; allowed: {', '.join(allowed)}")


def _read(relative: str) -> Config:
    return dict(yaml.safe_load((WORKFLOW_ROOT / relative).read_text(encoding="utf-8")))


def _merged(base: Any, changes: Any) -> Any:
    """Mappings merge, other values replace, and null removes."""
    if not isinstance(changes, dict):
        return copy.deepcopy(changes)
    base = base if isinstance(base, dict) else {}
    both = {**base, **{key: _merged(base.get(key), value) for key, value in changes.items()}}
    return {key: value for key, value in both.items() if value is not None}


def _check_schema(config: Config) -> None:
    schema = _read("workflow/schemas/config.schema.yaml")
    options = Reading.options() | Fitting.options()
    for kind, names in (
        ("dataset", options),
        ("fit", Fitting.options()),
        ("estimator", _OF_STATIONS),
    ):
        schema["$defs"][kind]["properties"] |= {name: options[name][0].schema for name in names}
    validator = jsonschema.Draft202012Validator(schema)
    # A misspelt key is often the cause of a missing one, so it is named first.
    for error in sorted(validator.iter_errors(config), key=lambda e: e.validator == "required"):
        where = ".".join(map(str, error.absolute_path))
        if error.validator == "additionalProperties":
            _check_known(where, "key", error.instance, error.schema["properties"])
        if error.validator != "required" and "description" in error.schema:
            _refuse(where, f"{error.instance!r} is not allowed; use {error.schema['description']}")
        _refuse(where, error.message)


@contextlib.contextmanager
def _named(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        _refuse(where, str(error))


def _check_grid(study: Study) -> None:
    where, entry = f"studies.{study.name}.grid", study.entry
    if entry["kind"] == "smith" and entry["model"] != "smith":
        _refuse(f"studies.{study.name}", "the kind smith is only for the model smith")
    needed, optional = ["observations", "variance"], []
    if entry["kind"] != "smith":
        needed = ["observations", "side" if entry["kind"] == "realisations" else "dim"]
        needed += [parameter.name for parameter in MODELS[entry["model"]].parameters]
        optional = [name for name in parameter_names(entry["model"]) if name not in needed]
        optional += ["block_length", "network"]
        optional += ["missing", "rounding", *MARGINS] * (study.kind.keep == "intervals")
    _check_known(where, "key", entry["grid"], needed + optional)
    needed += ["ratio", "angle"] * bool({"ratio", "angle"} & set(entry["grid"]))
    if missing := [name for name in needed if name not in entry["grid"]]:
        _refuse(where, f"needs {', '.join(missing)}")
    for scenario in study.scenarios if entry["kind"] != "smith" else ():
        with _named(where):
            scenario.true_model(np.eye(2))
    _check_known(
        f"studies.{study.name}.x",
        "axis",
        [entry.get("x", "observations")],
        [*entry["grid"], *study.swept],
    )


def _check_station_fit(study: Study, where: str, given: dict[str, Any]) -> None:
    is_of_stations = study.kind.keep == "intervals"
    for key in set(given) & set(_NOT_OF_STATIONS if is_of_stations else _OF_STATIONS):
        _refuse(
            where,
            f"{key} is {'not' if is_of_stations else 'only'} for the kinds intervals and gain",
        )
    if not is_of_stations:
        return
    with _named(where):
        fitting = Fitting.among({k: given[k] for k in (*_OF_STATIONS, "method") if k in given})
        Design(fitting.formulas, ["x", "y"])
        model_at(fitting.model, np.eye(2), {}, fitting.extras)
    if fitting.extras and "model" not in given:
        _refuse(
            where, "nugget and anisotropic go with model; without it, the grid's model is fitted"
        )
    if "model" in given and not fitting.joint and "network" not in study.entry["grid"]:
        _refuse(where, "another model needs network in the grid: its long run depends on the sites")


def _check_estimator(study: Study, name: str, settings: dict[str, Any]) -> None:
    where, model = f"studies.{study.name}.estimators.{name}", MODELS[study.entry["model"]]
    method, names = settings["method"], list(study.model.params)
    _check_station_fit(study, where, study.entry["estimators"][name] | {"method": method})
    with _named(where):
        route("sem" if method == "gibbs" else method, MODELS[settings.get("model", model.name)])
    if (method == "gibbs") != (study.entry["kind"] == "traces") or (
        (method == "gibbs") != ("steps" in settings)
    ):
        _refuse(where, "the kind traces, the method gibbs and steps only go together")
    if method != "sem" and (extra := [key for key in _SEM_ONLY if key in settings]):
        _refuse(where, f"{extra[0]} is a setting of the method sem, not of {method}")
    if study.kind.summary == "paths" and "iterations" not in settings:
        _refuse(where, "paths need a set number of iterations")
    _check_known(f"{where}.fixed", "parameter", settings.get("fixed", ()), names)
    if len(settings.get("fixed", ())) == len(names):
        _refuse(f"{where}.fixed", "leaves nothing to fit")
    if isinstance(start := settings.get("start"), dict):
        _check_known(f"{where}.start", "parameter", start, names)
        with _named(f"{where}.start"):
            dataclasses.replace(study.model, **start)  # type: ignore[type-var]
    for scenario in (cell.scenario for cell in study.cells if cell.estimator == name):
        if method == "mle":
            with _named(where):
                check_size(model, scenario.dim)
        elif study.kind.keep == "likelihood" and (limit := out_of_reach(model, scenario.dim)):
            _refuse(where, f"this kind of study plots the likelihood, but {limit}; lower dim")
        pairs = math.comb(scenario.dim, 2)
        if method == "wadsworth" and scenario.values.get("block_length", 0) <= pairs:
            _refuse(where, f"with dim {scenario.dim}, the grid needs a block_length above {pairs}")


def _check_fewer(study: Study) -> None:
    where, entry = f"studies.{study.name}.fewer", study.entry
    if "fewer" in entry and entry["kind"] not in ("gain", "cost"):
        _refuse(where, "is only for the kinds gain and cost")
    axes = entry["grid"] | {"estimator": list(entry.get("estimators", ()))}
    for limit in entry.get("fewer", ()):
        _check_known(where, "key", limit["where"], axes)
        for key, values in limit["where"].items():
            if unknown := [v for v in np.ravel(values).tolist() if v not in np.ravel(axes[key])]:
                _refuse(where, f"the study has no {key} {unknown[0]!r}")
    if not study.cells:
        _refuse(where, "leaves nothing to fit")


def _check_methods(study: Study) -> None:
    where, kind = f"studies.{study.name}", study.entry["kind"]
    methods = [settings["method"] for _, settings in study.estimators]
    if bool(methods) != study.kind.estimated:
        _refuse(where, f"the kind {kind} {'takes no' if methods else 'needs'} estimators")
    for method in study.kind.methods:
        if methods.count(method) != 1:
            _refuse(where, f"the kind {kind} needs exactly one estimator with the method {method}")
    if kind == "agreement" and len(methods) < 2:
        _refuse(where, "the kind agreement needs an estimator to compare with the mle")
    for name, entry in study.entry.get("estimators", {}).items():
        if (kind == "gain") != isinstance(entry["method"], list):
            problem = "the kind gain, and no other, takes two methods, as in [pairwise, auto]"
            _refuse(f"{where}.estimators.{name}.method", problem)


def _check_study(study: Study) -> None:
    where, kind = f"studies.{study.name}", study.entry["kind"]
    _check_known(f"{where}.kind", "kind", [kind], KINDS)
    _check_known(f"{where}.model", "model", [study.entry["model"]], MODELS)
    _check_grid(study)
    _check_methods(study)
    _check_fewer(study)
    for name, settings in study.estimators:
        _check_estimator(study, name, settings)
    if kind == "accuracy" and len(study.parameters) != 1:
        _refuse(where, "the kind accuracy is for one free parameter; use agreement or estimates")


def _check_references(config: Config) -> None:
    for name, figure in config["figures"].items():
        _check_known(f"figures.{name}.studies", "study", figure["studies"], config["studies"])
    for name, table in config["tables"].items():
        _check_known(f"tables.{name}.study", "study", [table["study"]], config["studies"])
        summary = KINDS[config["studies"][table["study"]]["kind"]].summary
        if table["show"] == "efficiency" and summary != "efficiency":
            _refuse(f"tables.{name}", "show: efficiency needs a study of the kind efficiency")
    for name, dataset in config["datasets"].items():
        for key, changes in dataset.get("fits", {"": {}}).items():
            where = f"datasets.{name}" + f".fits.{key}" * bool(key)
            _check_known(
                f"{where}.model", "model", [(dataset | changes).get("model", "logistic")], MODELS
            )
            with _named(where):
                Reading.among(dataset)
                fitting = Fitting.among(dataset | changes)
                settings = fitting.fixed, fitting.extras, fitting.correlation
                route(fitting.method, model_at(fitting.model, np.eye(2), *settings))
    taken = list(_RULES)
    for section in _SECTIONS:
        for name in config[section]:
            if name in taken:
                _refuse(f"{section}.{name}", "this name is taken by a rule or by another entry")
            taken.append(name)


def resolve(given: Config) -> Config:
    """The complete, checked config. One with no studies and no datasets extends the paper's."""
    base = given.get("extends", None if {"studies", "datasets"} & set(given) else "paper")
    _check_known("extends", "config", [base] if base else [], _BASES)
    config = _merged(_read(f"config/{_BASES[base]}") if base else {}, given)
    config.pop("extends", None)
    if type(config.get("name")) is int:  # as from --config name=2026
        config["name"] = str(config["name"])
    _check_schema(config)
    defaults = {"version": 1, "name": "run", "seed": 1, "claims": False}
    config = defaults | {section: {} for section in _SECTIONS} | config
    config["seed"] = int(config["seed"])
    for name, entry in config["studies"].items():
        entry.setdefault("kind", "estimates")
        for key, default in (("replicates", 100), ("batch_size", 256)):
            entry[key] = int(config.get(key, entry.get(key, default)))
        _check_study(Study(name, entry))
        if not KINDS[entry["kind"]].replicated:
            entry["replicates"] = 1
    _check_references(config)
    return config
