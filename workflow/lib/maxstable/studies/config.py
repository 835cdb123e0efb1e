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
from maxstable.limits import MOST_NEIGHBOURS
from maxstable.models import MODELS, model_at, parameter_names
from maxstable.models.density import check_size, out_of_reach
from maxstable.options import FitOptions, ReadOptions
from maxstable.stations.data import Stations
from maxstable.stations.margins.formula import Design
from maxstable.studies.kinds import KINDS
from maxstable.studies.scenario import MARGINS, Scenario
from maxstable.studies.sources import WORKFLOW_ROOT
from maxstable.studies.study import Study

Config = dict[str, Any]
_PAST_THE_PAPER = ("extended", "coverage", "checks", "scale", "practice", "rivals")
_BASES = {"paper": "config.yaml"} | {name: f"{name}.yaml" for name in _PAST_THE_PAPER}
_DEFAULTS: Config = {"version": 1, "name": "run", "seed": 1, "claims": False}
_STUDY_DEFAULTS = {"replicates": 100, "batch_size": 256}  # the top level may override a study's
_SECTIONS = ("studies", "figures", "tables", "datasets")
_RULES = (
    *("all", "compile", "simulate", "fit", "aggregate", "plot", "table", "claims", "provenance"),
    *("page", "publish", "fit_dataset", "dataset_page", "compare_fits", "fit_in_turns"),
)
_SEM_ONLY = ("iterations", "average", "draws", "burn_in")
_OF_STATIONS = (
    *("model", "nugget", "anisotropic"),
    *("margins", "loc", "scale", "shape", "scaling", "joint"),
)
_STATION_KINDS = "the kinds intervals, gain, checks and questions"
_SITES_FOR_QUESTIONS = 5
_NOT_OF_STATIONS = ("start", "average", "burn_in", "points")
_RIVALS = ("extremal-functions", "vecchia", "pairwise")
_OF_RIVALS = ("method", "neighbours")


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
    options = ReadOptions.options() | FitOptions.options()
    for kind, names in (
        ("dataset", options),
        ("fit", FitOptions.options()),
        ("estimator", _OF_STATIONS),
    ):
        schema["$defs"][kind]["properties"] |= {name: options[name].option.schema for name in names}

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


def _grid_keys(study: Study) -> tuple[list[str], list[str]]:
    """Those that it needs, and those that it may have."""
    entry = study.entry
    if entry["kind"] == "smith":
        return ["observations", "variance"], []
    needed = ["observations", "side" if entry["kind"] == "realisations" else "dim"]
    needed += [parameter.name for parameter in MODELS[entry["model"]].parameters]
    optional = [name for name in parameter_names(entry["model"]) if name not in needed]
    optional += ["block_length", "network"]
    if study.kind.fits_stations:
        optional += ["missing", "rounding", *MARGINS]
    if entry["kind"] == "checks" and MODELS[entry["model"]].has_field:
        optional.append("gaussian")
    return needed, optional


def _check_grid(study: Study) -> None:
    where = f"studies.{study.name}.grid"
    entry = study.entry
    if entry["kind"] == "smith" and entry["model"] != "smith":
        _refuse(f"studies.{study.name}", "the kind smith is only for the model smith")

    needed, optional = _grid_keys(study)
    _check_known(where, "key", entry["grid"], needed + optional)
    if {"ratio", "angle"} & set(entry["grid"]):
        needed += ["ratio", "angle"]
    if missing := [name for name in needed if name not in entry["grid"]]:
        _refuse(where, f"needs {', '.join(missing)}")

    if entry["kind"] != "smith":
        with _named(where):
            for scenario in study.scenarios:
                scenario.true_model(np.eye(2))
    axes = [*entry["grid"], *study.swept]
    _check_known(f"studies.{study.name}.x", "axis", [entry.get("x", "observations")], axes)


