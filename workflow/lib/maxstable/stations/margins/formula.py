"""The formulas for the location, scale, shape and scaling, and their values at places and years."""

import copy
import functools
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.data import Stations, Support
from maxstable.stations.margins.climate import Time, as_climate, covariate, refuse_gaps
from maxstable.stations.margins.gev import LOC, PARTS
from maxstable.stations.margins.scaling import (
    FORMULAS,
    SCALED,
    SCALING,
    gev_change,
    slopes_in_sums,
    to_gev,
)
from maxstable.stations.margins.terms import Term, factors_left_out, parse

AT_EACH_SITE = ("site", "site", "site")
_LARGEST_VALUE = 1e100  # of a term; its square must be finite


def _values_of(term: Term, variables: Mapping[str, Floats], names: pd.Index) -> Floats:
    """A row a year and a column a place."""
    values = np.ones((len(variables["year"]), len(names)))
    for factor in term.factors:
        if factor.column not in variables:
            raise InputError(f"the margins need a column {factor.column!r} of the places")
        given = np.broadcast_to(variables[factor.column], values.shape)
        with np.errstate(all="ignore"):
            values *= (np.log(given) if factor.is_logged else given) ** factor.power

        is_wrong = ~(abs(values) < _LARGEST_VALUE)
        if is_wrong.any():
            year, place = np.argwhere(is_wrong)[0]
            cause = f"{factor} cannot be computed from {given[year, place]:g}"
            if np.isnan(given[year, place]):
                cause = f"{factor.column} is missing"
            raise InputError(f"{FORMULAS[term.part]} formula: {cause} at site {names[place]!r}")
    return values


