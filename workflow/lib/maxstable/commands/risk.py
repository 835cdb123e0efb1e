"""maxstable risk"""

import argparse

from maxstable.analysis.station_fit import load
from maxstable.files import to_json


def run(options: argparse.Namespace) -> int:
    result, period = load(options.fit), options.period
    chances = {w: result.exceedance_probability(options.sites, period, w) for w in ("any", "all")}
    sites = [result.sites[j] for j in result.indices(options.sites)]
    if options.json:
        print(to_json({"sites": sites, "period": period, **chances}), end="")
        return 0
    print(
        f"The chance in one year of exceeding the {period:g}-year level, among {len(sites)} sites:"
    )
    for which, chance in chances.items():
        once = f" (once in {1 / chance:.4g} years)" if chance > 0 else ""
        print(f"  at {which} of them  {chance:.3g}{once}")
    return 0
