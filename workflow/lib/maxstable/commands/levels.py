"""maxstable levels"""

import argparse
from pathlib import Path

import pandas as pd

from maxstable.commands.fits import chosen_places, repeat_doubts
from maxstable.commands.wording import in_climate, span_in_words
from maxstable.digits import with_interval
from maxstable.files import print_json, write_csv
from maxstable.limits import MOST_PLACES_FOR_LEVELS
from maxstable.outputs import Outputs
from maxstable.stations.data import Stations
from maxstable.stations.findings import Findings
from maxstable.stations.page.summary import filled
from maxstable.stations.result import fit_file_at, load
from maxstable.stations.storage import gridded

TABLE, PICTURE, GRID = "return_levels.csv", "return_levels.png", "return_levels.nc"
MARKS = {TABLE: rb"^site,(\w+,\w+,)?period,level,", PICTURE: rb"^.PNG", GRID: gridded.MARK}

_DIGITS = 10  # enough for coordinates
_MOST_LISTED = 24  # rows


def as_written(table: pd.DataFrame, places: Stations) -> pd.DataFrame:
    """With the coordinates as the user writes them."""
    return table.assign(**places.written_places.iloc[:, :1])


def write_table(table: pd.DataFrame, path: Path, places: Stations, stations: Stations) -> None:
    write_csv(as_written(table, places), path, _DIGITS + stations.shared_digits)


def located(levels: pd.DataFrame, places: Stations) -> pd.DataFrame:
    """By site, with the coordinates first."""
    by_site = levels.set_index("site")
    if places.coords is None:
        return by_site
    return pd.concat([places.places.iloc[:, :2].loc[by_site.index], by_site], axis=1)


def write_levels(
    levels: pd.DataFrame, folder: Path, places: Stations, stations: Stations, confidence: float
) -> None:
    write_table(levels, folder / TABLE, places, stations)
    gridded.write_levels(folder / GRID, levels.reset_index(), places, stations, confidence)


def _sentence(findings: Findings, levels: pd.DataFrame, options: argparse.Namespace) -> str:
    """Of the longest period."""
    period = levels["period"].max()
    rows = levels[levels["period"] == period].dropna(subset="level")
    if rows.empty:
        return "No site has a level."

    def text_at(row: int) -> str:
        return with_interval(*rows[["level", "low", "high"]].iloc[row]).value

    span = span_in_words(rows["level"], text_at, findings.stations.unit, bool(options.grid))
    return in_climate(findings, options.year, options.when, f"the {period:g}-year level is {span}.")


def _lines(levels: pd.DataFrame, title: str, confidence: float) -> list[str]:
    title += f", with {100 * confidence:g}% intervals"
    if len(levels) > _MOST_LISTED:
        by_period = (
            levels.dropna(subset="level").sort_values("level", kind="stable").groupby("period")
        )
        extremes = [rows.iloc[[0, len(rows) // 2, -1]] for _, rows in by_period]
        levels = pd.concat([levels[:0], *extremes])[:_MOST_LISTED]
        title += ": the lowest, the median and the highest"

    width = max(map(len, ["site", *levels.index]))
    lines = [title, f"{'site':<{width}}{'period':>10}{'level':>10}"]
    for row in levels.itertuples():
        shown = with_interval(row.level, row.low, row.high)
        lines.append(f"{row.Index:<{width}}{row.period:>10g}{shown.value:>10}  {shown.interval}")
    return lines


def run(options: argparse.Namespace) -> int:
    source = fit_file_at(options.fit)
    result = load(source)
    findings = result.findings
    stations = findings.stations
    others = chosen_places(findings, options, MOST_PLACES_FOR_LEVELS)
    places = others or stations
    out = options.out or source.parent / "levels"
    outputs = Outputs(out, "set of levels", MARKS)
    outputs.check(MARKS, [path for path in (source, options.at) if path])

    periods = options.period or findings.asked_periods or [findings.headline_period]
    climate = options.year, options.when
    table = result.return_levels(periods, others, *climate, options.confidence, sites=options.sites)
    if options.sites:
        places = stations.places_among(findings.indices(options.sites))
    levels = located(table, places)
    with outputs.replacing() as new:
        write_levels(levels, new, places, stations, options.confidence)

    # Matplotlib is slow to load, and a refusal should not wait for it.
    from maxstable.presentation.style import save, styled
    from maxstable.stations.figures.maps import level_maps

    has_maps = findings.marginal.reaches_other_places
    if has_maps:
        with outputs.adding() as new, styled():
            save(level_maps(findings, levels, options.grid, options.confidence), new / PICTURE)

    repeat_doubts(result)
    if options.json:
        rows = as_written(levels, places).reset_index().to_dict("records")
        question = {"confidence": options.confidence, "when": options.when}
        print_json(question | {"unit": stations.unit or None, "levels": rows})
        return 0
    title = f"Return levels {findings.climate(*climate)}" if findings.has_trend else "Return levels"
    written = "The table and its maps are" if has_maps else "The table is"
    print(filled(_sentence(findings, levels, options)), end="\n\n")
    print(*_lines(levels, title, options.confidence), f"\n{written} in {out}", sep="\n")
    return 0
