"""What a config's study is checked for, whatever its kind."""

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from maxstable.inference.estimators import ESTIMATORS, PAIRWISE, Estimator
from maxstable.models import MODELS
from maxstable.options import AUTO, FitOptions
from maxstable.studies.kinds import KINDS, study_of
from maxstable.studies.refusals import check_known, named, refuse
from maxstable.studies.scenario import Scenario
from maxstable.studies.study import Kind, Study

_OF_SOME_METHODS = ("iterations", "average", "draws", "burn_in", "neighbours")


def _listed(names: list[str]) -> str:
    *others, last = names
    return f"s {', '.join(others)} and {last}" if others else f" {last}"


def _refuse_of_other_kinds(
    where: str, kind: Kind, given: Iterable[str], own: Callable[[Kind], Collection[str]]
) -> None:
    for key in given:
        owners = [name for name, other in KINDS.items() if key in own(other)]
        if owners and key not in own(kind):
            refuse(where, f"{key} is only for the kind{_listed(owners)}")


def _check_grid(study: Study) -> None:
    where = f"{study.where}.grid"
    entry = study.entry
    with named(study.where):
        needed, optional = study.kind.grid_keys(entry["model"])
    check_known(where, "key", entry["grid"], needed + optional)
    if {"ratio", "angle"} & set(entry["grid"]):
        needed += ["ratio", "angle"]
    if missing := [name for name in needed if name not in entry["grid"]]:
        refuse(where, f"needs {', '.join(missing)}")

    with named(where):
        study.kind.check_scenarios(study)
    check_known(
        f"{study.where}.x", "axis", [entry.get("x", "observations")], [*entry["grid"], *study.swept]
    )


def _is_pairwise_and_full(methods: list[str]) -> bool:
    first, second = (ESTIMATORS[name] for name in methods)
    return first is PAIRWISE and second is not PAIRWISE and not second.required


def _check_methods(study: Study) -> None:
    kind = study.kind
    for name, entry in study.entry.get("estimators", {}).items():
        where = f"{study.where}.estimators.{name}.method"
        named_here = np.ravel(entry["method"]).tolist()
        check_known(where, "method", named_here, kind.allowed_methods)
        is_a_pair = isinstance(entry["method"], list)
        if kind.pairs_methods != is_a_pair or (is_a_pair and not _is_pairwise_and_full(named_here)):
            refuse(where, "the kind gain, and no other, takes two methods, as in [pairwise, auto]")

    methods = [settings["method"] for _, settings in study.estimators]
    if bool(methods) != kind.is_estimated:
        refuse(study.where, f"the kind {kind.name} {'takes no' if methods else 'needs'} estimators")
    for method in kind.methods:
        if methods.count(method) != 1:
            refuse(
                study.where,
                f"the kind {kind.name} needs exactly one estimator with the method {method}",
            )


def _check_fewer(study: Study) -> None:
    where = f"{study.where}.fewer"
    entry = study.entry
    axes = entry["grid"] | {"estimator": list(entry.get("estimators", ()))}
    for limit in entry.get("fewer", ()):
        check_known(where, "key", limit["where"], axes)
        for key, values in limit["where"].items():
            if unknown := [v for v in np.ravel(values).tolist() if v not in np.ravel(axes[key])]:
                refuse(where, f"the study has no {key} {unknown[0]!r}")
    if not study.cells:
        refuse(where, "leaves nothing to fit")


def _check_parameters(study: Study, where: str, settings: dict[str, Any]) -> None:
    names = list(study.model.params)
    check_known(f"{where}.fixed", "parameter", settings.get("fixed", ()), names)
    if len(settings.get("fixed", ())) == len(names):
        refuse(f"{where}.fixed", "leaves nothing to fit")
    if isinstance(start := settings.get("start"), dict):
        check_known(f"{where}.start", "parameter", start, names)
        with named(f"{where}.start"):
            dataclasses.replace(study.model, **start)  # type: ignore[type-var]


def _check_settings(where: str, settings: dict[str, Any]) -> None:
    method = settings["method"]
    for key in (key for key in _OF_SOME_METHODS if key in settings):
        users = [name for name, estimator in ESTIMATORS.items() if key in estimator.settings]
        if method not in users:
            refuse(where, f"{key} is a setting of the method{_listed(users)}, not of {method}")


def _check_cell(
    where: str, estimator: Estimator, scenario: Scenario, settings: dict[str, Any]
) -> None:
    model = MODELS[FitOptions(model=settings.get("model", scenario.model)).model_name]
    with named(where):
        estimator.for_model(model).check_size(model, scenario.site_counts, settings)

    pairs = math.comb(scenario.dim, 2)
    if "block_length" in estimator.required and scenario.values.get("block_length", 0) <= pairs:
        refuse(where, f"with dim {scenario.dim}, the grid needs a block_length above {pairs}")


def _check_estimator(study: Study, name: str, settings: dict[str, Any]) -> None:
    where = f"{study.where}.estimators.{name}"
    _refuse_of_other_kinds(where, study.kind, settings, lambda kind: kind.own_settings)
    _check_settings(where, settings)
    _check_parameters(study, where, settings)
    check_known(
        f"{where}.model", "model", [settings.get("model", study.entry["model"])], [AUTO, *MODELS]
    )

    estimator = ESTIMATORS.get(settings["method"])
    for cell in study.cells:
        if estimator and cell.settings == settings and cell.estimator == name:
            _check_cell(where, estimator, cell.scenario, settings)


def check_study(name: str, entry: dict[str, Any]) -> None:
    check_known(f"studies.{name}.kind", "kind", [entry["kind"]], KINDS)
    check_known(f"studies.{name}.model", "model", [entry["model"]], MODELS)
    study = study_of(name, entry)

    _refuse_of_other_kinds(study.where, study.kind, entry, lambda kind: kind.own_keys)
    _check_grid(study)
    _check_methods(study)
    _check_fewer(study)
    for estimator, settings in study.estimators:
        _check_estimator(study, estimator, settings)
    study.kind.check(study)
