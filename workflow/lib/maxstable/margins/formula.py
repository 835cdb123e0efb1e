"""Formulas for the location, scale and shape. They are parsed, and never run as code."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from maxstable.errors import InputError
from maxstable.margins.gev import PARTS
from maxstable.numerics.arrays import Floats
from maxstable.reading.headings import heading
from maxstable.reading.names import listed

_LONGEST, _MOST_TERMS = 1000, 20


class Factor(NamedTuple):
    column: str
    is_logged: bool
    power: float

    def __str__(self) -> str:
        name = f"log({self.column})" if self.is_logged else self.column
        return name if self.power == 1 else f"{name}^{self.power:g}"


class Term(NamedTuple):
    part: int  # of PARTS
    factors: tuple[Factor, ...]
    is_local: bool  # it has a coefficient for each site

    @property
    def text(self) -> str:
        return "*".join(["site"] * self.is_local + list(map(str, self.factors))) or "1"


def _parse(part: int, formula: str, columns: Sequence[str]) -> list[Term]:
    known = list(dict.fromkeys(["site", "year", *columns]))

    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{PARTS[part]} formula {formula[:80]!r}: {cause}")

    def column(name: str) -> str:
        for key in (str, str.casefold, heading):
            if len(found := [c for c in known if key(c) and key(c) == key(name)]) == 1:
                return found[0]
        refuse(f"there is no numeric column {name!r}; it may use 1, {listed(known)}")

    spelled = "".join(f"{re.escape(c)}(?![\\w.])|" for c in sorted(known, key=len, reverse=True))
    name = rf"(`[^`]+`|{spelled}[^\W\d][\w.]*)"
    factor = re.compile(
        rf"\s*(?:1|(?:log\s*\(\s*{name}\s*\)|{name})(?:\s*(?:\^|\*\*)\s*(-?\d+(?:\.\d+)?))?)"
        r"\s*([+*:]|\Z)"
    )
    if len(formula) > _LONGEST:
        refuse(f"it is longer than {_LONGEST} characters")
    rest = re.sub(r"\bI\(([^()+]*)\)", r"\1", formula.strip().removeprefix("~"))  # as in R
    terms, factors, is_local, sign = [], [], False, "+"
    while sign:
        if not (found := factor.match(rest)):
            cause = f"cannot read {rest.strip()[:30]!r}" if rest.strip() else "a term is missing"
            refuse(f"{cause}; write a sum such as 1 + x + x*y + y^2 + log(elevation)")
        logged, plain, power, sign = found.groups()
        if (used := (logged or plain) and column((logged or plain).strip("`"))) == "site":
            if logged or power:
                refuse("site has no log or power")
            is_local = True
        elif used:
            factors.append(Factor(used, bool(logged), float(power or 1)))
        if sign in ("+", ""):
            terms.append(Term(part, tuple(factors), is_local))
            factors, is_local = [], False
        rest = rest[found.end() :]
    if len(terms) > _MOST_TERMS:
        refuse(f"it has more than {_MOST_TERMS} terms")
    return [Term(part, (), Term(part, (), True) in terms), *(t for t in terms if t.factors)]


class Design:
    """The terms of the three formulas, the local ones first."""

    def __init__(self, formulas: Sequence[str], columns: Sequence[str]) -> None:
        self.formulas = dict(zip(PARTS, formulas, strict=True))
        terms = [term for k, text in enumerate(formulas) for term in _parse(k, text, columns)]
        self.terms = sorted(terms, key=lambda term: not term.is_local)
        self.parts = np.array([term.part for term in self.terms])
        self.local = sum(term.is_local for term in terms)
        self.used = list(dict.fromkeys(f.column for term in terms for f in term.factors))

    def is_local(self, part: int) -> bool:
        """Whether each site has its own level of this part."""
        return Term(part, (), True) in self.terms

    @property
    def is_plain(self) -> bool:
        """A GEV at each site."""
        return self.local == len(self.terms) == 3 and not self.used

    def name(self, term: Term) -> str:
        if term.factors:
            return f"{PARTS[term.part]}_{term._replace(is_local=False).text}"
        is_alone = term.is_local or (self.parts == term.part).sum() == 1
        return PARTS[term.part] + "_intercept" * (not is_alone)

    def columns(self, places: pd.DataFrame, years: Sequence[float]) -> Floats:
        """Each term's value; shape (terms, years, places)."""
        variables: Mapping[str, Floats] = {
            **{name: places[name].to_numpy(float) for name in places},
            "year": np.array(years, float)[:, None],
        }
        columns = np.ones((len(self.terms), len(years), len(places)))
        for term, values in zip(self.terms, columns, strict=True):
            for factor in term.factors:
                if factor.column not in variables:
                    raise InputError(f"the margins need a column {factor.column!r} of the places")
                given = np.broadcast_to(variables[factor.column], values.shape)
                with np.errstate(all="ignore"):
                    values *= (np.log(given) if factor.is_logged else given) ** factor.power
                for i, j in np.argwhere(~(abs(values) < 1e100))[:1]:
                    cause = f"{factor} cannot be computed from {given[i, j]:g}"
                    cause = f"{factor.column} is missing" if np.isnan(given[i, j]) else cause
                    raise InputError(
                        f"{PARTS[term.part]} formula: {cause} at site {places.index[j]!r}"
                    )
        return columns

    def gev(self, columns: Floats, coefficients: Floats) -> Floats:
        """From coefficients with a row for each place, or one for all; shape (3, years, places)."""
        gev = np.zeros((3, *columns.shape[1:]))
        for part, column, values in zip(self.parts, columns, coefficients.T, strict=True):
            gev[part] += column * values
        return gev
