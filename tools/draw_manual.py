"""Remake the pictures in docs/pictures: ./run python tools/draw_manual.py"""

import contextlib
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import maxstable as ms
from maxstable.cli import main
from maxstable.presentation.style import Sheet, colour, log_scale, new_figure, save, styled
from maxstable.stations.checks.diagnosis import Diagnosis
from maxstable.stations.figures import dependence, diagnostics, levels, maps
from maxstable.stations.findings import Findings
from maxstable.stations.margins.gev import frechet_level, quantile

DOCS = Path(__file__).resolve().parents[1] / "docs"
PICTURES = DOCS / "pictures"
SIDE = 48  # cells of a field
FIELDS = [
    {"range": 0.1, "smooth": 1.0},
    {"range": 0.5, "smooth": 1.0},
    {"range": 2.0, "smooth": 1.0},
    {"range": 0.5, "smooth": 0.4},
    {"range": 0.5, "smooth": 1.8},
    {"range": 0.5, "smooth": 1.8, "nugget": 0.1},
]


def tails() -> Figure:
    figure = new_figure(4.4, 2.9)
    axes = figure.subplots()
    periods = np.geomspace(1.1, 1000)
    for index, shape in enumerate((0.2, 0.0, -0.2)):
        levels = quantile(frechet_level(periods), np.array([30, 10, shape]))
        axes.plot(periods, levels, color=colour(index + 1), label=f"shape {shape:g}")
    log_scale(axes.xaxis, (2, 10, 100, 1000))
    axes.set(xlabel="Return period (years)", ylabel="Return level")
    axes.legend()
    return figure


def fields() -> Figure:
    steps = np.linspace(0, 1, SIDE)
    coords = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    figure = new_figure(7.2, 4.6)
    panels = figure.subplots(2, 3)
    for axes, params in zip(panels.flat, FIELDS, strict=True):
        year = np.log(ms.BrownResnick.on_sites(coords, **params).simulate(1, rng=1))
        departures = (year - year.mean()).reshape(SIDE, SIDE)
        image = axes.imshow(departures, origin="lower", vmin=-2.5, vmax=2.5)
        axes.set(title=", ".join(f"{name} {value:g}" for name, value in params.items()))
        axes.set_axis_off()
    figure.colorbar(image, ax=panels, label="Maximum, less the map's mean (GEV scales)", shrink=0.8)
    return figure


def draw_panels(findings: Findings) -> None:
    diagnosis = Diagnosis(findings)
    left_out = diagnosis.left_out
    assert left_out is not None
    panels = {
        "levels": levels.level_panels(findings)[0],
        "left-out": diagnostics.left_out_panels(left_out)[0],
        "group": diagnostics.group_panels(findings, diagnosis.together)[0],
    }
    for name, panel in panels.items():
        (PICTURES / f"{name}.png").write_bytes(Sheet().png(panel))


def follow(tutorial: str) -> None:
    """Run its Python and then its commands, in the current folder."""
    text = (DOCS / tutorial).read_text()
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.S)), {})
    for line in text.splitlines():
        if line.startswith("maxstable "):
            main(shlex.split(line)[1:])


def draw_losses() -> None:
    follow("losses.md")
    shutil.copy("rain-fit/total/curve.png", PICTURES / "loss.png")
    shutil.copy("rain-fit/total/shares.png", PICTURES)


def of_the_tutorial() -> dict[str, Figure]:
    follow("example.md")
    shutil.copy("stretched/prediction-12/prediction.png", PICTURES)

    fits = {name: ms.load(f"{name}/fit.json").findings for name in ("plain", "stretched")}
    draw_panels(fits["stretched"])
    figures = {"map": maps.level_and_its_uncertainty(fits["stretched"], "100-year level")}
    hits = diagnostics.sites_hit(Diagnosis(fits["stretched"]).together.hits())
    assert hits is not None
    figures["hits"] = hits
    for name, findings in fits.items():
        figures[name] = dependence.by_direction(findings)
    return figures


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    with styled(), tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, figure in {"tails": tails(), "fields": fields(), **of_the_tutorial()}.items():
            save(figure, PICTURES / f"{name}.png")
        draw_losses()
