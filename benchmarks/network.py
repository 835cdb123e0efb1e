"""Networks of a real size, on two threads: whole commands, and the sampler beside SEM."""

import json
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import maxstable as ms
from benchmarks import release
from benchmarks.timing import cost, process, seconds, table, unit
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.sampler import Sampler
from maxstable.numerics.arrays import Floats
from maxstable.numerics.censoring import Observations
from maxstable.numerics.random import keys

_SURFACE = ("--loc", "x + y", "--scale", "x + y", "--shape", "1")
_NAMED = ("--model", "brown-resnick")


class Design(NamedTuple):
    """Simulated Brown–Resnick maxima."""

    dim: int
    years: int
    missing: float = 0.0
    nugget: float | None = None
    decimals: int = 6  # their GEV's scale is 10


class Work(NamedTuple):
    title: str
    design: Design | None  # None for the network that was given
    options: tuple[str, ...] = ()


_LIKE_THE_SWISS = Design(79, 47)
WORK = {
    "default": Work("the network, with the choice of its model", None),
    "plain": Work("Brown–Resnick", None, _NAMED),
    "nugget": Work("with a nugget and an anisotropy", None, (*_NAMED, "--nugget", "--anisotropic")),
    "extremal-t": Work("extremal-t", None, ("--model", "extremal-t")),
    "joint": Work("jointly with a surface", None, (*_NAMED, "--joint", *_SURFACE)),
    "joint-25": Work(
        "25 sites, 30 years, jointly", Design(25, 30), (*_NAMED, "--joint", *_SURFACE)
    ),
    "400": Work("400 sites, 100 years", Design(400, 100, 0.02), _NAMED),
    "400-nugget": Work(
        "with a nugget, rounded", Design(400, 100, 0.02, 0.2, 0), (*_NAMED, "--nugget")
    ),
    "1000": Work("1,000 sites, 50 years", Design(1000, 50), _NAMED),
}
USUAL = ["default", "plain", "nugget", "extremal-t", "joint", "joint-25"]
LARGE = ["400", "400-nugget", "1000"]


def _simulated(design: Design) -> tuple[ms.BrownResnick, Floats]:
    coords = 100 * np.random.default_rng(1).random((design.dim, 2))
    model = ms.BrownResnick(coords, 27.0, 0.6, design.nugget)
    z = model.simulate(design.years, rng=1)
    z[np.random.default_rng(2).random(z.shape) < design.missing] = np.nan
    return model, z


def _files(folder: Path, design: Design) -> list[str]:
    model, z = _simulated(design)
    names = pd.Index([f"S{j}" for j in range(design.dim)], name="site")
    years = pd.RangeIndex(1, design.years + 1, name="year")
    maxima = pd.DataFrame(100 * z**0.1 - 60, years, names).round(design.decimals)
    maxima.to_csv(folder / "maxima.csv")
    pd.DataFrame(model.coords, names, ["x", "y"]).to_csv(folder / "sites.csv")
    return [str(folder / "maxima.csv"), str(folder / "sites.csv")]


def _command(work: Work, given: list[str], commit: str | None = None) -> str:
    """The whole command, of the present code or of a release."""
    with tempfile.TemporaryDirectory() as name:
        files = given
        if work.design or not given:
            files = _files(Path(name), work.design or _LIKE_THE_SWISS)
        arguments = files[0], "--sites", files[1], "--json", "--out", f"{name}/fit", *work.options
        environment = release.environment(commit) if commit else None
        done = process("-m", "maxstable", "fit", *arguments, environment=environment)

    facts = json.loads(done.output)
    estimates = ", ".join(
        f"{name} {value:.3g} ± {facts['std_errors'][name] or np.nan:.2g}"
        for name, value in facts["params"].items()
    )
    error = facts["monte_carlo_error"] or np.nan
    costs = f"{cost(done.seconds)} | {done.megabytes:.0f} MB"
    return f"{work.title} | {commit or 'now'} | {costs} | {error:.2f} | {estimates}"


def commands(names: list[str], given: list[str], beside: str | None) -> None:
    """`given` are the files of maxima and of sites, if any. `beside` is a release's commit."""
    commits = [None, beside] if beside else [None]
    for commit in commits:
        _command(Work("compiling", Design(8, 30)), [], commit)
    rows = [_command(WORK[name], given, commit) for name in names for commit in commits]
    table("work | code | time | units | memory | Monte Carlo error | estimates", rows)


def _chain(dim: int) -> str:
    model, z = _simulated(Design(dim, 16))
    space = Space(model)
    sampler = Sampler(model.field(), space.field(space.start())[1].table)
    data = Observations.uncensored(np.log(z))
    taken = seconds(lambda: sampler.draw(data, keys(len(z), 1)), 3) / len(z)
    return f"{dim} | {taken * 1e3:.2g} ms | {taken / unit():.2g}"


def _prediction(count: int, draws: int) -> str:
    model, z = _simulated(Design(79, 1))
    places = 100 * np.random.default_rng(2).random((count, 2))
    model.simulate_given(z, places[:2], 2)
    taken = seconds(lambda: model.simulate_given(z, places, draws, 1), 1)
    return f"{count} | {draws} | {cost(taken)}"


def _pairwise(files: list[str], model: str) -> str:
    """With reading, margins and standard errors."""
    taken = seconds(lambda: ms.fit_stations(*files, model=model, method="pairwise"), 3)
    return f"{model} | {cost(taken)}"


def parts(given: list[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        files = given or _files(Path(name), _LIKE_THE_SWISS)
        rows = [_pairwise(files, model) for model in ("schlather", "smith", "extremal-t")]
    table("pairwise station fit | time | units", rows)
    table("sites | a fresh chain, with its scores | units", [_chain(79), _chain(400)])
    rows = [_prediction(100, 200), _prediction(2500, 100)]
    table("places given 79 stations | draws | time | units", rows)


def beside_sem(given: list[str]) -> None:
    """Both from the pairwise fit. A Monte Carlo error falls as the root of the time."""
    with tempfile.TemporaryDirectory() as name:
        files = given or _files(Path(name), _LIKE_THE_SWISS)
        start = ms.fit_stations(*files, model="brown-resnick", method="pairwise")
    z = start.findings.marginal.to_frechet().values
    rows: list[str] = []
    ms.fit(start.model, z[:2], "extremal-functions", rng=0)
    for method in ("extremal-functions", "sem", "extremal-functions"):
        began = time.perf_counter()
        fit = ms.fit(start.model, z, method, rng=len(rows) + 1, threads=2)
        taken = time.perf_counter() - began
        error = fit.monte_carlo_error
        scaled = taken * (error / 0.15) ** 2
        rows.append(f"{method} | {cost(taken)} | {error:.2f} | {scaled:.3g} s | {fit.model!r}")
    table("method | time | units | Monte Carlo error | time to 0.15 | estimate", rows)
