"""Maps of rivers that differ a hundredfold in size, whose colours are in logs."""

import numpy as np
import pytest

from maxstable.presentation.style import render, styled
from maxstable.stations.figures import maps
from networks import invented


@pytest.fixture(scope="module")
def rivers():
    network = invented(years=30)
    network.maxima[:] *= np.geomspace(0.1, 10, 8)
    return network.fit()


def draw_field(result):
    return result.plot("field")


def draw_levels(result):
    places = invented(years=30).sites[["x", "y"]]
    table = places.join(result.return_levels(100, at=places).reset_index(drop=True))
    return maps.level_maps(result.findings, table, None, 0.95)


@pytest.mark.parametrize("draw", [draw_field, draw_levels])
def test_a_colour_bar_in_logs_is_labelled_by_plain_numbers(rivers, draw):
    with styled():
        figure = draw(rivers)
        render(figure, "png")
        bar = figure.axes[-1]
        labels = [label.get_text() for label in bar.get_yticklabels(which="both")]
    assert bar.get_yscale() == "log"
    assert {"500", "1000"} <= set(labels)
    assert all(label.isdigit() for label in labels if label)
