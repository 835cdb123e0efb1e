"""maxstable risk"""

import argparse
import math

from maxstable.commands.fits import load_and_warn
from maxstable.errors import InputError
from maxstable.files import to_json


def run(options: argparse.Namespace) -> int:
    if options.fit is None and len(options.sites or ()) < 2:
        raise InputError("name a fit.json, as in: maxstable risk maxima-fit/fit.json")
    result, period = load_and_warn(options.fit or options.sites.pop()), options.period
    chances = {w: result.exceedance_probability(options.sites, period, w) for w in ("any", "all")}
    intervals = {w: result.exceedance_interval(options.sites, period, w) for w in chances}
    sites = [result.sites[j] for j in result.indices(options.sites)]
    if options.json:
        print(
            to_json({"sites": sites, "period": period, **chances, "intervals": intervals}), end=""
        )
        return 0
    print(
        f"The chance in one year of exceeding the {period:g}-year level, among {len(sites)} sites:"
    )
    for which, chance in chances.items():
        once = f" (once in {1 / chance:.4g} years)" if chance > 0 else ""
        low, high = intervals[which]
        interval = "" if math.isnan(low) else f"; 95% interval {low:.2g} to {high:.2g}"
        print(f"  at {which} of them  {chance:.3g}{once}{interval}")
    if not result.fit.ends:
        print("This fit holds no intervals for them; if it is from an earlier release, fit again.")
    return 0
