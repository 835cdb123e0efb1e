"""maxstable compare"""

import argparse

from maxstable.files import to_json
from maxstable.station_fit.comparison import compare


def run(options: argparse.Namespace) -> int:
    files = {str(path): path / "fit.json" if path.is_dir() else path for path in options.fits}
    table = compare(files, options.seed)
    if options.json:
        print(to_json({"fits": table.to_dict("records")}), end="")
        return 0
    shown = {"index": False, "float_format": "{:.1f}".format, "na_rep": "–"}
    print("By the TIC of the pairwise fit, the best first:\n")
    print(
        table[["fit", "model", "parameters", "penalty", "tic", "tic_difference"]].to_string(**shown)
    )
    full = table[table.groupby("full_against")["fit"].transform("size") > 1]
    if len(full):
        print("\nBy full likelihood, with the Monte Carlo error of each difference:\n")
        full = full.filter(regex="^fit$|^full_").rename(columns=lambda c: c.removeprefix("full_"))
        print(full.to_string(**shown | {"float_format": "{:.2f}".format}))
    for label in table["fit"][~table["converged"] | table["tic"].isna()]:
        print(f"\n{label} did not reach a proper maximum, so its rank is in doubt.")
    return 0
