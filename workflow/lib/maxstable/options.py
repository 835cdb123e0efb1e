"""Every option of a station fit, declared once: how to read, and what to fit.

The command line and the config's schema are made from these. A test holds `fit_stations` to them.
"""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

from maxstable.errors import InputError, is_number, whole_number
from maxstable.limits import MOST_DRAWS, MOST_ITERATIONS

AUTO = "auto"
MODEL_HELP = "brown-resnick, gaussian-storms, extremal-t, schlather, smith, reich-shaby or logistic"

# On the command line, a "repeated" option has a flag for each value, and a "mapping" NAME=VALUE.
# A "span" is a pair whose second value may be left out.
Form = Literal["one", "repeated", "list", "pair", "span", "mapping"]

_IN_WORDS = {float: "a number", str: "text", bool: "True or False"}
_IN_A_SCHEMA = {str: ["string", "number"], float: "number", int: "integer", bool: "boolean"}


class Option(NamedTuple):
    help: str
    kind: type = str  # of one value
    form: Form = "one"
    choices: tuple[str, ...] = ()
    limits: tuple[int, int | None] = (1, None)  # of a whole number
    metavar: str | tuple[str, str] | None = None
    keys: tuple[str, ...] = ()  # that a mapping may have, if not any

    def _checked_one(self, name: str, value: Any) -> Any:
        if self.choices and (not isinstance(value, str) or value not in self.choices):
            raise InputError(f"{name} must be one of {list(self.choices)}, not {value!r}")
        if self.kind is int:
            return whole_number(name, value, *self.limits)
        if self.kind is str and is_number(value):
            return f"{value:.15g}"

        is_right = is_number(value) if self.kind is float else isinstance(value, self.kind)
        if not is_right:
            raise InputError(f"{name} must be {_IN_WORDS[self.kind]}, not {value!r}")
        return self.kind(value)

    def _checked_mapping(self, name: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must be a mapping, not {value!r}")
        for key in value:
            if self.keys and key not in self.keys:
                raise InputError(f"{name} takes {', '.join(self.keys)}, not {key!r}")
        entry = self._replace(form="list" if self.kind is str else "one")
        return {str(key): entry.checked(f"{name}[{key!r}]", item) for key, item in value.items()}

    def _checked_several(self, name: str, value: Any) -> tuple[Any, ...]:
        is_several = isinstance(value, Iterable) and not isinstance(value, str)
        items = list(value) if is_several else [value]
        if self.form == "pair" and len(items) != 2:
            raise InputError(f"{name} must be two values, not {value!r}")
        if self.form == "span":
            items = items[:1] if items[1:] == [None] else items
            if len(items) > 2:
                raise InputError(f"{name} must be one value or two, not {value!r}")
        return tuple(self._checked_one(name, item) for item in items)

    def checked(self, name: str, value: Any) -> Any:
        if self.form == "one":
            return self._checked_one(name, value)
        if self.form == "mapping":
            return self._checked_mapping(name, value)
        return self._checked_several(name, value)

    @property
    def schema(self) -> dict[str, Any]:
        one = {"enum": list(self.choices)} if self.choices else {"type": _IN_A_SCHEMA[self.kind]}
        if self.form == "one":
            return one
        if self.form == "mapping":
            return {"type": "object", "additionalProperties": True if self.kind is str else one}
        return {"type": "array", "items": one}


class Declared(NamedTuple):
    option: Option
    default: Any


def _option(default: Any, *arguments: Any, **keywords: Any) -> Any:
    metadata = {"declared": Declared(Option(*arguments, **keywords), default)}
    return dataclasses.field(default_factory=lambda: default, metadata=metadata)


def checked_censor(censor: Any) -> float:
    """0 for none."""
    if censor is None:
        return 0.0
    if not (is_number(censor) and 0 <= censor < 1):
        raise InputError(f"censor must be a probability of at least 0 and below 1, not {censor!r}")
    return float(censor)


@dataclass(frozen=True)
class _Settings:
    """Each value is checked, and None stands for the default."""

    def __post_init__(self) -> None:
        for name, (option, default) in self.options().items():
            value = getattr(self, name)
            self.__dict__[name] = default if value is None else option.checked(name, value)

    @classmethod
    def options(cls) -> dict[str, Declared]:
        return {field.name: field.metadata["declared"] for field in dataclasses.fields(cls)}

    @property
    def changed(self) -> list[str]:
        """The names of those that are not at their defaults."""
        return [
            name
            for name, declared in self.options().items()
            if getattr(self, name) != declared.default
        ]

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """From a mapping that may hold other things too."""
        return cls(**{name: values[name] for name in cls.options() if name in values})


@dataclass(frozen=True)
class ReadOptions(_Settings):
    minima: bool = _option(False, "the extremes are lows, such as cold or low flow", bool)
    unbounded: bool = _option(False, "the quantity can be below zero, though no value is", bool)
    column: Mapping[str, tuple[str, ...]] = _option(
        {},
        "the column with a role: site, year, month, day, hour, value, x, y, lon or lat",
        str,
        "mapping",
        metavar="ROLE=HEADING",
        keys=("site", "year", "month", "day", "hour", "value", "x", "y", "lon", "lat"),
    )
    where: Mapping[str, tuple[str, ...]] = _option(
        {},
        "use only one variable, duration, member or level",
        str,
        "mapping",
        metavar="HEADING=VALUE",
    )
    year_starts: int | None = _option(
        None, "a year's first month; it is named for its end", int, limits=(1, 12), metavar="MONTH"
    )
    months: tuple[int, ...] = _option(
        (), "use only these months", int, "list", limits=(1, 12), metavar="M"
    )
    years: tuple[int, int] | None = _option(
        None, "use only these years", int, "pair", limits=(0, None), metavar=("FIRST", "LAST")
    )
    completeness: float = _option(
        0.9, "the share of a series' values that a year needs", float, metavar="SHARE"
    )
    only: tuple[str, ...] = _option((), "use only these sites", str, "list", metavar="SITE")
    exclude: tuple[str, ...] = _option((), "leave out these sites", str, "list", metavar="SITE")
    missing: tuple[str, ...] = _option(
        (), "a code for a missing value, as in --missing=-9999", str, "repeated", metavar="CODE"
    )
    trace: tuple[str, ...] = _option(
        (), "a code for no rain or a trace of it, as in --trace=-1", str, "repeated", metavar="CODE"
    )
    genuine: tuple[float, ...] = _option(
        (),
        "a measurement that looks like such a code; with 0, zeros are not dry years",
        float,
        "repeated",
        metavar="VALUE",
    )
    coordinates: str | None = _option(
        None, "what the coordinates are", choices=("planar", "lonlat")
    )
    decimal: str | None = _option(None, "'.' or ','", choices=(".", ","), metavar="MARK")
    encoding: str | None = _option(None, "such as cp1250")
    sheet: str | None = _option(None, "the worksheet of the maxima")
    rows: tuple[int, ...] = _option(
        (),
        "the table's first and last line, header included",
        int,
        "span",
        metavar=("FIRST", "LAST"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.completeness <= 1:
            raise InputError(f"completeness must be a share from 0 to 1, not {self.completeness:g}")
        if list(self.rows) != sorted(set(self.rows)):
            raise InputError(f"rows must be a first line and a later one, not {self.rows}")


@dataclass(frozen=True)
class FitOptions(_Settings):
    model: str = _option(
        AUTO, f"{AUTO}, {MODEL_HELP}; {AUTO} is Brown–Resnick, widened by what the data support"
    )
    method: str = _option(
        "auto",
        "auto, extremal-functions, sem, mle, vecchia or pairwise; auto is the full likelihood "
        "where that is worth its time, and else Vecchia's",
    )
    neighbours: int | None = _option(
        None, "of each site, for vecchia or pairwise", int, metavar="M"
    )
    correlation: str | None = _option(
        None, "of extremal-t and schlather; default: powexp", choices=("powexp", "matern", "cauchy")
    )
    nugget: bool | None = _option(None, "fit a nugget: variation from one gauge to the next", bool)
    anisotropic: bool | None = _option(None, "fit a longer range in one direction", bool)
    margins: str = _option("gev", "each site's distribution: gev, lmoments, rank or frechet")
    loc: str | None = _option(
        None,
        "the GEV's location, as in 'x + y + elevation'; default: site, and any trend",
        metavar="FORMULA",
    )
    scale: str = _option("site", "its scale", metavar="FORMULA")
    shape: str = _option(
        "site", "its shape; 1 is one for all sites, and 0 is Gumbel", metavar="FORMULA"
    )
    scaling: str = _option(
        "", "the log of a factor on both location and scale, as in 'gmst'", metavar="FORMULA"
    )
    joint: bool = _option(False, "fit those formulas together with the dependence", bool)
    no_pooling: bool = _option(False, "fit each site's margins to its own record alone", bool)
    no_guards: bool = _option(False, "take every record and every shape as it comes", bool)
    censor: float = _option(
        0.0, "fit the dependence to the values above this quantile, as in 0.5", float, metavar="Q"
    )
    periods: tuple[float, ...] = _option(
        (), "of the return levels, in years; default: 2 10 50 100", float, "list", metavar="T"
    )
    fixed: Mapping[str, float] = _option(
        {}, "hold a parameter", float, "mapping", metavar="NAME=VALUE"
    )
    iterations: int | None = _option(
        None, "of SEM; by default it stops by itself", int, limits=(1, MOST_ITERATIONS)
    )
    draws: int | None = _option(
        None, "SEM's partitions a year in each iteration; default: 100", int, limits=(1, MOST_DRAWS)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_censor(self.censor)
        if not 0 <= self.fixed.get("own_weight", 0) < 1:
            raise InputError(
                f"own_weight must be at least 0 and below 1, not {self.fixed['own_weight']:g}"
            )

    @property
    def model_name(self) -> str:
        """Before the data widen it."""
        if self.model != AUTO:
            return self.model
        return "gaussian-storms" if self.fixed.get("weakening") else "brown-resnick"

    @property
    def held(self) -> dict[str, float]:
        """`fixed`, less what only tells the model auto to leave something out or to blend it in."""
        held = dict(self.fixed)
        if self.model == AUTO:
            held.pop("own_weight", None)
            if not held.get("weakening"):
                held.pop("weakening", None)
        return held

    @property
    def formulas(self) -> tuple[str, ...]:
        parts = "site" if self.loc is None else self.loc, self.scale, self.shape
        return (*parts, self.scaling) if self.scaling else parts

    @property
    def extras(self) -> list[str]:
        """The model's optional parameters that are asked for."""
        names = []
        if self.nugget:
            names.append("nugget")
        if self.anisotropic:
            names += ["ratio", "angle"]
        return names

    @property
    def estimator_settings(self) -> dict[str, int]:
        """Those that are given."""
        names = "iterations", "draws", "neighbours"
        return {name: getattr(self, name) for name in names if getattr(self, name)}