class Design:
    """The terms of the formulas. The local ones, with a coefficient a site, come first."""

    def __init__(self, formulas: Sequence[str], stations: Stations) -> None:
        """A fourth formula is the scaling's."""
        columns = [*stations.places, *stations.yearly.values]
        self._stations = stations
        parsed = [parse(part, text, columns) for part, text in enumerate(formulas)]
        self._parsed = parsed if parsed[-1].terms else parsed[: len(PARTS)]
        self.given = dict(zip(FORMULAS[: len(self._parsed)], formulas, strict=False))
        self.formulas = dict(self.given)  # as they are fitted

        # A factor on the values is a shift of their logs.
        self._shifts: list[Term] = []
        if stations.support is Support.LOGGED and "scaling" in self.given:
            self._shifts = [term._replace(part=LOC) for term in self._parsed.pop().terms]
            if shared := set(self._shifts) & set(self._parsed[LOC].terms):
                raise InputError(
                    f"the margins are of logs, where the term {shared.pop().text} means the same "
                    "in loc as in scaling; leave it out of one"
                )
            self.formulas["loc"] += f" + {self.formulas.pop('scaling')}"
            self._parsed[LOC] = parse(LOC, self.formulas["loc"], columns)

        terms = [term for formula in self._parsed for term in formula.terms]
        self.terms = sorted(terms, key=lambda term: not term.is_local)
        self.used = list(dict.fromkeys(f.column for term in terms for f in term.factors))
        self.changing = [name for name in self.used if name in ("year", *stations.yearly.values)]
        for term in self.terms:
            if term.part == SCALING and all(self._absorbs(part, term) for part in SCALED):
                raise InputError(
                    f"scaling formula {formulas[SCALING]!r}: loc and scale can both absorb the "
                    f"term {term.text}; leave it out there, as in --loc 1 --scale 1"
                )

    def _absorbs(self, part: int, term: Term) -> bool:
        if self.is_local(part) and not self.changes(term):
            return True
        alike = term._replace(part=part)
        return alike in self.terms or alike._replace(is_local=True) in self.terms

    def changes(self, term: Term) -> bool:
        """Over the years."""
        return any(factor.column in self.changing for factor in term.factors)

    def of_parts(self, *parts: int) -> Self:
        other = copy.copy(self)
        other.terms = [term for term in self.terms if term.part in parts]
        return other

    @property
    def parts(self) -> Ints:
        """Which formula each term belongs to."""
        return np.array([term.part for term in self.terms])

    @property
    def local_count(self) -> int:
        return sum(term.is_local for term in self.terms)

    @property
    def shared_terms(self) -> list[Term]:
        return self.terms[self.local_count :]

    def is_local(self, part: int) -> bool:
        """Whether each site has its own level of this part."""
        return Term(part, (), True) in self.terms

    @property
    def is_all_local(self) -> bool:
        return all(map(self.is_local, range(len(PARTS))))

    @property
    def is_plain(self) -> bool:
        """A GEV at each site, and nothing more."""
        return self.is_all_local and not self.used

    @property
    def has_trend(self) -> bool:
        return bool(self.changing)

    def name(self, term: Term) -> str:
        """Of its coefficient."""
        part = FORMULAS[SCALING if term in self._shifts else term.part]
        if term.factors:
            return f"{part}_{term._replace(is_local=False).text}"
        is_alone = term.is_local or (self.parts == term.part).sum() == 1
        return part if is_alone else f"{part}_intercept"

    def notes(self) -> list[str]:
        """Where a user of R may have meant something else."""
        notes = []
        for part, formula in zip(self.formulas, self._parsed, strict=True):
            for product in formula.starred:
                if missing := factors_left_out(product, formula.terms, self.changing):
                    notes.append(
                        f"In the {part} formula, {product.text} is the product alone. In R it "
                        f"would bring {' and '.join(missing)} too; for that, write "
                        f"{' + '.join([*missing, product.text])}."
                    )
        return notes

    def _variables(self, places: pd.DataFrame, times: Sequence[Time]) -> dict[str, Floats]:
        stations = self._stations
        variables = {name: places[name].to_numpy(float) for name in places}
        variables["year"] = np.array([[as_climate(time).year] for time in times], float)
        for name in set(self.changing) - {"year"}:
            values = covariate(stations, name, times)
            if values.shape[1] > 1 and places is not stations.places:
                if not all(name in dict(as_climate(time).given) for time in times):
                    continue  # other places must bring their own
                values = values[:, :1]
            refuse_gaps(stations, name, times, np.isnan(values))
            variables[name] = values
        return variables

    @functools.cached_property
    def centres(self) -> Floats:
        """What is taken off each term: a shared term of the scaling has its mean in the record.

        Far from that, as in the year 0, the factor would be too curved for Newton's method.
        """
        stations = self._stations
        centres = np.zeros(len(self.terms))
        for k, term in enumerate(self.terms):
            if term.part == SCALING and not term.is_local:
                variables = self._variables(stations.places, stations.years)
                values = _values_of(term, variables, stations.places.index)
                centres[k] = values.mean() if np.ptp(values) else values.flat[0]
        return centres

    def columns(self, places: pd.DataFrame, times: Sequence[Time]) -> Floats:
        """Each term's value, less its centre; shape (terms, times, places)."""
        variables = self._variables(places, times)
        columns = np.array([_values_of(term, variables, places.index) for term in self.terms])
        return np.asarray(columns - self.centres[:, None, None])

    def sums(self, columns: Floats, coefficients: Floats) -> Floats:
        """Of each formula, from coefficients with a row for each place, or one for all."""
        sums = np.zeros((len(self.formulas), *columns.shape[1:]))
        for term, column, values in zip(self.terms, columns, coefficients.T, strict=True):
            sums[term.part] += column * values
        return sums

    def gev(self, columns: Floats, coefficients: Floats) -> Floats:
        """Shape (3, times, places)."""
        return to_gev(self.sums(columns, coefficients))

    def gev_change(self, columns: Floats, coefficients: Floats, change: Floats) -> Floats:
        """To first order, for a change of the coefficients."""
        return gev_change(self.sums(columns, coefficients), self.sums(columns, change))

    def slopes_in_terms(self, columns: Floats, coefficients: Floats, slopes: Floats) -> Floats:
        """From derivatives in the GEV's three parts, to those in each term's coefficient."""
        return slopes_in_sums(self.sums(columns, coefficients), slopes)[self.parts] * columns
