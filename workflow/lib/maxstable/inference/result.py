"""`Fit`: a fitted model as users see it."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from maxstable import digits
from maxstable.inference.estimators import ESTIMATORS, Estimator
from maxstable.models import Model
from maxstable.models.variograms import OWN_WEIGHT

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model of the dependence, as `fit` returns it. Printing it gives a summary.

    Attributes:
        model: The model at the estimates.
        method: The route that was taken; never `"auto"`.
        std_errors: By name. NaN for a parameter that is held or at a boundary, or if not asked for.
        intervals: By name, at 95%. They are made on the log or logit scale.
        converged: Whether the search found the maximum.
        boundary: The parameters that ran to a bound of the search.
        fixed: The parameters that were held.
        observations: How many were used.
        loglik: The maximised objective. NaN for the methods that sample, which never evaluate it.
        monte_carlo_error: Of the methods that sample, in standard errors.
        error_source: For a station fit, where its standard errors come from.
        neighbours: Of each site, for Vecchia's likelihood or for one of near pairs.
        undetermined: The parameters that the sites' arrangement cannot show. They have no
            estimates; `model` has one set of values that fits as well as any.

    Examples:
        >>> z = ms.Logistic(dim=5, theta=0.5).simulate(100, rng=1)
        >>> fit = ms.fit(ms.Logistic(dim=5), z, method="mle")
        >>> low, high = fit.intervals["theta"]
        >>> fit.converged, low < 0.5 < high
        (True, True)
    """

    model: Model
    method: str
    std_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    converged: bool
    boundary: tuple[str, ...]
    fixed: tuple[str, ...]
    observations: int
    loglik: float
    monte_carlo_error: float
    iterates: list[dict[str, float]] = field(default_factory=list)
    block_counts: Any = None
    error_source: str = ""
    penalty: float = math.nan  # tr(J H⁻¹), the effective number of parameters
    neighbours: int | None = None
    undetermined: tuple[str, ...] = ()

    @property
    def params(self) -> dict[str, float]:
        """The estimates, by name. NaN for those that are `undetermined`."""
        return self.model.params | dict.fromkeys(self.undetermined, math.nan)

    def without_estimates_of(self, undetermined: tuple[str, ...]) -> Fit:
        return dataclasses.replace(
            self,
            undetermined=undetermined,
            std_errors=self.std_errors | dict.fromkeys(undetermined, math.nan),
            intervals=self.intervals | dict.fromkeys(undetermined, (math.nan, math.nan)),
        )

    @property
    def path(self) -> pd.DataFrame:
        """The iterates, from the start in row 0. Methods that do not sample list the two ends."""
        import pandas as pd

        return pd.DataFrame(self.iterates).rename_axis("iteration")

    @property
    def estimator(self) -> Estimator:
        return ESTIMATORS[self.method]

    @property
    def pair_neighbours(self) -> int | None:
        return self.estimator.pair_neighbours(self.neighbours)

    @property
    def method_title(self) -> str:
        title = self.estimator.title
        return f"{title} (neighbours: {self.neighbours})" if self.neighbours else title

    def _row(self, name: str) -> str:
        if name in self.undetermined:
            return f"{'–':>10}  these sites cannot show it"
        value = self.params[name]
        low, high = self.intervals[name]
        shown = 4 + digits.shared(value, high - low)
        if name in self.fixed:
            uncertainty = "fixed"
        elif name in self.boundary and math.isnan(low):
            uncertainty = "at a boundary: no standard error"
        elif name in self.boundary:
            uncertainty = f"{'at its end':>10}  {low:.{shown}g} to {high:.{shown}g}"
        elif name == OWN_WEIGHT.name:
            uncertainty = "chosen by held-out years"
        elif math.isnan(self.std_errors[name]):
            uncertainty = "no standard error"
        else:
            uncertainty = f"{self.std_errors[name]:>10.3g}  {low:.{shown}g} to {high:.{shown}g}"
        return f"{value:>10.{shown}g}  {uncertainty}"

    def _ending(self) -> str:
        verdict = "Converged" if self.converged else "DID NOT CONVERGE"
        is_sampled = not math.isnan(self.monte_carlo_error) or math.isnan(self.loglik)
        if not is_sampled:
            return f"{verdict}; the log-likelihood is {self.loglik:.3f}."

        noise = "not known"
        if math.isfinite(self.monte_carlo_error):
            noise = f"{self.monte_carlo_error:.2g} standard errors"
        iterations = len(self.iterates) - 1
        return f"{verdict} in {iterations} iterations; the Monte Carlo error is {noise}."

    def status(self) -> list[str]:
        # How the search ended, and where the standard errors come from.
        source = self.error_source or (
            f"Standard errors come from {self.estimator.source_of_errors}. "
            "The margins are treated as known."
        )
        return [self._ending(), source]

    def __str__(self) -> str:
        lines = [
            f"{self.model.full_title} model fitted by {self.method_title}",
            f"{self.observations} observations at {self.model.dim} sites",
            "",
            f"{'':<10}{'estimate':>10}  std. error  95% interval",
        ]
        lines += [f"{name:<10}{self._row(name)}" for name in self.params]
        return "\n".join([*lines, "", *self.status()])

    def __repr__(self) -> str:
        return f"Fit({self.model!r}, method={self.method!r}, converged={self.converged})"
