"""A resolved config as files and jobs: everything that the rules ask."""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from maxstable.errors import InputError
from maxstable.models import MODELS
from maxstable.models.spatial import SpatialModel
from maxstable.options import FitOptions, ReadOptions
from maxstable.stations.reading.sources import files_at
from maxstable.studies.config import Config
from maxstable.studies.kinds import kind_behind, study_of
from maxstable.studies.paths import RunPaths, batch_label, batch_of
from maxstable.studies.replicate import slug_of
from maxstable.studies.scenario import Scenario

_SAFETY = 4  # times the estimated run time: nodes differ, and estimates are rough
_START_MINUTES = 5
_START_MEGABYTES = 600  # of Python and its libraries
_PRESENTATION = ("caption", "x", "batch_size")


def _seconds(scenario: Scenario, settings: dict[str, Any], count: int) -> float:
    """Roughly, to fit so many replicates; or, with no settings, to simulate them."""
    dim = scenario.dim
    n = scenario.values["observations"]
    if settings:
        return count * kind_behind(settings).seconds(
            MODELS[scenario.model], scenario.site_counts, settings
        )
    days = n * scenario.values.get("block_length", 1)
    return float(count * (1e-4 * dim + 1e-7 * days * dim**2 + 2e-10 * dim**3))


def _bytes(scenario: Scenario, settings: dict[str, Any], count: int) -> int:
    """Likewise the memory: the samples and the model's tables, the partitions, and all blocks."""
    dim = scenario.dim
    values = scenario.values["observations"] * scenario.dim
    size = 40 * values * (count + scenario.values.get("block_length", 1)) + 64 * dim**2
    size += values * max(settings.get("draws", 0), settings.get("steps", 0)) * (40 + dim)
    if settings:
        size += 1e6 * kind_behind(settings).megabytes(
            MODELS[scenario.model], scenario.site_counts, settings
        )
    return int(size)


def _fits_of(name: str, dataset: Config) -> dict[str, Config]:
    """The arguments of `fit_stations` for each of a data set's fits, by its folder's name."""
    shared = {key: value for key, value in dataset.items() if key != "fits"}
    if "fits" not in dataset:
        return {name: shared}
    return {f"{name}/{key}": shared | changes for key, changes in dataset["fits"].items()}


