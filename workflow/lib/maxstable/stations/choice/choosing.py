"""The choice, around the fit: the model before it, and the pairs' own records after it."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from maxstable.inference.identification import lie_on_a_line
from maxstable.inference.result import Fit
from maxstable.limits import MANY_SITES
from maxstable.models import Model, widened
from maxstable.models.variograms import VariogramModel
from maxstable.options import AUTO, FitOptions
from maxstable.stations.choice import own_records
from maxstable.stations.choice.extras import (
    EXTRAS,
    OWN_RECORDS,
    SUPPORTED,
    WEAKENING,
    absent_values,
)
from maxstable.stations.choice.selection import Selection
from maxstable.stations.choice.widest import Widest
from maxstable.stations.margins.base import Margins

_LEAST_SITES = 5  # for any extra but a weakening
_LEAST_YEARS = 15
_YEARS_FOR_A_WEAKENING = 8
_MOST_VALUES = 12_000  # that the widest fit sees
_SITES = (40, 400)  # the fewest that it sees of a larger network, and the most


def _open_extras(options: FitOptions, margins: Margins) -> list[str]:
    """Those that the user leaves to the data, and that the network is large enough to show."""
    if options.model != AUTO:
        return []
    years = margins.for_dependence().is_present.sum(axis=0)[margins.is_used]
    positions = margins.stations.positions[margins.is_used]
    is_large = len(years) >= _LEAST_SITES and np.median(years) >= _LEAST_YEARS
    is_open = {
        WEAKENING: np.median(years) >= _YEARS_FOR_A_WEAKENING,
        "nugget": is_large and options.nugget is None,
        "anisotropy": is_large and options.anisotropic is None and not lie_on_a_line(positions),
        OWN_RECORDS: is_large and len(margins.is_used) <= MANY_SITES,
    }
    return [
        name
        for name, extra in EXTRAS.items()
        if is_open[name] and not extra.is_among(options.fixed)
    ]


def _widest(
    model: Model, extras: list[str], options: FitOptions, margins: Margins, threads: int
) -> Widest:
    present = margins.for_dependence().is_present.sum(axis=0)[margins.is_used].mean()
    sites = margins.central_sites(int(np.clip(_MOST_VALUES // present, *_SITES)))
    wide = widened(model, absent_values(extras))
    return Widest(wide, tuple(options.held), margins, sites, threads)


@dataclass(frozen=True)
class Choice:
    model: Model  # at the start of the search
    selection: Selection | None = None
    has_open_records: bool = False

    @classmethod
    def of(cls, model: Model, options: FitOptions, margins: Margins, threads: int) -> Self:
        """A weakening that is asked for leaves a choice too: between the likelihood's peaks."""
        extras = _open_extras(options, margins)
        has_open_records = OWN_RECORDS in extras
        extras = [extra for extra in extras if extra != OWN_RECORDS]
        has_peaks = any(p.starts and p.name not in options.fixed for p in model.parameters)
        if not (extras or has_peaks):
            return cls(model, None, has_open_records)

        widest = _widest(model, extras, options, margins, threads)
        hidden = [*widest.undetermined, *widest.space.fixed]  # by the sites' arrangement
        shown = [extra for extra in extras if not EXTRAS[extra].is_among(hidden)]
        if shown != extras:
            widest = _widest(model, shown, options, margins, threads)
        selection = Selection.of(widest, shown)

        taken = [extra for extra in shown if extra not in selection.left_out]
        model = widened(model, absent_values(taken))
        start = {name: selection.chosen.params[name] for name in model.params}
        return cls(model.with_params(start), selection, has_open_records)

    @property
    def p_values(self) -> dict[str, float]:
        return self.selection.p_values if self.selection else {}

    @property
    def has_a_start(self) -> bool:
        """For the fit: one from a proper maximum."""
        return bool(self.selection and not any(map(math.isnan, self.p_values.values())))

    @property
    def is_sure_of_the_peak(self) -> bool:
        return bool(self.selection and self.selection.is_sure_of_the_peak)

    def spread(
        self, fitted: dict[str, float], draws: list[dict[str, float]]
    ) -> list[dict[str, float]]:
        return self.selection.spread(fitted, draws) if self.selection else draws

    def finished(
        self, fit: Fit, options: FitOptions, margins: Margins, threads: int
    ) -> tuple[Fit, dict[str, float]]:
        """The fit with the pairs' own records, if they help; and every p-value."""
        weight = options.fixed.get("own_weight")
        if not ((self.has_open_records or weight) and isinstance(fit.model, VariogramModel)):
            return fit, self.p_values
        data = margins.for_dependence()
        data = data[data.is_present.any(axis=1)]
        model, p_value = own_records.blended(fit.model, data, weight, threads)
        if weight or p_value < SUPPORTED:
            own_weight = {"own_weight": model.params["own_weight"]}
            fit = dataclasses.replace(
                fit,
                model=model,
                std_errors=fit.std_errors | {"own_weight": math.nan},
                intervals=fit.intervals | {"own_weight": (math.nan, math.nan)},
                iterates=[params | own_weight for params in fit.iterates],
                fixed=(*fit.fixed, "own_weight") if weight else fit.fixed,
            )
        return fit, self.p_values | ({} if weight else {OWN_RECORDS: p_value})
