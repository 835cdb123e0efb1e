"""Checks of the sampler of extremal functions that are too long for the tests.

./run python tools/check_sampler.py CHECK [SITES]; docs/method.md gives the results.
"""

import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

import maxstable as ms
from maxstable.inference.score_search.problem import Likelihood
from maxstable.inference.score_search.scores import run
from maxstable.inference.space import Space
from maxstable.numerics.arrays import Floats
from maxstable.statistics.censoring import Observations

METHOD = "extremal-functions"


def network(dim: int, years: int) -> tuple[ms.BrownResnick, Floats]:
    model = ms.BrownResnick(100 * np.random.default_rng(dim).random((dim, 2)), 27.0, 0.6)
    return model, model.simulate(years, rng=1)


def show(label: str, model: ms.BrownResnick, z: Floats, method: str = METHOD, rng: int = 1) -> None:
    began = time.perf_counter()
    fit = ms.fit(model, z, method, rng=rng)
    values = ", ".join(f"{n} {v:.5g} ± {fit.std_errors[n]:.2g}" for n, v in fit.params.items())
    status = f"converged {fit.converged}, Monte Carlo error {fit.monte_carlo_error:.2f}"
    print(f"{label}: {values}; {status}; {time.perf_counter() - began:.2f} s", flush=True)


def seeds(dim: int) -> None:
    """The spread over 20 seeds, against the reported Monte Carlo error."""
    model, z = network(dim, 40 if dim < 100 else 15)
    fits = [ms.fit(model, z, METHOD, rng=seed) for seed in range(20)]
    errors = np.mean([list(fit.std_errors.values()) for fit in fits], axis=0)
    spread = np.std([list(fit.params.values()) for fit in fits], axis=0, ddof=1) / errors
    reported = np.mean([fit.monte_carlo_error for fit in fits])
    print(f"{dim} sites: spread {spread.round(3)} s.e.; reported for the worse, {reported:.3f}")
    sys.stdout.flush()


def truth(dim: int) -> None:
    """At the truth, the years' scores have mean zero."""
    model, z = network(dim, 300)
    space = Space(model)
    with threadpool_limits(1):
        point = Likelihood(space, Observations.uncensored(np.log(z))).point(space.start())
        scores = run([point], [None], (1,), 60, 20, 2)[1][0].years
    print(f"mean {scores.mean(axis=0)}, its error {scores.std(axis=0) / np.sqrt(len(z))}")


def starts(dim: int) -> None:
    model, z = network(dim, 12)
    for seed, start in enumerate([(27.0, 0.6), (3.0, 1.5), (2000.0, 0.25)]):
        show(f"from {start}", ms.BrownResnick(model.coords, *start), z, rng=seed)


def wrong(dim: int) -> None:
    """Data that the model does not describe, each from two starts and by SEM."""
    model, z = network(dim, 40)
    noisy = np.maximum(z, ms.Logistic(dim, 1.0).simulate(len(z), rng=2)) / 2
    for label, values in (("nugget", noisy), ("rounded", np.exp(np.round(5 * np.log(z)) / 5))):
        show(label, model, values)
        show("  from afar", ms.BrownResnick(model.coords, 3.0, 1.5), values, rng=2)
        show("  by SEM", model, values, "sem")


def routes(most: int) -> None:
    """What `auto` chooses from."""
    for dim in range(4, most + 1, 2):
        for method in ("mle", METHOD, "sem"):
            show(f"{dim} sites, {method}", *network(dim, 40), method)


if __name__ == "__main__":
    checks = {check.__name__: check for check in (seeds, truth, starts, wrong, routes)}
    for sites in sys.argv[2:]:
        checks[sys.argv[1]](int(sites))