def _check_station_fit(study: Study, where: str, given: dict[str, Any]) -> None:
    if not study.kind.fits_stations:
        for key in set(given) & set(_OF_STATIONS):
            _refuse(where, f"{key} is only for {_STATION_KINDS}")
        return
    for key in set(given) & set(_NOT_OF_STATIONS):
        _refuse(where, f"{key} is not for {_STATION_KINDS}")

    with _named(where):
        fitting = FitOptions.among({k: given[k] for k in (*_OF_STATIONS, "method") if k in given})
        Design(fitting.formulas, Stations.without_data(["1", "2"], "planar", np.eye(2)))
        model_at(fitting.model, np.eye(2), {}, fitting.extras)
    if fitting.extras and "model" not in given:
        _refuse(
            where, "nugget and anisotropic go with model; without it, the grid's model is fitted"
        )
    needs_a_long_run = study.kind.keep == "intervals" and "model" in given and not fitting.joint
    if needs_a_long_run and "network" not in study.entry["grid"]:
        _refuse(where, "another model needs network in the grid: its long run depends on the sites")


def _check_estimator(study: Study, name: str, settings: dict[str, Any]) -> None:
    where = f"studies.{study.name}.estimators.{name}"
    model = MODELS[study.entry["model"]]
    method = settings["method"]
    _check_station_fit(study, where, study.entry["estimators"][name] | {"method": method})
    with _named(where):
        route("sem" if method == "gibbs" else method, MODELS[settings.get("model", model.name)])

    of_traces = [method == "gibbs", study.entry["kind"] == "traces", "steps" in settings]
    if any(of_traces) and not all(of_traces):
        _refuse(where, "the kind traces, the method gibbs and steps only go together")
    if method != "sem" and (extra := [key for key in _SEM_ONLY if key in settings]):
        _refuse(where, f"{extra[0]} is a setting of the method sem, not of {method}")
    if "neighbours" in settings and method not in ("vecchia", "pairwise"):
        _refuse(where, f"neighbours is a setting of vecchia and pairwise, not of {method}")
    if method == "vecchia" and settings.get("neighbours", 0) > MOST_NEIGHBOURS:
        _refuse(where, f"the method vecchia takes at most {MOST_NEIGHBOURS} neighbours")
    if study.kind.summary == "paths" and "iterations" not in settings:
        _refuse(where, "paths need a set number of iterations")
    _check_parameters(study, where, settings)
    for cell in study.cells:
        if cell.estimator == name:
            _check_cell(study, where, method, cell.scenario)


def _check_parameters(study: Study, where: str, settings: dict[str, Any]) -> None:
    names = list(study.model.params)
    _check_known(f"{where}.fixed", "parameter", settings.get("fixed", ()), names)
    if len(settings.get("fixed", ())) == len(names):
        _refuse(f"{where}.fixed", "leaves nothing to fit")
    if isinstance(start := settings.get("start"), dict):
        _check_known(f"{where}.start", "parameter", start, names)
        with _named(f"{where}.start"):
            dataclasses.replace(study.model, **start)  # type: ignore[type-var]


def _check_cell(study: Study, where: str, method: str, scenario: Scenario) -> None:
    model = MODELS[scenario.model]
    if method == "mle":
        with _named(where):
            check_size(model, scenario.dim)
    elif study.kind.keep == "likelihood" and (limit := out_of_reach(model, scenario.dim)):
        _refuse(where, f"this kind of study plots the likelihood, but {limit}; lower dim")

    pairs = math.comb(scenario.dim, 2)
    if method == "wadsworth" and scenario.values.get("block_length", 0) <= pairs:
        _refuse(where, f"with dim {scenario.dim}, the grid needs a block_length above {pairs}")


def _check_fewer(study: Study) -> None:
    where = f"studies.{study.name}.fewer"
    entry = study.entry
    if "fewer" in entry and entry["kind"] not in ("gain", "cost", "rivals"):
        _refuse(where, "is only for the kinds gain, cost and rivals")
    axes = entry["grid"] | {"estimator": list(entry.get("estimators", ()))}
    for limit in entry.get("fewer", ()):
        _check_known(where, "key", limit["where"], axes)
        for key, values in limit["where"].items():
            if unknown := [v for v in np.ravel(values).tolist() if v not in np.ravel(axes[key])]:
                _refuse(where, f"the study has no {key} {unknown[0]!r}")
    if not study.cells:
        _refuse(where, "leaves nothing to fit")


