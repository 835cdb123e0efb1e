"""Which columns of a table of sites hold the names and the coordinates."""

from collections.abc import Mapping, Sequence

from maxstable.errors import InputError
from maxstable.reading import headings
from maxstable.reading.columns.evidence import AXES, Columns, narrowed
from maxstable.reading.names import match
from maxstable.reading.table import HEADER


def axes_of(columns: Columns) -> tuple[str, list[int]] | None:
    """Whether a table of sites is planar or lonlat, and those two columns."""
    wanted, found = columns.reading.coordinates, {}
    for kind, roles in AXES.items():
        pair = [
            narrowed(
                columns.headed(role),
                lambda k: not columns.counts_rows(k),
                lambda k, kind=kind: kind == "planar" or not (abs(columns.numbers(k)) > 360).any(),  # type: ignore[misc]
            )
            for role in roles
        ]
        if all(pair):
            found[kind] = pair
    if len(found) == 2:
        named = [kind for kind, roles in AXES.items() if set(roles) & set(columns.given)]
        if not (wanted or named) and columns.counts_rows(found["planar"][0][0]):
            columns.note(found["planar"][0][0], "row numbers (see --coordinates)")
            named = ["lonlat"]
        if not wanted and len(named) != 1:
            where = f"{columns.table.source}, {columns.table.row_name(HEADER)}"
            raise InputError(f"{where}: has both x, y and lon, lat; choose with --coordinates")
        found = {wanted or named[0]: found[wanted or named[0]]}
    for kind, pair in found.items():
        for role, candidates in zip(AXES[kind], pair, strict=True):
            if len(candidates) > 1:
                columns.ask(role, candidates, role)
        return wanted or kind, [candidates[0] for candidates in pair]
    return None


def name_columns(columns: Columns) -> list[int]:
    """The columns of a table of sites that may name them, the likeliest first."""
    if "site" in columns.given:
        return [columns.given["site"]]
    axes = columns.axes()
    headed, names = columns.headed("site"), columns.table.names
    free = [k for k in columns.all if k not in axes]
    free = [k for k in free if k in headed or columns.is_text(k) or columns.is_whole(k)] or free
    return sorted(free, key=lambda k: (k not in headed, "index" in headings.roles(names[k])))


def rows_of(columns: Columns, names: Sequence[str]) -> tuple[int, list[int | None]]:
    """The column of a table of sites that names most of the series, and each one's row."""
    table, headed = columns.table, columns.headed("site")
    found: Mapping[int, list[int | None]] = {
        k: match(names, table.texts(k)) for k in name_columns(columns)
    }
    if not found:
        columns.ask("site", [], "the sites' names")
    least = min(rows.count(None) for rows in found.values())
    best = narrowed(
        [k for k, rows in found.items() if rows.count(None) == least],
        lambda k: k in headed or "index" not in headings.roles(table.names[k]),
    )
    if any(found[k] != found[best[0]] for k in best):
        columns.ask("site", best, "the series' names")
    return best[0], found[best[0]]
