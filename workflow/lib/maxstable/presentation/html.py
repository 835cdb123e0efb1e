"""Filling a template. Every value is escaped, so users' text stays text."""

import base64
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from maxstable.files import PathLike, write_text
from maxstable.version import __version__


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    return str(value)


def _embedded_png(data: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(data).decode()


def write_page(template: Path, path: PathLike, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, Path(__file__).parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["png"] = _embedded_png
    environment.filters["cell"] = _cell
    write_text(path, environment.get_template(template.name).render(version=__version__, **values))
