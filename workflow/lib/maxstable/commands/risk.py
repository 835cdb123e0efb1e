"""maxstable risk"""

import argparse
import math

from maxstable.analysis.events import SMALLEST_ACCURATE
from maxstable.analysis.risk import WHICH
from maxstable.commands.fits import fit_file_at, repeat_doubts
from maxstable.errors import InputError
from maxstable.files import to_json
from maxstable.station_fit.result import load


def _in_words(chance: float, interval: tuple[float, float], smallest: float) -> str:
    """A chance under `smallest` is only said to be so."""

    def text(value: float, digits: int) -> str:
        return f"{value:.{digits}g}" if value >= smallest else f"below {smallest:g}"

    words = text(chance, 3)
    if chance >= smallest:
        years = float(f"{1 / chance:.2g}")
        words += f" (once in {years:,.15g} years)"
    low, high = interval
    if math.isnan(low) or high < smallest:
        return words
    return f"{words}; 95% interval {text(low, 2)} to {text(high, 2)}"


def run(options: argparse.Namespace) -> int:
    # A fit that is named last has been taken for one more site.
    if options.fit is None and len(options.sites or ()) < 2:
        raise InputError("name a fit.json, as in: maxstable risk maxima-fit/fit.json")
    result = load(fit_file_at(options.fit or options.sites.pop()))
    sites = [result.sites[j] for j in result.findings.indices(options.sites)]
    period = options.period

    chances = {which: result.exceedance_probability(sites, period, which) for which in WHICH}
    intervals = {which: result.exceedance_interval(sites, period, which) for which in WHICH}
    repeat_doubts(result)
    if options.json:
        answer = {"sites": sites, "period": period, **chances, "intervals": intervals}
        print(to_json(answer), end="")
        return 0

    among = "1 site" if len(sites) == 1 else f"{len(sites)} sites"
    print(f"The chance in one year of exceeding the {period:g}-year level, among {among}:")
    for which in WHICH:
        is_always_accurate = which == "any" or len(sites) == 1
        smallest = 0.0 if is_always_accurate else SMALLEST_ACCURATE
        print(f"  at {which} of them  {_in_words(chances[which], intervals[which], smallest)}")
    if not result.fit.ends:
        print("This fit holds no intervals for them; if it is from an earlier release, fit again.")
    return 0
