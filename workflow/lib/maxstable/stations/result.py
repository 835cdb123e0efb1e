"""A model fitted to station data, with its margins."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from maxstable.errors import InputError
from maxstable.files import PathLike
from maxstable.inference.result import Fit
from maxstable.limits import MOST_PLACES_FOR_LEVELS, MOST_PLACES_FOR_PREDICTION
from maxstable.models import Model
from maxstable.models.observations import Seed
from maxstable.numerics.intervals import checked_confidence
from maxstable.options import ReadOptions
from maxstable.stations.answers import chances, prediction, rarity, risk
from maxstable.stations.answers.chances import Answer
from maxstable.stations.answers.locations import Locations
from maxstable.stations.answers.places import (
    check_reaches_other_places,
    read_places,
    table_for_margins,
)
from maxstable.stations.answers.question import period_or_thresholds, question_about
from maxstable.stations.answers.simulation import Simulation
from maxstable.stations.answers.totals.portfolio import Portfolio
from maxstable.stations.answers.totals.total import Total
from maxstable.stations.checks.diagnosis import Diagnosis
from maxstable.stations.checks.doubts import assumptions, doubts
from maxstable.stations.findings import Findings, checked_period, checked_periods
from maxstable.stations.page.summary import summary, summary_as_html
from maxstable.stations.storage import fit_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class StationFit:
    """What `fit_stations` returns and `load` reads. Printing it gives a summary.

    In the examples, `result` is the default fit of the files in `config/example`.

    Examples:
        >>> print(str(result).splitlines()[0])
        Brown–Resnick model fitted by full likelihood (extremal functions)
    """

    diagnosis: Diagnosis
    _command: tuple[str, ...] = ()  # that made it, for the summary's advice

    @property
    def findings(self) -> Findings:
        return self.diagnosis.findings

    @property
    def fit(self) -> Fit:
        """The fit of the dependence."""
        return self.findings.fit

    @property
    def pairwise(self) -> Fit:
        """The pairwise fit, from which the other methods start."""
        return self.findings.pairwise

    @property
    def params(self) -> dict[str, float]:
        """The estimates of the dependence, by name."""
        return self.fit.params

    @property
    def std_errors(self) -> dict[str, float]:
        """Those of `params`. They include the margins' uncertainty."""
        return self.fit.std_errors

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """Those of `params`, at 95%. They include the margins' uncertainty."""
        return self.fit.intervals

    @property
    def model(self) -> Model:
        """The model at the estimates."""
        return self.fit.model

    @property
    def converged(self) -> bool:
        """Whether the search found the maximum."""
        return self.fit.converged

    @property
    def tic(self) -> float:
        """Takeuchi's criterion for the pairwise fit; lower is better."""
        return self.findings.tic

    @property
    def sites(self) -> list[str]:
        """The names, in the order of the model's sites."""
        return list(self.findings.stations.names)

    @property
    def margin_params(self) -> dict[str, float]:
        """The GEV's coefficients, such as `loc_x` and `shape`; a site's own as in `loc[S01]`."""
        return dict(self.findings.coefficients.params)

    @property
    def margin_std_errors(self) -> dict[str, float]:
        """Those of `margin_params`."""
        return dict(self.findings.coefficients.std_errors)

    @property
    def margins(self) -> pd.DataFrame:
        """A row a site: its years, the GEV's `loc`, `scale` and `shape` if fitted, and any guard.

        A positive shape is a heavy tail. With a trend, the GEV is that of the last year.
        """
        return self.findings.margins_table()

    def return_levels(
        self,
        periods: Iterable[float] | float = (10, 100),
        at: Any = None,
        year: int | None = None,
        when: Mapping[str, float] | None = None,
        confidence: float = 0.95,
        *,
        sites: Iterable[str] | None = None,
    ) -> pd.DataFrame:
        """The level that a year's maximum exceeds once in so many years, on average.

        Args:
            periods: In years; up to 1,000 of them.
            at: A table of other places than the stations, with the covariates that the margins'
                formulas use. What each station has of its own is kriged, with the help of any
                other columns that both tables have.
            year: With a trend, the year whose levels are wanted. By default the record's last.
            when: Values of covariates, by name. Those not given are of `year`.
            confidence: Of the intervals; at most 0.99.
            sites: The names of some stations. By default all.

        Returns:
            The columns `site`, `period`, `level`, and `low` and `high` for the interval; with a
                trend, also `year`. A site with too few years above zero has NaN.

        Examples:
            >>> result.return_levels(100).head(1).round()
              site  period  level   low   high  year
            0  S01     100   78.0  64.0  107.0    40
        """
        findings = self.findings
        checked = checked_periods(periods)
        climate = findings.asked_climate(year, when)
        table = None
        if at is not None:
            if sites is not None:
                raise InputError("give either sites, or other places with at")
            check_reaches_other_places(findings)
            places = read_places(findings, at, MOST_PLACES_FOR_LEVELS)
            table = table_for_margins(findings, places, climate)
        levels = findings.levels(checked, climate, table, checked_confidence(confidence))
        return self._of_sites(levels, sites)

    def _of_sites(self, table: pd.DataFrame, sites: Iterable[str] | None) -> pd.DataFrame:
        if sites is None:
            return table
        names = [self.findings.stations.names[site] for site in self.findings.indices(sites)]
        return table[table["site"].isin(names)].reset_index(drop=True)

    def return_periods(
        self, year: int, confidence: float = 0.95, *, sites: Iterable[str] | None = None
    ) -> pd.DataFrame:
        """How rare one year was at each station, in that year's own climate.

        Args:
            year: One of the record's.
            confidence: Of the intervals.
            sites: The names of some stations. By default all.

        Returns:
            The columns `site`, `value`, `period` in years, and `low` and `high` for the interval.
                `high` is infinite where the tail may end before the value.

        Examples:
            >>> list(result.return_periods(12).columns)
            ['site', 'value', 'period', 'low', 'high']
        """
        periods = rarity.return_periods(self.findings, year, checked_confidence(confidence))
        return self._of_sites(periods, sites)

    def probability(
        self,
        sites: Iterable[str] | None = None,
        period: float | None = None,
        *,
        level: float | Mapping[str, float] | None = None,
        at_least: int = 1,
        given: Iterable[str] | None = None,
        year: int | None = None,
        when: Mapping[str, float] | None = None,
        confidence: float = 0.95,
    ) -> Answer:
        """The chance in one year that at least so many of some sites pass their levels.

        Args:
            sites: Their names. By default all that are not `given`.
            period: The levels are each site's return level for so many years.
            level: Or they are in the data's units: one number, or one for each site by name.
            at_least: How many of `sites` must pass.
            given: Further sites that are known to pass, at the same period or at their own level.
                They do not count towards `at_least`.
            year: With a trend, whose climate is meant. By default the record's last.
            when: Values of covariates, by name. Those not given are of `year`.
            confidence: Of the interval.

        Returns:
            A named tuple: the `value`, and `low` and `high` for an interval that includes the
                margins' uncertainty.

        Examples:
            >>> chance = result.probability(["S01", "S02", "S03"], period=100, at_least=3)
            >>> round(chance.value, 3)
            0.002
        """
        findings = self.findings
        question = question_about(findings, sites, at_least, given)
        target = period_or_thresholds(findings, question, period, level)
        climate = findings.asked_climate(year, when)
        confidence = checked_confidence(confidence)
        if isinstance(target, float):
            if findings.has_trend and (when or year is not None):
                warnings.warn(
                    "year and when have no effect with a period, whose levels move with the "
                    "climate; give a level in the data's units, or a climate to set it against",
                    stacklevel=2,
                )
            return chances.chance_at_period(findings, question, target, confidence)
        return chances.chance_at_levels(findings, question, target, climate, confidence)

    def probability_ratio(
        self,
        sites: Iterable[str] | None = None,
        period: float | None = None,
        *,
        level: float | Mapping[str, float] | None = None,
        at_least: int = 1,
        given: Iterable[str] | None = None,
        year: int | None = None,
        when: Mapping[str, float] | None = None,
        against: Mapping[str, float],
        confidence: float = 0.95,
    ) -> Answer:
        """How many times as likely an event is in one climate as in another.

        Args:
            sites: As in `probability`.
            period: The levels are the return levels of the climate `against`.
            level: As in `probability`.
            at_least: As in `probability`.
            given: As in `probability`.
            year: Whose covariates stand in for those not given. By default the record's last.
            when: Values of covariates in the first climate, by name; `"year"` is one of them.
            against: Those in the second.
            confidence: Of the interval.

        Returns:
            A named tuple: the `value`, and `low` and `high` for the interval. Where a bounded
                tail rules the event out, it is infinite or 0; if in both climates, NaN.

        Examples:
            >>> files = "config/example/maxima.csv", "config/example/sites.csv"
            >>> trend = ms.fit_stations(*files, loc="site + year", method="pairwise")
            >>> ratio = trend.probability_ratio(["S01"], level=60, against={"year": 1})
            >>> ratio.low < ratio.value < ratio.high
            True
        """
        findings = self.findings
        question = question_about(findings, sites, at_least, given)
        target = period_or_thresholds(findings, question, period, level)
        climates = findings.climate(year, when), findings.climate(year, against, "against")
        return chances.ratio(findings, question, target, climates, checked_confidence(confidence))

    def exceedance_probability(
        self, sites: Iterable[str] | None, period: float, which: str = "any"
    ) -> float:
        """The chance in one year that any or all of some sites exceed their return levels.

        Args:
            sites: Their names, or None for the whole network.
            period: Of the return levels, in years.
            which: `"any"` or `"all"`.

        Returns:
            A probability. Its numerical error is under 5% if it is above 1e-6.

        Examples:
            >>> round(result.exceedance_probability(["S01", "S02", "S03"], 100, "all"), 3)
            0.002
        """
        return risk.chance(self.model, self.findings.indices(sites), checked_period(period), which)

    def exceedance_interval(
        self,
        sites: Iterable[str] | None,
        period: float,
        which: str = "any",
        confidence: float = 0.95,
    ) -> tuple[float, float]:
        """The interval of `exceedance_probability`.

        Args:
            sites: Their names, or None for the whole network.
            period: Of the return levels, in years.
            which: `"any"` or `"all"`.
            confidence: Of the interval.

        Returns:
            Its two ends; NaN if the fit has no standard errors.

        Examples:
            >>> low, high = result.exceedance_interval(["S01", "S02", "S03"], 100, "all")
            >>> round(low, 3), round(high, 3)
            (0.001, 0.003)
        """
        indices = self.findings.indices(sites)
        event = indices, checked_period(period), which
        _, low, high = risk.with_interval(self.findings, *event, checked_confidence(confidence))
        return low, high

    def simulate(
        self,
        years: int,
        rng: Seed = None,
        *,
        year: int | None = None,
        sites: Iterable[str] | None = None,
        when: Mapping[str, float] | None = None,
        at: Any = None,
        uncertainty: bool = False,
    ) -> pd.DataFrame:
        """Draw annual maxima, in the data's units.

        Args:
            years: How many. Years × sites is limited to 100 million.
            rng: A seed or a NumPy `Generator`. By default, fresh entropy.
            year: With a trend, the year that all are draws of. By default the record's last.
            sites: The names of some stations. By default all, or none if there is `at`.
            when: Values of covariates, by name. Those not given are of `year`.
            at: A table of other places, as in `return_levels`. There may be 1,000 with the sites.
            uncertainty: Whether each year comes from its own draw of the parameters, so that the
                years hold the doubt about the fit too.

        Returns:
            A row a year and a column a site.

        Examples:
            >>> result.simulate(1000, rng=1).shape
            (1000, 10)
        """
        climate = self.findings.asked_climate(year, when)
        locations = Locations.of(self.findings, sites, at)
        return Simulation(locations, climate, uncertainty).table(years, rng)

    def total(
        self,
        weights: Any = None,
        damage: Any = None,
        *,
        sites: Iterable[str] | None = None,
        at: Any = None,
        rng: Seed = 1,
        decimal: str | None = None,
        encoding: str | None = None,
    ) -> Total:
        """The sum over places of a weight times the damage at that place's yearly extreme.

        Args:
            weights: By the sites' names; or a table, or its file, with a column `weight` and the
                sites or their coordinates. Sites without one are left out. By default, the total
                is the mean over the sites.
            damage: A function of an array of extremes, which has a column a place. Or a table of
                values and damages, which is interpolated linearly, and is constant beyond its
                ends. By default, the extremes themselves are summed.
            sites: Without weights, the stations whose mean is wanted. By default all.
            at: A table of other places: for `weights` to name, or whose mean is wanted.
            rng: A seed or a NumPy `Generator`, for the simulated years.
            decimal: The decimal mark in the files of weights and damages, where they leave it open.
            encoding: Theirs, likewise.

        Returns:
            The total, of up to 1,000 places, of which questions can then be asked.

        Examples:
            >>> loss = result.total({"S01": 5e6, "S02": 2e6}, damage={50: 0, 150: 1})
            >>> loss.sites, loss.probability(level=7e6).value
            (['S01', 'S02'], 0.0)
        """
        reading = ReadOptions(decimal=decimal, encoding=encoding)
        return Total(Portfolio.of(self.findings, weights, damage, sites, at, reading), rng)

    def predict(
        self,
        year: int,
        at: Any,
        draws: int = 200,
        rng: Seed = None,
        when: Mapping[str, float] | None = None,
    ) -> pd.DataFrame:
        """Draw one year's maxima at other places, given the stations' in that year.

        Args:
            year: One of the record's.
            at: A table of up to 4,096 places, with the covariates that the margins' formulas use.
            draws: How many. Draws × (stations + places) is limited to 20 million.
            rng: A seed or a NumPy `Generator`. By default, fresh entropy.
            when: Values of covariates, by name, for that year's weather in another climate.

        Returns:
            A row a draw and a column a place. They are in the data's units if the margins are
                a GEV, and are otherwise return periods.

        Examples:
            >>> places = pd.DataFrame({"site": ["town", "dam"], "x": [40, 60], "y": [50, 20]})
            >>> result.predict(12, places, rng=1).columns.tolist()
            ['town', 'dam']
        """
        places = read_places(self.findings, at, MOST_PLACES_FOR_PREDICTION)
        return prediction.predict(self.findings, year, places, draws, rng, when)

    def save(self, path: PathLike) -> None:
        """Write the fit, data included, for `maxstable.load` and the commands.

        Args:
            path: A JSON file. It is replaced if it exists.

        Examples:
            >>> result.save("fit.json")
        """
        fit_file.write(path, self.diagnosis)

    def checks(self) -> pd.DataFrame:
        """Tests of what the model assumes.

        Returns:
            A row for each of `trend`, `nugget`, `anisotropy`, `max-stability`, `margins` and
                `agreement`, with its `p_value`, which is NaN if it does not apply; whether it
                raises a `doubt`; as `advice`, options of `maxstable fit` that would meet that; and
                its `meaning` for the answers.

        Examples:
            >>> bool(result.checks()["doubt"].any())
            False
        """
        checks = self.diagnosis.checks
        rows = [(c.p_value, bool(c.doubt), str(c.advice), c.doubt) for c in checks.values()]
        index = pd.Index(checks, name="check")
        return pd.DataFrame(rows, index, ["p_value", "doubt", "advice", "meaning"])

    def plot(self, name: str = "dependence") -> "Figure":
        """One of the figures on the fit's page.

        Args:
            name: `"dependence"`, `"direction"`, `"tails"`, `"hits"`, `"map"`, `"field"`,
                `"levels"`, `"margins"`, `"groups"`, `"left-out"` or `"search"`.

        Returns:
            A Matplotlib figure, which pyplot knows nothing of.

        Examples:
            >>> result.plot("map").savefig("map.png")
        """
        from maxstable.stations.figures import catalogue  # Matplotlib is slow to load

        return catalogue.figure(self.diagnosis, name)

    def notes(self) -> list[str]:
        """What a reader should know about the fit.

        Returns:
            The doubts about it, and then what was assumed; a sentence or two each.

        Examples:
            >>> result.notes()[0][:24]
            'The margins have a trend'
        """
        return doubts(self.diagnosis) + assumptions(self.findings)

    def __str__(self) -> str:
        return summary(self.diagnosis, self._command)

    def _repr_html_(self) -> str:
        return summary_as_html(self.diagnosis)

    def __repr__(self) -> str:
        return f"StationFit({self.fit!r})"


def fit_file_at(path: PathLike) -> Path:
    """A folder stands for the fit in it."""
    return Path(path, fit_file.NAME) if Path(path).is_dir() else Path(path)


def load(path: PathLike) -> StationFit:
    """Read a fit that `maxstable fit` or `StationFit.save` wrote, in this or an earlier release.

    Args:
        path: The `fit.json`, or its folder.

    Returns:
        The fit. A file that contradicts itself is refused.

    Examples:
        >>> result.save("fit.json")
        >>> ms.load("fit.json").params == result.params
        True
    """
    return StationFit(fit_file.read(fit_file_at(path)))
