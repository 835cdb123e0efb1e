"""The formulas for the location, scale and shape, and their values at places and years."""

import copy
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.margins.gev import PARTS
from maxstable.margins.terms import Term, factors_left_out, parse
from maxstable.numerics.arrays import Floats, Ints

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
            raise InputError(f"{PARTS[term.part]} formula: {cause} at site {names[place]!r}")
    return values


class Design:
    """The terms of the three formulas. The local ones, with a coefficient a site, come first."""

    def __init__(self, formulas: Sequence[str], columns: Sequence[str]) -> None:
        self.formulas = dict(zip(PARTS, formulas, strict=True))
        self._parsed = [parse(part, text, columns) for part, text in enumerate(formulas)]
        terms = [term for formula in self._parsed for term in formula.terms]
        self.terms = sorted(terms, key=lambda term: not term.is_local)
        self.used = list(dict.fromkeys(f.column for term in terms for f in term.factors))

    def of_parts(self, *parts: int) -> Self:
        other = copy.copy(self)
        other.terms = [term for term in self.terms if term.part in parts]
        return other

    @property
    def parts(self) -> Ints:
        """Which of the location, scale and shape each term belongs to."""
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
        return "year" in self.used

    def name(self, term: Term) -> str:
        """Of its coefficient."""
        part = PARTS[term.part]
        if term.factors:
            return f"{part}_{term._replace(is_local=False).text}"
        is_alone = term.is_local or (self.parts == term.part).sum() == 1
        return part if is_alone else f"{part}_intercept"

    def notes(self) -> list[str]:
        """Where a user of R may have meant something else."""
        notes = []
        for part, formula in zip(PARTS, self._parsed, strict=True):
            for product in formula.starred:
                if missing := factors_left_out(product, formula.terms):
                    notes.append(
                        f"In the {part} formula, {product.text} is the product alone. In R it "
                        f"would bring {' and '.join(missing)} too; for that, write "
                        f"{' + '.join([*missing, product.text])}."
                    )
        return notes

    def columns(self, places: pd.DataFrame, years: Sequence[float]) -> Floats:
        """Each term's value; shape (terms, years, places)."""
        variables = {name: places[name].to_numpy(float) for name in places}
        variables["year"] = np.array(years, float)[:, None]
        return np.array([_values_of(term, variables, places.index) for term in self.terms])

    def gev(self, columns: Floats, coefficients: Floats) -> Floats:
        """From coefficients with a row for each place, or one for all; shape (3, years, places)."""
        gev = np.zeros((len(PARTS), *columns.shape[1:]))
        for term, column, values in zip(self.terms, columns, coefficients.T, strict=True):
            gev[term.part] += column * values
        return gev
