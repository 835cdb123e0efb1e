"""The paper's tables, as CSV and as LaTeX."""

from collections.abc import Sequence

import pandas as pd

from maxstable.files import PathLike, write_text
from maxstable.studies.measures import scale_of
from maxstable.studies.study import Study
from maxstable.studies.tables import read_table, write_table

_SYMBOLS = {
    "range": r"\lambda",
    "smooth": r"\nu",
    "theta": r"\theta",
    "alpha": r"\alpha",
    "dim": "D",
}


def _symbol(name: str) -> str:
    return _SYMBOLS.get(name, r"\mathrm{" + name.replace("_", r"\_") + "}")


def _tabular(columns: str, header: list[str], rows: list[list[str]]) -> str:
    head, *body = (" & ".join(row) + r" \\" for row in (header, *rows))
    lines = [rf"\begin{{tabular}}{{{columns}}}", head, r"\hline", *body, r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def _axes(study: Study) -> list[str]:
    """The grid's keys that take several values; failing those, the parameters."""
    grid = study.entry["grid"]
    return [k for k, v in grid.items() if isinstance(v, list) and len(v) > 1] or study.parameters


def _write_scenarios(study: Study, csv: PathLike, tex: PathLike) -> None:
    table = pd.DataFrame([scenario.values for scenario in study.scenarios])[_axes(study)]
    rows = [[f"${_symbol(name)}$", *(f"{value:g}" for value in table[name])] for name in table]
    table.insert(0, "scenario", range(1, len(table) + 1))
    write_table(table, csv, digits=6)
    header = ["Scenario", *map(str, table["scenario"])]
    write_text(tex, _tabular("r|" + "c" * len(table), header, rows))


def _write_efficiency(study: Study, summary: PathLike, csv: PathLike, tex: PathLike) -> None:
    """The last axis runs across. An entry lists the parameters' efficiencies in their order."""
    axes = _axes(study)
    *down, across = axes
    columns = [f"efficiency_{scale_of(study, name).label}_pct" for name in study.parameters]
    full = read_table(summary)
    table = full[axes + [c + end for c in columns for end in ("", "_low", "_high")]]
    write_table(table, csv, digits=4)

    rows: dict[str, list[str]] = {}
    for row in table.to_dict("records"):
        label = ", ".join(f"${_symbol(name)}={row[name]:g}$" for name in down)
        rows.setdefault(label, []).append("$" + ";".join(f"{row[c]:.0f}" for c in columns) + "$")
    header = [f"${_symbol(across)}={value:g}$" for value in table[across].unique()]
    body = [[label, *entries] for label, entries in rows.items()]
    write_text(tex, _tabular("r|" + "c" * len(header), ["", *header], body))


def write_paper_table(
    show: str, study: Study, summaries: Sequence[PathLike], csv: PathLike, tex: PathLike
) -> None:
    if show == "scenarios":
        _write_scenarios(study, csv, tex)
    else:
        _write_efficiency(study, summaries[0], csv, tex)