def _check_methods(study: Study) -> None:
    where = f"studies.{study.name}"
    kind = study.entry["kind"]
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


def _check_rivals(study: Study) -> None:
    where = f"studies.{study.name}"
    if not study.model.has_field:
        _refuse(where, "the kind rivals is for Brown–Resnick and extremal-t models")
    if "network" not in study.entry["grid"]:
        _refuse(f"{where}.grid", "needs network, since the information depends on the sites")
    if any(scenario.values.get("nugget") == 0 for scenario in study.scenarios):
        _refuse(f"{where}.grid", "scores tell nothing of the error at a nugget of 0; leave it out")

    for name, settings in study.estimators:
        _check_known(f"{where}.estimators.{name}", "method", [settings["method"]], _RIVALS)
        _check_known(
            f"{where}.estimators.{name}", "key", study.entry["estimators"][name], _OF_RIVALS
        )
    full = study.estimator_named("extremal-functions")
    with_the_full = [cell.scenario for cell in study.cells if cell.estimator == full]
    if any(cell.scenario not in with_the_full for cell in study.cells):
        _refuse(
            f"{where}.fewer", f"leaves a scenario without {full}, which the others are set against"
        )


def _check_questions(study: Study) -> None:
    where = f"studies.{study.name}"
    if min(scenario.dim for scenario in study.scenarios) < _SITES_FOR_QUESTIONS:
        _refuse(f"{where}.grid", f"the questions need a dim of {_SITES_FOR_QUESTIONS} or more")
    for name, settings in study.estimators:
        if settings.get("margins") in ("rank", "frechet"):
            _refuse(f"{where}.estimators.{name}", "the questions need the margins gev or lmoments")


def _check_study(study: Study) -> None:
    where = f"studies.{study.name}"
    kind = study.entry["kind"]
    _check_known(f"{where}.kind", "kind", [kind], KINDS)
    _check_known(f"{where}.model", "model", [study.entry["model"]], MODELS)
    _check_grid(study)
    _check_methods(study)
    _check_fewer(study)
    for name, settings in study.estimators:
        _check_estimator(study, name, settings)
    if kind == "rivals":
        _check_rivals(study)
    if kind == "questions":
        _check_questions(study)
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


def _check_dataset(name: str, dataset: Config) -> None:
    for key, changes in dataset.get("fits", {"": {}}).items():
        where = f"datasets.{name}.fits.{key}" if key else f"datasets.{name}"
        settings = dataset | changes
        if "model" in settings:
            _check_known(f"{where}.model", "model", [settings["model"]], MODELS)
        with _named(where):
            ReadOptions.among(dataset)
            fitting = FitOptions.among(settings)
            details = fitting.fixed, fitting.extras, fitting.correlation
            route(fitting.method, model_at(fitting.model, np.eye(2), *details))


def _check_names(config: Config) -> None:
    """Each is a target."""
    taken = list(_RULES)
    for section in _SECTIONS:
        for name in config[section]:
            if name in taken:
                _refuse(f"{section}.{name}", "this name is taken by a rule or by another entry")
            taken.append(name)


def _extended(given: Config) -> Config:
    """One with no studies and no datasets extends the paper's."""
    base = given.get("extends", None if {"studies", "datasets"} & set(given) else "paper")
    if base:
        _check_known("extends", "config", [base], _BASES)
    config: Config = _merged(_read(f"config/{_BASES[base]}") if base else {}, given)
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
        _check_study(Study(name, entry))
        if not KINDS[entry["kind"]].replicated:
            entry["replicates"] = 1

    _check_references(config)
    for name, dataset in config["datasets"].items():
        _check_dataset(name, dataset)
    _check_names(config)
    return config
