"""maxstable event"""

import argparse

import pandas as pd

from maxstable.commands.fits import repeat_doubts
from maxstable.commands.wording import amount, chance_in_words
from maxstable.digits import IN_A_TABLE, with_interval
from maxstable.files import print_json, write_csv
from maxstable.outputs import Outputs
from maxstable.stations.answers.chances import Answer
from maxstable.stations.answers.rarity import over_the_network
from maxstable.stations.page.summary import filled
from maxstable.stations.result import fit_file_at, load

_MARKS = {
    "return_periods.csv": rb"^site,value,period,",
    "network.csv": rb"^period,passed,",
    "return_periods.png": rb"^.PNG",
}
_MOST_LISTED = 10


def _sentence(periods: pd.DataFrame, year: int, unit: str, shared_digits: int) -> str:
    known = periods.dropna(subset="period")
    if known.empty:
        return f"In {year}, none of these stations has a value with a return period."
    rarest = known.loc[known["period"].idxmax()]
    value = amount(f"{rarest['value']:.{5 + shared_digits}g}", unit)
    period = with_interval(*rarest[["period", "low", "high"]]).value
    return f"In {year}, the rarest value was {value} at {rarest['site']}: once in {period} years."


def _station_lines(
    periods: pd.DataFrame, year: int, confidence: float, shared_digits: int
) -> list[str]:
    rarest = periods.dropna(subset="period").sort_values("period", ascending=False, kind="stable")
    which = f"the {_MOST_LISTED} rarest stations" if len(rarest) > _MOST_LISTED else "each station"
    width = max(map(len, ["site", *periods["site"]]))
    lines = [
        f"Return periods of {year} at {which}, in years, with {100 * confidence:g}% intervals",
        f"{'site':<{width}}{'value':>10}{'period':>10}",
    ]
    for row in rarest.head(_MOST_LISTED).itertuples():
        shown = with_interval(row.period, row.low, row.high)
        value = f"{row.value:.{5 + shared_digits}g}"
        lines.append(f"{row.site:<{width}} {value:>9}{shown.value:>10}  {shown.interval}")
    return lines


def _network_lines(network: pd.DataFrame, confidence: float) -> list[str]:
    lines = [f"Over the {network['stations'].iloc[0]:,} stations with a value in that year"]
    for row in network.itertuples():
        line = f"{row.passed:>6,} passed their {row.period}-year level"
        if row.passed and pd.notna(row.chance):
            chance = chance_in_words(Answer(row.chance, row.low, row.high), confidence)
            line += f"; the chance of at least as many is {chance}"
        lines.append(line)
    return [
        *lines,
        "Read the rows together: the rarest of the four, taken alone, overstates the year.",
    ]


def run(options: argparse.Namespace) -> int:
    source = fit_file_at(options.fit)
    result = load(source)
    out = options.out or source.parent / f"event-{options.year}"
    outputs = Outputs(out, "event", _MARKS)
    outputs.check(_MARKS, [source])
    confidence = options.confidence
    periods = result.return_periods(options.year, confidence, sites=options.sites)
    network = over_the_network(result.findings, periods, confidence)

    # Matplotlib is slow to load, and a refusal should not wait for it.
    from maxstable.presentation.style import save, styled
    from maxstable.stations.figures.maps import period_map

    shared = result.findings.stations.shared_digits
    unit = result.findings.stations.unit
    with outputs.replacing() as new:
        write_csv(periods.set_index("site"), new / "return_periods.csv", IN_A_TABLE + shared)
        write_csv(network.set_index("period"), new / "network.csv")
    if result.findings.stations.coords is not None:
        with outputs.adding() as new, styled():
            of_all = periods.set_index("site")["period"].reindex(result.sites)
            figure = period_map(result.findings, of_all.to_numpy(), options.year)
            save(figure, new / "return_periods.png")

    repeat_doubts(result)
    if options.json:
        tables = {"sites": periods.to_dict("records"), "network": network.to_dict("records")}
        print_json({"year": options.year, "unit": unit or None, **tables})
    else:
        print(filled(_sentence(periods, options.year, unit, shared)), end="\n\n")
        print(*_station_lines(periods, options.year, confidence, shared), "", sep="\n")
        print(*_network_lines(network, confidence), sep="\n")
        print(f"\nThe tables and a map are in {out}")
    return 0
