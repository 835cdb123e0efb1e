"""Reading a formula as a list of terms. It is parsed, and never run as code."""

import re
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from maxstable.errors import InputError
from maxstable.stations.margins.gev import SHAPE
from maxstable.stations.margins.scaling import FORMULAS, SCALING
from maxstable.stations.names import heading, listed

_MOST_CHARACTERS = 1000
_MOST_TERMS = 20
_R_IDENTITY = re.compile(r"\bI\(([^()+]*)\)")  # R's I(x*y), which is a plain product there too


class Factor(NamedTuple):
    column: str
    is_logged: bool
    power: float

    def __str__(self) -> str:
        name = f"log({self.column})" if self.is_logged else self.column
        return name if self.power == 1 else f"{name}^{self.power:g}"


class Term(NamedTuple):
    part: int  # of FORMULAS
    factors: tuple[Factor, ...]
    is_local: bool  # it has a coefficient for each site

    @property
    def text(self) -> str:
        names = [str(factor) for factor in self.factors]
        if self.is_local:
            names.insert(0, "site")
        return "*".join(names) or "1"


class Formula(NamedTuple):
    terms: list[Term]  # the intercept first
    starred: list[Term]  # those written with a bare *, which R would expand


def _factor_pattern(columns: Sequence[str]) -> re.Pattern[str]:
    """One factor, and the operator after it. A column's own spelling may hold any character."""
    longest_first = sorted(columns, key=len, reverse=True)
    spelled = "".join(rf"{re.escape(column)}(?![\w.])|" for column in longest_first)
    name = rf"`[^`]+`|{spelled}[^\W\d][\w.]*"
    base = rf"log\s*\(\s*(?P<logged>{name})\s*\)|(?P<plain>{name})"
    power = r"\s*(?:\^|\*\*)\s*(?P<power>-?\d+(?:\.\d+)?)"
    return re.compile(rf"\s*(?:1|(?:{base})(?:{power})?)\s*(?P<operator>[+*:]|\Z)")


class _Parser:
    def __init__(self, part: int, text: str, columns: Sequence[str]) -> None:
        self._part = part
        self._text = text
        self._columns = list(dict.fromkeys(["site", "year", *columns]))

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{FORMULAS[self._part]} formula {self._text[:80]!r}: {cause}")

    def _column(self, name: str) -> str:
        """By its exact name, or else by ever looser ones."""
        for key in (str, str.casefold, heading):
            matches = [column for column in self._columns if key(name) == key(column) != ""]
            if len(matches) == 1:
                return matches[0]
        self._refuse(f"there is no numeric column {name!r}; it may use 1, {listed(self._columns)}")

    def _products(self) -> list[list[re.Match[str]]]:
        """The factors between each two plus signs."""
        pattern = _factor_pattern(self._columns)
        rest = self._text.strip().removeprefix("~")
        rest = _R_IDENTITY.sub(lambda inside: re.sub(r"(?<!\*)\*(?!\*)", ":", inside[1]), rest)

        products: list[list[re.Match[str]]] = [[]]
        while True:
            factor = pattern.match(rest)
            if not factor:
                unread = rest.strip()[:30]
                cause = f"cannot read {unread!r}" if unread else "a term is missing"
                self._refuse(f"{cause}; write a sum such as 1 + x + x*y + y^2 + log(elevation)")
            products[-1].append(factor)
            if not factor["operator"]:
                return products
            if factor["operator"] == "+":
                products.append([])
            rest = rest[factor.end() :]

    def _term(self, product: list[re.Match[str]]) -> Term:
        factors = []
        is_local = False
        for factor in product:
            name = factor["logged"] or factor["plain"]
            if not name:  # the number 1
                continue
            column = self._column(name.strip("`"))
            if column != "site":
                factors.append(Factor(column, bool(factor["logged"]), float(factor["power"] or 1)))
            elif factor["logged"] or factor["power"]:
                self._refuse("site has no log or power")
            else:
                is_local = True
        return Term(self._part, tuple(factors), is_local)

    def parse(self) -> Formula:
        if len(self._text) > _MOST_CHARACTERS:
            self._refuse(f"it is longer than {_MOST_CHARACTERS} characters")
        if self._part == SHAPE and self._text.strip() == "0":  # Gumbel's distribution
            return Formula([], [])
        products = self._products()
        terms = [self._term(product) for product in products]
        if len(terms) > _MOST_TERMS:
            self._refuse(f"it has more than {_MOST_TERMS} terms")

        starred = [
            term
            for term, product in zip(terms, products, strict=True)
            if any(factor["operator"] == "*" for factor in product)
        ]
        intercept = Term(self._part, (), is_local=Term(self._part, (), True) in terms)
        others = [term for term in terms if term.factors]
        has_intercept = intercept.is_local or self._part != SCALING
        return Formula([intercept, *others] if has_intercept else others, starred)


def parse(part: int, text: str, columns: Sequence[str]) -> Formula:
    return _Parser(part, text, columns).parse()


def factors_left_out(product: Term, terms: Sequence[Term], changing: Sequence[str]) -> list[str]:
    """Those of a product's factors that are not terms by themselves, as they would be in R."""
    has_site = Term(product.part, (), True) in terms
    alone = {term.factors[0] for term in terms if len(term.factors) == 1 and not term.is_local}

    missing = ["site"] if product.is_local and not has_site else []
    if len(product.factors) > 1:
        for factor in dict.fromkeys(product.factors):
            # Each site's own level holds all that does not change over the years.
            is_absorbed = has_site and factor.column not in changing
            if factor not in alone and not is_absorbed:
                missing.append(str(factor))
    return missing
