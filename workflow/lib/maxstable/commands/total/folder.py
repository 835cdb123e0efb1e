"""The tables and the pictures."""

import numpy as np
import pandas as pd

from maxstable.commands.levels import write_table
from maxstable.commands.total.question import Question
from maxstable.digits import IN_A_TABLE
from maxstable.files import write_csv
from maxstable.outputs import Outputs

_LEVELS, _SHARES, _YEARS = "return_levels.csv", "shares.csv", "observed.csv"
_CURVE, _MAP = "curve.png", "shares.png"
FILES = [_LEVELS, _SHARES, _YEARS, _CURVE, _MAP]
_DRAWN_PERIODS = (1.5, 1000)
_POINTS_OF_THE_CURVE = 60


def write(question: Question, levels: pd.DataFrame, outputs: Outputs) -> None:
    locations = question.total.portfolio.locations
    stations = question.findings.stations
    digits = IN_A_TABLE + stations.shared_digits
    observed = question.total.observed(**question.climate)
    shares = question.total.shares(question.period, **question.climate)
    places = locations.as_places()
    by_place = places.places.assign(
        weight=question.total.portfolio.weights, share=shares.to_numpy()
    )
    with outputs.replacing() as new:
        write_csv(levels.set_index("period"), new / _LEVELS, digits)
        write_csv(observed.to_frame(), new / _YEARS, digits)
        write_table(by_place, new / _SHARES, places, stations)

    # Matplotlib is slow to load, and a refusal should not wait for it.
    from maxstable.presentation.style import save, styled
    from maxstable.stations.figures.maps import share_map
    from maxstable.stations.figures.totals import total_curve

    shortest, longest = _DRAWN_PERIODS
    periods = np.geomspace(shortest, max(longest, question.period), _POINTS_OF_THE_CURVE)
    curve = question.total.return_levels(periods, **question.asked)
    label = f"The year's {question.noun}" + (f" ({question.unit})" if question.unit else "")
    if question.findings.has_trend:
        label += f" {question.findings.climate(**question.climate)}"
    sign = question.total.portfolio.sign
    with outputs.adding() as new, styled():
        save(total_curve(curve, observed, label, question.options.confidence, sign), new / _CURVE)
        if places.coords is not None:
            title = f"Share of the {question.period:g}-year {question.noun} (%)"
            save(share_map(question.findings, places, 100 * shares.to_numpy(), title), new / _MAP)
