"""`fit_stations`: from a table of maxima to a fitted model."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from maxstable.files import PathLike
from maxstable.models.observations import Seed, new_seed
from maxstable.numerics.threads import thread_count
from maxstable.options import FitOptions, ReadOptions
from maxstable.stations.checks.diagnosis import Diagnosis
from maxstable.stations.estimation import analyse
from maxstable.stations.findings import Findings
from maxstable.stations.margins.kinds import margins_named
from maxstable.stations.plan import FitPlan, check_names
from maxstable.stations.progress import announce, drive
from maxstable.stations.reading.network import read_stations
from maxstable.stations.result import StationFit
from maxstable.stations.storage.checkpoint_file import CheckpointFile


class Request(NamedTuple):
    """What to fit, with the data read and the settings checked."""

    plan: FitPlan
    seed: int
    threads: int
    progress: bool

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Request":
        """`settings` holds arguments of `fit_stations`."""
        reading = ReadOptions.among(settings)
        options = FitOptions.among(settings)
        check_names(options)
        threads = thread_count(settings.get("threads"))
        seed = new_seed(settings.get("rng"))
        progress = settings.get("progress", True)

        stations = read_stations(
            settings["maxima"],
            settings.get("sites"),
            reading,
            positive=not margins_named(options.margins).is_estimated,
            shared_places=bool(options.fixed.get("nugget", options.nugget)),
            covariates=settings.get("covariates"),
            progress=progress,
        )
        return cls(FitPlan.of(stations, options), seed, threads, progress)

    def fitted(self, checkpoint: CheckpointFile | None) -> Findings:
        """The checkpoint is left for the caller to remove."""
        plan, seed, threads, progress = self
        announced = announce(plan.first_forecast(threads)) if progress else 0.0
        driver = functools.partial(
            drive, checkpoint=checkpoint, progress=progress, announced=announced
        )
        return analyse(plan, seed, threads, driver)


def fit_stations(
    maxima: Any,
    sites: Any = None,
    *,
    model: str = "auto",
    method: str = "auto",
    neighbours: int | None = None,
    correlation: str | None = None,
    nugget: bool | None = None,
    anisotropic: bool | None = None,
    margins: str = "gev",
    loc: str | None = None,
    scale: str = "site",
    shape: str = "site",
    scaling: str = "",
    covariates: Any = None,
    minima: bool = False,
    unbounded: bool = False,
    joint: bool = False,
    no_pooling: bool = False,
    no_guards: bool = False,
    censor: float | None = None,
    periods: Sequence[float] | float = (),
    fixed: Mapping[str, float] | None = None,
    column: Mapping[str, str | Sequence[str]] | None = None,
    where: Mapping[str, str | float | Sequence[str | float]] | None = None,
    year_starts: int | None = None,
    months: Sequence[int] = (),
    years: tuple[int, int] | None = None,
    completeness: float = 0.9,
    only: Sequence[str] = (),
    exclude: Sequence[str] = (),
    coordinates: str | None = None,
    missing: Iterable[str | float] | str | float = (),
    trace: Iterable[str | float] | str | float = (),
    genuine: Sequence[float] | float = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    rows: Sequence[int | None] | int = (),
    rng: Seed = None,
    iterations: int | None = None,
    draws: int | None = None,
    threads: int | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> StationFit:
    """Fit margins and a model of the dependence to annual maxima.

    Args:
        maxima: A file, a folder, an archive or a list of those; a DataFrame; an xarray object; or
            an array of shape (years, sites).
        sites: A file, a DataFrame, or an array of shape (sites, 2), unless `maxima` has them.
        model: `"brown-resnick"`, `"gaussian-storms"`, `"extremal-t"`, `"schlather"`, `"smith"`,
            `"reich-shaby"` or `"logistic"`. `"auto"` is Brown–Resnick, with what the data support
            of a trend, a weakening, a nugget, an anisotropy and the pairs' own records.
        method: `"auto"`, `"extremal-functions"`, `"sem"`, `"mle"`, `"vecchia"` or `"pairwise"`, as
            in `fit`.
        neighbours: Of each site, for `"vecchia"` or `"pairwise"`, as in `fit`.
        correlation: `"powexp"`, `"matern"` or `"cauchy"`, for extremal-t and Schlather's model.
        nugget: Whether to fit a nugget: variation from one gauge to the next. By default, the
            model `"auto"` leaves that to the data, and any other has none.
        anisotropic: Whether to fit a longer range in one direction; by default, likewise.
        margins: `"gev"`, `"lmoments"`, `"rank"`, or `"frechet"` for data that are unit Fréchet.
        loc: A formula for the GEV's location, such as `"x + y"`, `"site + year"` or `"1"`. By
            default a value for each site, and any trend; `"site"` rules a trend out.
        scale: One for its scale.
        shape: One for its shape. A positive shape is a heavy tail, the opposite of SciPy's sign.
            `"0"` is Gumbel's distribution.
        scaling: One for the log of a factor on both location and scale: a covariate for a change by
            a percentage, or `"site"` for an index flood.
        covariates: A file or a DataFrame with a row a year, or a row a site and year. Its columns
            may stand in any formula.
        minima: Whether the extremes are lows. All results are then in the data's own sign.
        unbounded: Whether the quantity can be below zero though no value is, as a temperature can.
        joint: Whether to fit those formulas together with the dependence.
        no_pooling: Whether to fit each site's margins to its own record alone.
        no_guards: Whether to take every record and every shape as it comes.
        censor: A probability. In the fit of the dependence, a value under that quantile of its
            site is only taken to be under it.
        periods: Of the return levels in the summary and in the fit's tables.
        fixed: Parameters to hold, with their values.
        column: The heading of the column with each role, as in `{"value": "peak_va"}`.
        where: The variable, duration, member or level to use, as in `{"ELEMENT": "PRCP"}`.
        year_starts: A year's first month. The year is named for its end.
        months: The months to use.
        years: The first and the last year to use.
        completeness: The share of a daily or hourly series that a year needs.
        only: The sites to use.
        exclude: The sites to leave out.
        coordinates: `"planar"` or `"lonlat"`, where the columns' names do not say.
        missing: Further codes for a missing value, such as -9999.
        trace: Codes for no rain or a trace of it, which are read as 0.
        genuine: Measurements that only look like such a code. With 0, zeros are not dry years.
        decimal: `"."` or `","`, for a file in which that is ambiguous.
        encoding: Such as `"cp1250"`, likewise.
        sheet: The worksheet of the maxima.
        rows: The first and the last line of a table within a report, from 1; or the first alone.
        rng: A seed or a NumPy `Generator`. By default, fresh entropy.
        iterations: SEM's, as in `fit`. With it, `"auto"` means SEM.
        draws: SEM's partitions for each year. With it too, `"auto"` means SEM.
        threads: By default, all cores. The result does not depend on it.
        checkpoint: A file from which an interrupted fit with the same seed resumes. It is removed
            at the end. A file that holds anything else is refused.
        progress: Whether to announce a long fit, and to show a progress bar on a terminal.

    Returns:
        The fit, which prints as a summary and answers questions.

    Examples:
        >>> files = "config/example/maxima.csv", "config/example/sites.csv"
        >>> result = ms.fit_stations(*files, shape="1", method="pairwise")
        >>> result.converged, list(result.params)
        (True, ['range', 'smooth'])
    """
    settings = dict(locals())
    checkpoint_file = CheckpointFile(checkpoint) if checkpoint else None
    result = StationFit(Diagnosis(Request.of(settings).fitted(checkpoint_file)))
    if checkpoint_file:
        checkpoint_file.remove()
    return result
