"""The figures of a total."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from maxstable.presentation.style import BLACK, BLUE, log_scale, new_figure

_TICKS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_IN_FULL_UP_TO = 1e5


def total_curve(
    levels: pd.DataFrame, observed: pd.Series, label: str, confidence: float, sign: int
) -> Figure:
    """`levels` are at many periods. With the sign −1, the rare totals are the low ones."""
    figure = new_figure(5.6, 3.8)
    axes = figure.subplots()
    periods = levels["period"]
    axes.plot(periods, levels["level"], color=BLUE, label="Fitted")
    band = axes.fill_between(periods, levels["low"], levels["high"], color=BLUE, linewidth=0)
    band.set(alpha=0.18, label=f"{100 * confidence:g}% interval")

    rarest_first = -sign * np.sort(-sign * observed.to_numpy())
    their_periods = (len(observed) + 1) / np.arange(1, len(observed) + 1)
    is_shown = their_periods >= periods.min()
    dots = their_periods[is_shown], rarest_first[is_shown]
    axes.plot(*dots, "o", color=BLACK, clip_on=False, label="Observed years")

    log_scale(axes.xaxis, _TICKS if periods.max() <= _TICKS[-1] else None)
    if abs(levels["level"]).max() > _IN_FULL_UP_TO:
        axes.yaxis.set_major_formatter(EngFormatter())
    axes.set(xlabel="Return period (years)", ylabel=label)
    axes.legend(loc="upper left" if sign > 0 else "upper right")
    return figure
