"""Every option of a station fit, declared once: how to read, and what to fit.

The command line and the config's schema are made from these. A test holds `fit_stations` to them.
"""

import dataclasses
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from maxstable.errors import InputError, whole_number

MODEL_HELP = "brown-resnick, extremal-t, schlather, smith, reich-shaby or logistic"


class Option(NamedTuple):
    help: str
    kind: type = str  # of one value
    form: str = "one"  # or "repeated" (a flag a value), "list", "pair", "mapping" (NAME=VALUE)
    choices: tuple[str, ...] = ()
    limits: tuple[int, int | None] = (1, None)  # of a whole number
    metavar: str | tuple[str, str] | None = None
    keys: tuple[str, ...] = ()  # of a mapping in which each of these may have several values

    def _one(self, name: str, value: Any) -> Any:
        if self.choices and (not isinstance(value, str) or value not in self.choices):
            raise InputError(f"{name} must be one of {list(self.choices)}, not {value!r}")
        if self.kind is int:
            return whole_number(name, value, *self.limits)
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if self.kind is str and is_number:
            return f"{value:.15g}"
        if not (is_number if self.kind is float else isinstance(value, self.kind)):
            wanted = {float: "a number", str: "text", bool: "True or False"}[self.kind]
            raise InputError(f"{name} must be {wanted}, not {value!r}")
        return self.kind(value)

    def checked(self, name: str, value: Any) -> Any:
        if self.form == "one":
            return self._one(name, value)
        if self.form == "mapping":
            if not isinstance(value, Mapping):
                raise InputError(f"{name} must be a mapping, not {value!r}")
            if self.keys and (unknown := [key for key in value if key not in self.keys]):
                raise InputError(f"{name} takes {', '.join(self.keys)}, not {unknown[0]!r}")
            each = self._replace(form="list" if self.keys else "one")
            return {key: each.checked(f"{name}[{key!r}]", item) for key, item in value.items()}
        items = (
            list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        )
        if self.form == "pair" and len(items) != 2:
            raise InputError(f"{name} must be two values, not {value!r}")
        return tuple(self._one(name, item) for item in items)

    @property
    def schema(self) -> dict[str, Any]:
        kinds = {str: ["string", "number"], float: "number", int: "integer", bool: "boolean"}
        one = {"enum": list(self.choices)} if self.choices else {"type": kinds[self.kind]}
        if self.form == "mapping":
            return {"type": "object", "additionalProperties": True if self.keys else one}
        return one if self.form == "one" else {"type": "array", "items": one}


def _option(default: Any, *arguments: Any, **keywords: Any) -> Any:
    metadata = {"option": Option(*arguments, **keywords)}
    return dataclasses.field(default_factory=lambda: default, metadata=metadata)


@dataclass(frozen=True)
class _Settings:
    def __post_init__(self) -> None:
        for name, (option, default) in self.options().items():
            value = getattr(self, name)
            self.__dict__[name] = default if value is None else option.checked(name, value)

    @classmethod
    def options(cls) -> dict[str, tuple[Option, Any]]:
        """Each name's option and default."""
        fields: Any = dataclasses.fields(cls)
        return {field.name: (field.metadata["option"], field.default_factory()) for field in fields}

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """From a mapping that may hold other things too."""
        return cls(**{name: values[name] for name in cls.options() if name in values})


@dataclass(frozen=True)
class Reading(_Settings):
    column: Mapping[str, tuple[str, ...]] = _option(
        {},
        "the column with a role: site, year, value, x, y, lon or lat",
        str,
        "mapping",
        metavar="ROLE=HEADING",
        keys=("site", "year", "value", "x", "y", "lon", "lat"),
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
    genuine: tuple[float, ...] = _option(
        (), "a measurement that only looks like such a code", float, "repeated", metavar="VALUE"
    )
    coordinates: str | None = _option(
        None, "what the coordinates are", choices=("planar", "lonlat")
    )
    decimal: str | None = _option(None, "'.' or ','", choices=(".", ","), metavar="MARK")
    encoding: str | None = _option(None, "such as cp1250")
    sheet: str | None = _option(None, "the worksheet of the maxima")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.completeness <= 1:
            raise InputError(f"completeness must be a share from 0 to 1, not {self.completeness:g}")


@dataclass(frozen=True)
class Fitting(_Settings):
    model: str = _option("brown-resnick", MODEL_HELP)
    method: str = _option(
        "auto",
        "auto is the full likelihood by its quickest route",
        choices=("auto", "extremal-functions", "sem", "mle", "pairwise"),
    )
    correlation: str | None = _option(
        None, "of extremal-t and schlather; default: powexp", choices=("powexp", "matern", "cauchy")
    )
    nugget: bool = _option(False, "fit a nugget: variation from one gauge to the next", bool)
    anisotropic: bool = _option(False, "fit a longer range in one direction", bool)
    margins: str = _option(
        "gev", "each site's distribution", choices=("gev", "lmoments", "rank", "frechet")
    )
    loc: str = _option("site", "the GEV's location, as in 'x + y + elevation'", metavar="FORMULA")
    scale: str = _option("site", "its scale", metavar="FORMULA")
    shape: str = _option("site", "its shape; 1 is one for all sites", metavar="FORMULA")
    joint: bool = _option(False, "fit those formulas together with the dependence", bool)
    no_guards: bool = _option(False, "take every record and every shape as it comes", bool)
    fixed: Mapping[str, float] = _option(
        {}, "hold a parameter", float, "mapping", metavar="NAME=VALUE"
    )
    iterations: int | None = _option(None, "of SEM; by default it stops by itself", int)
    draws: int | None = _option(
        None, "SEM's partitions a year in each iteration; default: 100", int
    )

    @property
    def formulas(self) -> tuple[str, str, str]:
        return self.loc, self.scale, self.shape

    @property
    def extras(self) -> list[str]:
        """The model's optional parameters that are asked for."""
        return ["nugget"] * self.nugget + ["ratio", "angle"] * self.anisotropic
