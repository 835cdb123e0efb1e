"""Which columns of a table of sites hold the names and the coordinates."""

from collections.abc import Sequence

from maxstable.errors import Advice, InputError
from maxstable.stations.data import AXES
from maxstable.stations.names import match
from maxstable.stations.reading import headings
from maxstable.stations.reading.columns.evidence import Columns, narrowed
from maxstable.stations.reading.table import HEADER


def _candidates(columns: Columns, role: str) -> list[int]:
    def is_in_range(k: int) -> bool:
        return role in AXES["planar"] or not (abs(columns.numbers(k)) > 360).any()

    return narrowed(columns.headed(role), lambda k: not columns.counts_rows(k), is_in_range)


def _chosen_kind(columns: Columns, x_column: int) -> str:
    """For a table that has both x, y and lon, lat."""
    if columns.reading.coordinates:
        return columns.reading.coordinates
    named = [kind for kind, roles in AXES.items() if set(roles) & set(columns.given)]
    if len(named) == 1:
        return named[0]
    if not named and columns.counts_rows(x_column):  # R calls its row names X
        columns.note(x_column, "row numbers (see --coordinates)")
        return "lonlat"
    where = f"{columns.table.source}, {columns.table.row_name(HEADER)}"
    advice = Advice(coordinates="lonlat")
    raise InputError(f"{where}: has both x, y and lon, lat; choose, as in {advice}", advice)


def axes_of(columns: Columns) -> tuple[str, list[int]] | None:
    """Whether the headings of a table of sites are planar or lonlat, and those two columns."""
    by_kind = {kind: [_candidates(columns, role) for role in roles] for kind, roles in AXES.items()}
    kinds = [kind for kind, pair in by_kind.items() if all(pair)]
    if not kinds:
        return None
    kind = kinds[0] if len(kinds) == 1 else _chosen_kind(columns, by_kind["planar"][0][0])

    for role, candidates in zip(AXES[kind], by_kind[kind], strict=True):
        if len(candidates) > 1:
            columns.ask(role, candidates, role)
    return kind, [candidates[0] for candidates in by_kind[kind]]


def name_columns(columns: Columns) -> list[int]:
    """The columns of a table of sites that may name them, the likeliest first."""
    if "site" in columns.given:
        return [columns.given["site"]]
    axes = columns.axes()
    headed = columns.headed("site")

    others = [k for k in columns.all if k not in axes]
    likely = [k for k in others if k in headed or columns.is_text(k) or columns.is_whole(k)]
    return sorted(likely or others, key=lambda k: (k not in headed, _is_index(columns, k)))


def _is_index(columns: Columns, k: int) -> bool:
    return "index" in headings.roles(columns.table.names[k])


def rows_of(columns: Columns, names: Sequence[str]) -> tuple[int, list[int | None]]:
    """The column of a table of sites that names most of the series, and each one's row."""
    rows = {k: match(names, columns.table.texts(k)) for k in name_columns(columns)}
    if not rows:
        columns.ask("site", [], "the sites' names")

    headed = columns.headed("site")
    fewest_unmatched = min(matched.count(None) for matched in rows.values())
    best = [k for k, matched in rows.items() if matched.count(None) == fewest_unmatched]
    best = narrowed(best, lambda k: k in headed or not _is_index(columns, k))
    if any(rows[k] != rows[best[0]] for k in best):
        columns.ask("site", best, "the series' names")
    return best[0], rows[best[0]]
