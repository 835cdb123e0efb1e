"""Resolve a config, and check it before anything runs."""

import copy
from typing import Any

import jsonschema
import numpy as np
import yaml

from maxstable.inference.estimators import estimator_named
from maxstable.models import MODELS, model_at
from maxstable.options import AUTO, FitOptions, ReadOptions
from maxstable.studies.kinds import KINDS
from maxstable.studies.kinds.efficiency import Efficiency
from maxstable.studies.kinds.of_stations import OfStations
from maxstable.studies.refusals import check_known, named, refuse
from maxstable.studies.sources import WORKFLOW_ROOT
from maxstable.studies.study_entry import check_study

Config = dict[str, Any]
_PAST_THE_PAPER = (
    "extended",
    "coverage",
    "checks",
    "scale",
    "practice",
    "rivals",
    "skill",
    "networks",
    "choice",
)
_BASES = {"paper": "config.yaml"} | {name: f"{name}.yaml" for name in _PAST_THE_PAPER}
_DEFAULTS: Config = {"version": 1, "name": "run", "seed": 1, "claims": False}
_STUDY_DEFAULTS = {"replicates": 100, "batch_size": 256}  # the top level may override a study's
_SECTIONS = ("studies", "figures", "tables", "datasets")
_RULES = (
    *(
        "all",
        "download",
        "compile",
        "simulate",
        "fit",
        "aggregate",
        "plot",
        "table",
        "claims",
        "provenance",
    ),
    *("page", "publish", "fit_dataset", "dataset_page", "compare_fits", "fit_in_turns"),
)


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
    options = ReadOptions.options() | FitOptions.options()
    for kind, names in (
        ("dataset", options),
        ("fit", FitOptions.options()),
        ("estimator", OfStations.own_settings),
    ):
        schema["$defs"][kind]["properties"] |= {name: options[name].option.schema for name in names}

    validator = jsonschema.Draft202012Validator(schema)
    # A misspelt key is often the cause of a missing one, so it is named first.
    for error in sorted(validator.iter_errors(config), key=lambda e: e.validator == "required"):
        where = ".".join(map(str, error.absolute_path))
        if error.validator == "additionalProperties":
            check_known(where, "key", error.instance, error.schema["properties"])
        if error.validator != "required" and "description" in error.schema:
            refuse(where, f"{error.instance!r} is not allowed; use {error.schema['description']}")
        refuse(where, error.message)


def _check_references(config: Config) -> None:
    for name, figure in config["figures"].items():
        check_known(f"figures.{name}.studies", "study", figure["studies"], config["studies"])
    for name, table in config["tables"].items():
        check_known(f"tables.{name}.study", "study", [table["study"]], config["studies"])
        kind = KINDS[config["studies"][table["study"]]["kind"]]
        if table["show"] == "efficiency" and not isinstance(kind, Efficiency):
            refuse(f"tables.{name}", "show: efficiency needs a study of the kind efficiency")


def _check_dataset(name: str, dataset: Config) -> None:
    from maxstable.stations.plan import check_names  # which loads pandas

    for key, changes in dataset.get("fits", {"": {}}).items():
        where = f"datasets.{name}.fits.{key}" if key else f"datasets.{name}"
        settings = dataset | changes
        if "model" in settings:
            check_known(f"{where}.model", "model", [settings["model"]], [AUTO, *MODELS])
        with named(where):
            ReadOptions.among(dataset)
            options = FitOptions.among(settings)
            details = options.held, options.extras, options.correlation
            check_names(options)
            model = model_at(options.model_name, np.eye(2), *details)
            estimator_named(options.method).for_model(model)


def _check_targets(config: Config) -> None:
    """Each is a target."""
    taken = list(_RULES)
    for section in _SECTIONS:
        for name in config[section]:
            if name in taken:
                refuse(f"{section}.{name}", "this name is taken by a rule or by another entry")
            taken.append(name)


def _extended(given: Config) -> Config:
    """One with no studies and no datasets extends the paper's."""
    base = given.get("extends", None if {"studies", "datasets"} & set(given) else "paper")
    if base:
        check_known("extends", "config", [base], _BASES)
    config: Config = _merged(_extended(_read(f"config/{_BASES[base]}")) if base else {}, given)
    config.pop("extends", None)
    if type(config.get("name")) is int:  # as from --config name=2026
        config["name"] = str(config["name"])
    return config


def resolve(given: Config) -> Config:
    """The complete, checked config."""
    config = _extended(given)
    _check_schema(config)
    config = {**_DEFAULTS, **{section: {} for section in _SECTIONS}, **config}
    config["seed"] = int(config["seed"])

    for name, entry in config["studies"].items():
        entry.setdefault("kind", "estimates")
        for key, default in _STUDY_DEFAULTS.items():
            entry[key] = int(config.get(key, entry.get(key, default)))
        check_study(name, entry)
        if not KINDS[entry["kind"]].is_replicated:
            entry["replicates"] = 1

    _check_references(config)
    for name, dataset in config["datasets"].items():
        _check_dataset(name, dataset)
    _check_targets(config)
    return config
