"""Resolve a config, and check it before anything runs."""

import copy
import difflib
import math
from collections.abc import Iterable
from typing import Any, NoReturn

import jsonschema
import yaml

from maxstable.errors import InputError
from maxstable.models import MODELS
from maxstable.models.density import check_size, out_of_reach
from maxstable.options import Fitting, Reading
from maxstable.studies.kinds import KINDS
from maxstable.studies.sources import WORKFLOW_ROOT
from maxstable.studies.study import Study

Config = dict[str, Any]
_BASES = {"paper": "config.yaml", "extended": "extended.yaml"}
_SECTIONS = ("studies", "figures", "tables", "datasets")
_RULES = (
    *("all", "compile", "simulate", "fit", "aggregate", "plot", "table", "claims", "provenance"),
    *("page", "publish", "fit_dataset", "dataset_page"),
)
_SEM_ONLY = ("iterations", "average", "draws", "burn_in")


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
    for name, (option, _) in (Reading.options() | Fitting.options()).items():
        schema["$defs"]["dataset"]["properties"][name] = option.schema
    validator = jsonschema.Draft202012Validator(schema)
    # A misspelt key is often the cause of a missing one, so it is named first.
    for error in sorted(validator.iter_errors(config), key=lambda e: e.validator == "required"):
        where = ".".join(map(str, error.absolute_path))
        if error.validator == "additionalProperties":
            _check_known(where, "key", error.instance, error.schema["properties"])
        if error.validator != "required" and "description" in error.schema:
            _refuse(where, f"{error.instance!r} is not allowed; use {error.schema['description']}")
        _refuse(where, error.message)


def _check_parameters(where: str, model: str, values: dict[str, Any]) -> None:
    for parameter in MODELS[model].parameters:
        if parameter.name in values:
            try:
                parameter.checked(values[parameter.name])
            except InputError as error:
                _refuse(where, str(error))


def _check_grid(study: Study) -> None:
    where, entry = f"studies.{study.name}.grid", study.entry
    if (entry["kind"] == "smith") != (entry["model"] == "smith"):
        _refuse(f"studies.{study.name}", "the kind smith and the model smith only go together")
    needed, optional = ["observations", "variance"], []
    if entry["model"] != "smith":
        needed = ["observations", "side" if entry["kind"] == "realisations" else "dim"]
        needed += [parameter.name for parameter in MODELS[entry["model"]].parameters]
        optional = ["block_length"]
    _check_known(where, "key", entry["grid"], needed + optional)
    if missing := [name for name in needed if name not in entry["grid"]]:
        _refuse(where, f"needs {', '.join(missing)}")
    for scenario in study.scenarios if entry["model"] != "smith" else ():
        _check_parameters(where, entry["model"], scenario.values)
    _check_known(
        f"studies.{study.name}.x",
        "axis",
        [entry.get("x", "observations")],
        [*entry["grid"], *study.swept],
    )


def _check_estimator(study: Study, name: str, settings: dict[str, Any]) -> None:
    where, model = f"studies.{study.name}.estimators.{name}", MODELS[study.entry["model"]]
    method, names = settings["method"], [parameter.name for parameter in model.parameters]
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
        _check_parameters(f"{where}.start", model.name, start)
    for scenario in study.scenarios:
        if method == "mle":
            try:
                check_size(model, scenario.dim)
            except InputError as error:
                _refuse(where, str(error))
        elif study.kind.keep == "likelihood" and (limit := out_of_reach(model, scenario.dim)):
            _refuse(where, f"this kind of study plots the likelihood, but {limit}; lower dim")
        pairs = math.comb(scenario.dim, 2)
        if method == "wadsworth" and scenario.values.get("block_length", 0) <= pairs:
            _refuse(where, f"with dim {scenario.dim}, the grid needs a block_length above {pairs}")


def _check_study(study: Study) -> None:
    where, kind = f"studies.{study.name}", study.entry["kind"]
    _check_known(f"{where}.kind", "kind", [kind], KINDS)
    _check_known(f"{where}.model", "model", [study.entry["model"]], [*MODELS, "smith"])
    _check_grid(study)
    methods = [settings["method"] for _, settings in study.estimators]
    if bool(methods) != study.kind.estimated:
        _refuse(where, f"the kind {kind} {'takes no' if methods else 'needs'} estimators")
    for method in study.kind.methods:
        if methods.count(method) != 1:
            _refuse(where, f"the kind {kind} needs exactly one estimator with the method {method}")
    if kind == "agreement" and len(methods) < 2:
        _refuse(where, "the kind agreement needs an estimator to compare with the mle")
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
        _check_known(f"datasets.{name}.model", "model", [dataset.get("model", "logistic")], MODELS)
        try:
            Reading.among(dataset), Fitting.among(dataset)
        except InputError as error:
            _refuse(f"datasets.{name}", str(error))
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
