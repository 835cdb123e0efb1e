"""The one style of all figures."""

import io
import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from maxstable.files import PathLike, atomic

# Okabe and Ito's colours, which colour-blind readers can tell apart, in the paper's order.
COLOURS = ("#000000", "#D55E00", "#009E73", "#0072B2", "#CC79A7", "#E69F00", "#56B4E9")
BLACK, RED, GREEN, BLUE, PURPLE, ORANGE, SKY = COLOURS
GREY = "#999999"
MARKERS = "os^Dv<>"
_DOTS_PER_INCH = 150
_PANEL_SIZE = 3.2, 2.5  # inches
_PANELS_IN_A_ROW = 3
_PANEL_MARGINS = 0.7, 0.45, 0.15, 0.25  # inches; ticks' labels have at most six digits
_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "errorbar.capsize": 2,
    "text.parse_math": False,  # a $ in a site's name is a dollar sign
    "pdf.fonttype": 42,
    "savefig.dpi": _DOTS_PER_INCH,
}
_SYMBOLS = {
    "dim": "D",
    "theta": "θ",
    "range": "λ",
    "smooth": "ν",
    "alpha": "α",
    "draws": "N",
    "variance": "σ²",
    "sem": "SEM",
    "mle": "MLE",
    "stephenson_tawn": "Stephenson–Tawn",
    "wadsworth": "Wadsworth",
    "brown_resnick": "Brown–Resnick",
    "extremal_t": "extremal-t",
    "gaussian_copula": "Gaussian copula",
    "l_moments": "L-moments",
    "vecchia": "Vecchia",
    "vecchia_by_default": "Vecchia, by default",
}


def symbol(name: str) -> str:
    if name.startswith("log_"):
        return f"log {symbol(name[4:])}"
    return _SYMBOLS.get(name, name.replace("_", " "))


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def log_scale(axis: Any, ticks: Any = None) -> None:
    """A log axis with plain labels: the default ones are mathematics, which is switched off."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")
    if ticks is not None:
        axis.set_ticks(list(ticks))
        axis.set_ticks([], minor=True)


def styled() -> AbstractContextManager[None]:
    return mpl.rc_context(_SETTINGS)


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


class Panel(NamedTuple):
    """A small plot, which a page shows alone and a figure beside others."""

    text: str  # that stands in for it
    draw: Callable[[Any], None]  # on the axes that it is given


def in_a_grid(panels: Sequence[Panel]) -> Figure | None:
    if not panels:
        return None
    columns = min(len(panels), _PANELS_IN_A_ROW)
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(columns * _PANEL_SIZE[0], rows * _PANEL_SIZE[1])
    for place, panel in enumerate(panels, start=1):
        panel.draw(figure.add_subplot(rows, columns, place))
    return figure


class Sheet:
    """One figure on which panels are drawn in turn. Its axes and their ticks are made only once."""

    def __init__(self) -> None:
        width, height = _PANEL_SIZE
        left, bottom, right, top = _PANEL_MARGINS
        self._figure = Figure(figsize=(width, height))
        self._figure.subplots_adjust(
            left / width, bottom / height, 1 - right / width, 1 - top / height
        )
        self._axes = self._figure.subplots()

    def png(self, panel: Panel) -> bytes:
        self._axes.clear()
        panel.draw(self._axes)
        return _png(self._figure)


def _png(figure: Figure) -> bytes:
    """A palette makes it a third of the size, and the pages that embed it too."""
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(_DOTS_PER_INCH)
    canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    buffer = io.BytesIO()
    pixels.quantize(method=Image.Quantize.MAXCOVERAGE).save(buffer, "png")
    return buffer.getvalue()


def render(figure: Figure, kind: str) -> bytes:
    if kind == "png":
        return _png(figure)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None)
    return buffer.getvalue()


def save(figure: Figure, path: PathLike) -> None:
    with atomic(path) as stream:
        stream.write(render(figure, Path(path).suffix[1:]))