class Plan:
    def __init__(self, config: Config, root: str | None = None) -> None:
        self.config = config
        self.seed = config["seed"]
        self.paths = RunPaths(root or f"results/{config['name']}")
        self.studies = {name: study_of(name, entry) for name, entry in config["studies"].items()}
        self.scenarios = {s.slug: s for study in self.studies.values() for s in study.scenarios}
        self.estimators = {
            slug_of(settings): settings
            for study in self.studies.values()
            for _, settings in study.estimators
        }
        self.fits = {name: _fits_of(name, entry) for name, entry in config["datasets"].items()}
        self.datasets = {key: fits[key] for fits in self.fits.values() for key in fits}
        self.compared = [name for name, fits in self.fits.items() if len(fits) > 1]

        # A study that no figure shows gets one under its own name.
        shown = {name for figure in config["figures"].values() for name in figure["studies"]}
        self.figures: Config = config["figures"] | {
            name: {"studies": [name], "caption": study.entry.get("caption", "")}
            for name, study in self.studies.items()
            if name not in shown
        }

    def batch_files(self, name: str) -> list[str]:
        """A study's batches: by cell, then by replicate."""
        study = self.studies[name]
        if study.in_turns:
            batches = study.batches(max(cell.replicates for cell in study.cells))
            return [self.paths("turns", study=name, batch=batch_label(b)) for b in batches]
        return [
            self.paths(
                "estimates" if settings else "samples",
                scenario=scenario.slug,
                estimator=settings and slug_of(settings),
                batch=batch_label(batch),
            )
            for scenario, _, settings, count in study.cells
            for batch in study.batches(count)
        ]

    def turns(self, wildcards: Any) -> list[tuple[dict[str, Any], str, dict[str, Any], int]]:
        """The cells of a job that fits in turns, as plain values, each with its last replicate."""
        end = batch_of(wildcards.batch).stop
        cells = self.studies[wildcards.study].cells
        return [
            (vars(cell.scenario), cell.estimator, cell.settings, min(cell.replicates, end))
            for cell in cells
        ]

    def numbers_entry(self, name: str) -> Config:
        """The part of a study's entry that its tables depend on."""
        return {k: v for k, v in self.studies[name].entry.items() if k not in _PRESENTATION}

    def figure_entries(self, figure: str) -> Config:
        return {name: self.studies[name].entry for name in self.figures[figure]["studies"]}

    def _dataset_files(self, name: str) -> dict[str, str]:
        entry = self.datasets[name]
        return {key: entry[key] for key in ("maxima", "sites", "covariates") if key in entry}

    def dataset_inputs(self, name: str, flagged: Callable[[str], str] = str) -> dict[str, str]:
        """`dataset_digests` follows what Snakemake cannot: a folder's files, a name in braces."""
        files = self._dataset_files(name).items()
        return {key: flagged(path) for key, path in files if "{" not in path}

    def dataset_digests(self, name: str) -> list[str]:
        with_braces = (Path(path) for path in self._dataset_files(name).values() if "{" in path)
        digests = [
            hashlib.sha256(path.read_bytes()).hexdigest() for path in with_braces if path.is_file()
        ]
        maxima = Path(self.datasets[name]["maxima"])
        is_made_by_a_rule = (maxima / ".snakemake_timestamp").exists()
        if maxima.is_dir() and not is_made_by_a_rule:
            files = files_at([maxima]).files
            states = [(str(f), f.stat().st_size, f.stat().st_mtime_ns) for f in files]
            digests.append(hashlib.sha256(ascii(states).encode()).hexdigest())
        return digests

    def check_datasets(self) -> None:
        """Whether the maxima's own file has coordinates can only be told by reading it."""
        for name, entry in self.datasets.items():
            is_spatial = issubclass(MODELS[FitOptions.among(entry).model_name], SpatialModel)
            if is_spatial and "sites" not in entry and Path(entry["maxima"]).exists():
                from maxstable.stations.reading.network import read_stations  # which loads pandas

                if read_stations(entry["maxima"], None, ReadOptions.among(entry)).coords is None:
                    raise InputError(
                        f"config: datasets.{name}: {entry['maxima']} has no coordinates, and the "
                        "model needs them; name a table of them with the key sites"
                    )

    def dataset_minutes(self, wildcards: Any, attempt: int) -> int:
        """From the file's size: the Swiss network's 18 kB take SEM twenty minutes of one core."""
        maxima = Path(self.datasets[wildcards.dataset]["maxima"])
        kilobytes = sum(f.stat().st_size for f in files_at([maxima]).files if f.exists()) / 1000
        return attempt * min(15 + math.ceil(2 * kilobytes), 8 * 60)

    def study_files(self, *names: str) -> list[str]:
        return [
            self.paths(what, study=name) for name in names for what in ("summary", "replicates")
        ]

    def table_inputs(self, name: str) -> list[str]:
        table = self.config["tables"][name]
        if table["show"] != "efficiency":
            return []
        return [self.paths("summary", study=table["study"])]

    @property
    def targets(self) -> dict[str, list[str]]:
        """The files of each name that a user can ask for."""
        paths = self.paths
        targets = {
            name: [paths("pdf", figure=name), paths("png", figure=name)] for name in self.figures
        }
        for name in self.studies:
            targets[name] = targets.get(name, []) + self.study_files(name)
        for name in self.config["tables"]:
            targets[name] = [paths("table_csv", table=name), paths("table_tex", table=name)]
        for name, fits in self.fits.items():
            kinds = [f"dataset_{what}" for what in ("fit", "summary", "page", "margins", "levels")]
            targets[name] = [paths(what, dataset=key) for key in fits for what in kinds]
            if name in self.compared:
                targets[name].append(paths("comparison", compared=name))
        return targets

    @property
    def results(self) -> list[str]:
        """Everything that the report is made from."""
        files = [file for files in self.targets.values() for file in files]
        if self.config["claims"]:
            files.append(self.paths("claims"))
        return [*files, self.paths("provenance")]

    @property
    def illustrations(self) -> list[str]:
        """The studies whose summary only repeats their compressed table of replicates."""
        return [name for name, study in self.studies.items() if not study.kind.is_replicated]

    @property
    def published(self) -> list[str]:
        copies = {self.paths("summary", study=name) for name in self.illustrations}
        return [file for file in (*self.results, self.paths("report")) if file not in copies]

    def _work(self, wildcards: Any) -> list[tuple[Scenario, dict[str, Any], int]]:
        """What a job simulates or fits, and how many times."""
        batch = batch_of(wildcards.batch)
        if name := wildcards.get("study"):
            return [
                (cell.scenario, cell.settings, len(batch[: cell.replicates - batch.start]))
                for cell in self.studies[name].cells
                if cell.replicates > batch.start
            ]
        settings = self.estimators.get(wildcards.get("estimator"), {})
        return [(self.scenarios[wildcards.scenario], settings, len(batch))]

    def priority(self, wildcards: Any) -> float:
        """Under 1. The longest jobs go first, so that no core ends alone."""
        seconds = sum(_seconds(*work) for work in self._work(wildcards))
        return seconds / (seconds + 60)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """The run time to ask for a job that simulates or fits."""
        seconds = sum(_seconds(*work) for work in self._work(wildcards))
        return attempt * (_START_MINUTES + math.ceil(_SAFETY * seconds / 60))

    def megabytes(self, wildcards: Any, attempt: int) -> int:
        """The memory to ask for such a job."""
        size = max(_bytes(*work) for work in self._work(wildcards))
        return attempt * (_START_MEGABYTES + math.ceil(size / 1e6))
