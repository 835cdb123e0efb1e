"""A scenario: one cell of a study's grid, and the data simulated for it."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from maxstable.models import Model, model_at, parameter_names
from maxstable.models.simulation import GaussianVectors
from maxstable.models.smith import smith_profiles
from maxstable.numerics.arrays import Floats, Ints
from maxstable.stations.margins.gev import gumbel_scale, quantile
from maxstable.studies import public_data

Sample = dict[str, Any]  # one replicate's arrays, by name

SMITH_LINE = np.linspace(0, 30, 301)

# The true margins, unless a grid has others. config/README.md says what each means.
MARGINS = {
    "loc": 30.0,
    "loc_x": 0.0,
    "scale": 10.0,
    "shape": 0.1,
    "trend": 0.0,
    "growth": 0.0,
    "scatter": 0.0,
    "scale_scatter": 0.0,
    "shape_scatter": 0.0,
}


def random_stream(*identity: Any) -> np.random.Generator:
    """A generator that depends on these values alone: never on an order, a batch or a process."""
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).digest()
    return np.random.default_rng(np.random.SeedSequence(int.from_bytes(digest)))


def plain_number(value: Any) -> Any:
    """1 and 1.0 are the same setting."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _with_gaussian_dependence(model: Model, n: int, rng: np.random.Generator) -> Floats:
    """Unit Fréchet, but not max-stable. A semivariogram γ gives the correlation exp(−γ)."""
    field = model.field()
    assert field is not None
    correlation = np.exp(field.table) if field.is_variogram else field.table
    return np.asarray(-1 / scipy.special.log_ndtr(GaussianVectors(correlation, rng).take(n)))


@dataclass(frozen=True)
class Scenario:
    model: str
    values: dict[str, Any]  # a cell of the grid: the parameters, observations, dim or side, …
    correlation: str | None = None

    @property
    def slug(self) -> str:
        values = (f"{k}={v}" for k, v in sorted(self.values.items()))
        return "_".join([self.model, *filter(None, [self.correlation]), *values])

    @property
    def dim(self) -> int:
        return int(self.values.get("dim") or self.values.get("side", 1) ** 2)

    @property
    def site_counts(self) -> Floats:
        """Of each observation."""
        return np.full(self.values["observations"], float(self.dim))

    @property
    def files(self) -> list[str]:
        """Of its real data, if it has any: the maxima and the sites. The user's come first."""
        name = self.values.get("data")
        if name in public_data.SOURCES and not Path("data", name).exists():
            return [path.format(network=name) for path in (public_data.MAXIMA, public_data.SITES)]
        return [f"data/{name}/{table}.csv" for table in ("maxima", "sites")] if name else []

    def true_model(self, coords: Floats) -> Model:
        params = {k: self.values[k] for k in parameter_names(self.model) if k in self.values}
        return model_at(self.model, coords, params, correlation=self.correlation)

    def true_margins(self, coords: Floats, time: Floats | float = 1.0) -> Floats:
        """Each site's location, scale and shape, in the first axis.

        `time` is 0 in the first year and 1 in the last. A column of times gives a row for each.
        """
        given = {key: self.values.get(key, usual) for key, usual in MARGINS.items()}
        of_loc, of_scale, of_shape = random_stream(coords.tolist()).standard_normal(
            (3, len(coords))
        )
        loc = given["loc"] + given["loc_x"] * coords[:, 0] + given["scatter"] * of_loc
        loc = loc + given["trend"] * time
        scale = given["scale"] * np.exp(given["scale_scatter"] * of_scale)
        shape = given["shape"] + given["shape_scatter"] * of_shape
        factor = np.exp(given["growth"] * time)
        return np.array(np.broadcast_arrays(loc * factor, scale * factor, shape))

    def _yearly_margins(self, coords: Floats) -> Floats:
        return self.true_margins(coords, np.linspace(0, 1, self.values["observations"])[:, None])

    def maxima(self, sample: Sample) -> Floats:
        return quantile(sample["z"], self._yearly_margins(sample["coords"]))

    def simulate(self, seed: int, replicate: int) -> Sample:
        rng = random_stream(seed, self.slug, replicate)
        if "variance" in self.values:
            return self._smith_storms(rng)
        if "data" in self.values:
            from maxstable.studies.real_data import split  # which loads pandas

            return split(self.files, self.dim, self.values["observations"], rng)
        coords = self._sites(rng)
        z, labels = self._maxima_and_partitions(self.true_model(coords), rng)

        if self.values.get("gaussian"):
            z = _with_gaussian_dependence(self.true_model(coords), len(z), rng)
        if memory := self.values.get("memory"):  # the margins and the dependence stay as they are
            for year in range(1, len(z)):
                z[year] = np.maximum(memory * z[year - 1], (1 - memory) * z[year])
        if step := self.values.get("rounding"):
            gev = self._yearly_margins(coords)
            z = np.exp(gumbel_scale(step * np.round(quantile(z, gev) / step), gev))
        if share := self.values.get("missing"):
            z[rng.random(z.shape) < share] = np.nan
        return {"coords": coords, "z": z, "partitions": labels.astype(np.int32)}

    def _smith_storms(self, rng: np.random.Generator) -> Sample:
        n = self.values["observations"]
        draws = [smith_profiles(SMITH_LINE, self.values["variance"], rng) for _ in range(n)]
        observation = np.repeat(np.arange(n), [len(profiles) for profiles in draws])
        return {"profiles": np.concatenate(draws), "observation": observation}

    def _sites(self, rng: np.random.Generator) -> Floats:
        """In the unit square: on a grid, those of a numbered network, or drawn anew."""
        if "side" in self.values:
            axis = np.linspace(0, 1, self.values["side"])
            return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        if "network" in self.values:
            rng = random_stream(self.values["network"])
        return rng.random((self.dim, 2))

    def _maxima_and_partitions(self, model: Model, rng: np.random.Generator) -> tuple[Floats, Ints]:
        n = self.values["observations"]
        length = self.values.get("block_length")
        if length is None:
            return model.simulate(n, rng, partitions=True)
        # Max-stable days make the maxima exact; only the partition by day is not the limit's.
        days = model.simulate(n * length, rng).reshape(n, length, -1)
        return days.max(axis=1) / length, days.argmax(axis=1)
