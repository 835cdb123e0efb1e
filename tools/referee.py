"""Refit the first replicates of table 2 by the exact MLE, and set the published SEM against it.

./run python tools/referee.py RUN RANGE SMOOTH REPLICATES
"""

import sys

import numpy as np

import maxstable as ms
from maxstable.files import read_json
from maxstable.studies.paths import RunPaths
from maxstable.studies.scenario import Scenario, plain_number
from maxstable.studies.tables import read_table


def main(run: str, scale: float, smooth: float, count: int) -> None:
    paths = RunPaths(run)
    truth = {"range": plain_number(scale), "smooth": plain_number(smooth)}
    scenario = Scenario("brown-resnick", {**truth, "dim": 10, "observations": 10})
    seed = read_json(paths("provenance"))["seed"]
    table = read_table(paths("replicates", study="brown_resnick_efficiency"))
    table = table[(table["range"] == scale) & (table["smooth"] == smooth)]
    sem = table[table["estimator"] == "sem"][:count]
    fits = []
    for replicate in range(count):
        sample = scenario.simulate(seed, replicate)
        fits.append(ms.fit(ms.BrownResnick(sample["coords"]), sample["z"], "mle", threads=1))
    for name, transform in (("range", np.log), ("smooth", np.asarray)):
        exact = np.array([fit.params[name] for fit in fits])
        drawn = sem[f"{name}_hat"].to_numpy()
        errors = [transform(values) - transform(truth[name]) for values in (drawn, exact)]
        gap = abs(errors[0] - errors[1])
        in_errors = abs(drawn - exact) / [fit.std_errors[name] for fit in fits]
        print(
            f"{name}: RMSE {np.sqrt(np.mean(errors[0] ** 2)):.4f} for SEM and "
            f"{np.sqrt(np.mean(errors[1] ** 2)):.4f} for the MLE; mean distance {gap.mean():.4f}; "
            f"median distance {np.nanmedian(in_errors):.2f} s.e., and "
            f"{np.nanmedian(in_errors[~sem['converged']]):.2f} where SEM did not converge"
        )


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
