"""A run's report.html."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from maxstable.digits import with_interval
from maxstable.files import read_json
from maxstable.presentation.html import write_page
from maxstable.studies.plan import Plan
from maxstable.studies.tables import read_table


def _heading(name: str, entry: dict[str, Any]) -> dict[str, str]:
    words = re.sub(r"(?<=[a-z])(?=\d)|_", " ", name).replace("brown resnick", "Brown–Resnick")
    return {
        "name": name,
        "title": words[0].upper() + words[1:],
        "caption": entry.get("caption", ""),
    }


def _claims(plan: Plan) -> pd.DataFrame:
    """With the digits that each interval supports, and the figure that shows each study."""
    claims = read_table(plan.paths("claims"))
    homes = {study: name for name, entry in plan.figures.items() for study in entry["studies"]}
    ours, intervals = zip(*map(with_interval, claims.ours, claims.low, claims.high), strict=True)
    return claims.assign(ours=ours, interval=intervals, figure=claims["study"].map(homes))


def write_run_page(plan: Plan) -> None:
    paths = plan.paths
    config = plan.config
    figures = [
        {
            **_heading(name, entry),
            "image": Path(paths("png", figure=name)).read_bytes(),
            "tables": {s: read_table(paths("summary", study=s)) for s in entry["studies"]},
        }
        for name, entry in plan.figures.items()
    ]
    tables = [
        {**_heading(name, entry), "frame": read_table(paths("table_csv", table=name))}
        for name, entry in config["tables"].items()
    ]
    write_page(
        Path(__file__).with_name("run.html"),
        paths("report"),
        claims=_claims(plan) if config["claims"] else None,
        figures=figures,
        tables=tables,
        illustrations=plan.illustrations,
        datasets={
            name: Path(paths("dataset_summary", dataset=name)).read_text(encoding="utf-8")
            for name in plan.datasets
        },
        comparisons={n: read_table(paths("comparison", compared=n)) for n in plan.compared},
        provenance=read_json(paths("provenance")),
        config=yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
    )
