"""Networks of a real size, on two threads: whole commands, and the sampler beside SEM."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import maxstable as ms
from benchmarks.orthant import peak_rate
from benchmarks.timing import process, seconds, table, unit
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.space import Space
from maxstable.models.extremal_functions.chains import Chains, Moves, advance
from maxstable.numerics.arrays import Floats
from maxstable.numerics.random import keys
from maxstable.reports.fit_page import write_fit_page
from maxstable.statistics.censoring import Observations


def _simulated(dim: int, years: int) -> tuple[ms.BrownResnick, Floats]:
    model = ms.BrownResnick(100 * np.random.default_rng(1).random((dim, 2)), 27.0, 0.6)
    return model, model.simulate(years, rng=1)


def _files(folder: Path, dim: int, years: int, missing: float = 0.0) -> list[str]:
    model, z = _simulated(dim, years)
    z[np.random.default_rng(2).random(z.shape) < missing] = np.nan
    names = pd.Index([f"S{j}" for j in range(dim)], name="site")
    maxima, sites = (str(folder / f"{kind}-{dim}-{years}.csv") for kind in ("maxima", "sites"))
    pd.DataFrame(100 * z**0.1 - 70, pd.RangeIndex(1, years + 1, name="year"), names).to_csv(maxima)
    pd.DataFrame(model.coords, names, ["x", "y"]).to_csv(sites)
    return [maxima, sites]


def _cost(taken: float) -> str:
    return f"{taken:.3g} s | {taken / unit():,.0f}"


def _command(work: str, files: list[str], out: Path, *options: str) -> str:
    """The whole command; then its page and its pairwise fit alone."""
    arguments = ["fit", files[0], "--sites", files[1], "--json", "--out", str(out), *options]
    output, whole, memory = process("-m", "maxstable", *arguments)
    facts = json.loads(output)
    result = ms.load(out / "fit.json")
    page = seconds(lambda: write_fit_page(result.findings, out / "report.html"), 1)
    start = result.model.at_defaults()
    z = result.findings.marginal.to_frechet().values
    pairs = seconds(lambda: ms.fit(start, z, "pairwise", threads=1), 3)
    estimates = ", ".join(
        f"{name} {value:.3g} ± {facts['std_errors'][name] or np.nan:.2g}"
        for name, value in facts["params"].items()
    )
    error = facts["monte_carlo_error"] or np.nan
    row = f"{work} | {_cost(whole)} | {memory:.0f} MB | {error:.2f} | {page:.1f} s | {pairs:.2g} s"
    return f"{row} | {estimates}"


def _sweep(dim: int) -> str:
    """The part of a sweep that cannot be saved is each function's mean at each site."""
    model, z = _simulated(dim, 16)
    space = Space(model)
    x = np.log(z)
    data = Observations.uncensored(x)
    point = Likelihood(space, data).point(space.start())
    sweeps = 200
    chains = Chains.start(point.law, data, np.zeros(len(x), bool))
    law = point.law
    slopes = point.slopes
    seeds = keys(len(x), 1)
    chains, _ = advance(chains, law, slopes, x, seeds, 30, 0)
    taken = (
        seconds(lambda: advance(chains, law, slopes, x, seeds, 1, 0, Moves(sweeps, 0)), 3) / sweeps
    )
    share = len(chains.functions) * dim**2 / taken / peak_rate()
    functions = len(chains.functions) / len(x)
    each = taken / len(x) * 1e6
    return f"{dim} | {functions:.0f} | {each:.0f} µs | {share:.0%}"


def _prediction(count: int, draws: int) -> str:
    model, z = _simulated(79, 1)
    places = 100 * np.random.default_rng(2).random((count, 2))
    model.simulate_given(z, places[:2], 2)
    taken = seconds(lambda: model.simulate_given(z, places, draws, 1), 1)
    return f"{count} | {draws} | {_cost(taken)}"


def _pairwise(files: list[str], model: str) -> str:
    """With reading, margins and standard errors."""
    taken = seconds(lambda: ms.fit_stations(*files, model=model, method="pairwise"), 3)
    return f"{model} | {_cost(taken)}"


def beside_sem(files: list[str]) -> None:
    """Both from the pairwise fit. A Monte Carlo error falls as the root of the time."""
    with tempfile.TemporaryDirectory() as folder:
        start = ms.fit_stations(*(files or _files(Path(folder), 79, 47)), method="pairwise")
    z = start.findings.marginal.to_frechet().values
    rows: list[str] = []
    ms.fit(start.model, z[:2], "extremal-functions", rng=0)
    for method in ("extremal-functions", "sem", "extremal-functions"):
        began = time.perf_counter()
        fit = ms.fit(start.model, z, method, rng=len(rows) + 1, threads=2)
        taken = time.perf_counter() - began
        error = fit.monte_carlo_error
        scaled = taken * (error / 0.15) ** 2
        rows.append(f"{method} | {_cost(taken)} | {error:.2f} | {scaled:.3g} s | {fit.model!r}")
    table("method | time | units | Monte Carlo error | time to 0.15 | estimate", rows)


def run(files: list[str], large: bool) -> None:
    """On the files of maxima and sites if given; else on 47 simulated years at 79 sites."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        out = Path(name) / "fit"
        files = files or _files(folder, 79, 47)
        ms.fit_stations(*_files(folder, 8, 30), rng=1)  # compiles
        if large:
            rows = []
            sizes = [(400, 100, 0.02), (1000, 50, 0.0)]
        else:
            rows = [_command(m, files, out, "--model", m) for m in ("brown-resnick", "extremal-t")]
            models = "schlather", "smith", "extremal-t"
            table("pairwise station fit | time | units", [_pairwise(files, m) for m in models])
            sizes = [(79, 47, 0.0), (79, 470, 0.0)]
        for size in sizes:
            rows.append(_command(f"{size[0]} sites, {size[1]} years", _files(folder, *size), out))
    table("work | time | units | memory | Monte Carlo error | page | pairwise | estimates", rows)
    table("sites | functions a year | a sweep | of the limit", [_sweep(79), _sweep(400)])
    if not large:
        rows = [_prediction(100, 200), _prediction(2500, 100)]
        table("places given 79 stations | draws | time | units", rows)
