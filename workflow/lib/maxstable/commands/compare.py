"""maxstable compare"""

import argparse
import warnings

import pandas as pd

from maxstable.commands.actions import given_options
from maxstable.files import print_json
from maxstable.stations.comparison import compare
from maxstable.stations.result import fit_file_at

_PAIRWISE_COLUMNS = ["fit", "model", "parameters", "penalty", "tic", "tic_difference"]


def _print(table: pd.DataFrame, decimals: int) -> None:
    print(table.to_string(index=False, float_format=f"{{:.{decimals}f}}".format, na_rep="–"))


def run(options: argparse.Namespace) -> int:
    table = compare({str(path): fit_file_at(path) for path in options.fits}, options.seed)
    if "seed" in given_options(options) and not table["full_error"].gt(0).any():
        warnings.warn("--seed has no use here, as no full likelihoods are compared", stacklevel=1)
    if options.json:
        print_json({"fits": table.to_dict("records")})
        return 0

    print("By the TIC of the pairwise fit, the best first:\n")
    _print(table[_PAIRWISE_COLUMNS], decimals=1)

    has_a_rival = table.groupby("full_against")["fit"].transform("size") > 1
    if has_a_rival.any():
        print("\nBy full likelihood, with the Monte Carlo error of each difference:\n")
        full = table[has_a_rival].filter(regex="^fit$|^full_")
        _print(full.rename(columns=lambda name: name.removeprefix("full_")), decimals=2)

    for label in table["fit"][~table["converged"] | table["tic"].isna()]:
        print(f"\n{label} did not reach a proper maximum, so its rank is in doubt.")
    return 0
