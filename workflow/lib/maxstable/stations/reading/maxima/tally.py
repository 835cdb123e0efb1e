"""The maxima of all that has been read. A series is reduced as it comes, and then let go."""

import collections
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from maxstable.errors import Advice, InputError
from maxstable.limits import MOST_STATIONS
from maxstable.numerics.arrays import Bools, Floats, Ints
from maxstable.options import ReadOptions
from maxstable.stations.names import site_key
from maxstable.stations.reading.codes import DRY_YEARS
from maxstable.stations.reading.limits import MOST_CELLS, MOST_YEARS, check_limit
from maxstable.stations.reading.maxima.joining import joined
from maxstable.stations.reading.maxima.peaks import check_peaks
from maxstable.stations.reading.maxima.readings import VALUES_AT_ONCE, Readings
from maxstable.stations.reading.maxima.rhythm import MONTH
from maxstable.stations.reading.maxima.years import YearlyMaxima, block_years, wanted_rows
from maxstable.stations.reading.table import HEADER, Spot
from maxstable.stations.reading.times import DAY

_STEPS = {60: "hourly", DAY: "daily", MONTH: "monthly"}
_JOINED_AT_ONCE = 2 * VALUES_AT_ONCE
_ROUNDING = 1e-9


class _Part(NamedTuple):
    sites: Ints
    span: tuple[int, int]  # its first and last instants
    length: int
    blocks: YearlyMaxima | None = None  # of a series
    held: Readings | None = None  # of anything else, which may yet be joined into a series


class Tally:
    def __init__(self, source: str, reading: ReadOptions) -> None:
        self.source = source
        self.reading = reading
        self.names: list[str] = []  # as they first appear
        self._spots: list[Spot] = []  # of the names
        self._numbers: dict[str, int] = {}  # of the sites, by their names and by their keys
        self._parts: list[_Part] = []
        self._held_count = 0
        self._years: set[int] = set()
        self._months: set[int] = set()
        self._steps: set[int] = set()

    def _sites(self, readings: Readings) -> Ints:
        numbers = self._numbers
        for site, name in enumerate(readings.names):
            if name not in numbers:
                numbers[name] = numbers.setdefault(site_key(name), len(self.names))
                if numbers[name] == len(self.names):
                    self.names.append(name)
                    self._spots.append(readings.spot(HEADER, site))
        advice = "; choose some with --only"
        check_limit(self.source, len(self.names), MOST_STATIONS, "sites", advice)
        return np.array([numbers[name] for name in readings.names], np.int32)

    def _signed(self, readings: Readings) -> Readings:
        return readings._replace(values=0.0 - readings.values) if self.reading.minima else readings

    def _part(self, readings: Readings, sites: Ints) -> _Part:
        instants = readings.times.instant
        part = _Part(sites, (int(instants.min()), int(instants.max())), len(instants))
        if readings.durations is None:
            return part._replace(held=readings)

        is_wanted = wanted_rows(readings.times, self.reading)
        self._steps.update(pd.unique(readings.durations[is_wanted]).tolist())
        self._months.update(pd.unique(readings.times.month[is_wanted]).tolist())
        return part._replace(blocks=YearlyMaxima.of(readings, self.reading))

    def add(self, readings: Readings) -> None:
        years = block_years(readings.times, self.reading.year_starts)
        self._years.update(pd.unique(years[wanted_rows(readings.times, self.reading)]).tolist())
        advice = "; choose some with --years"
        check_limit(self.source, len(self._years), MOST_YEARS, "years", advice)

        if readings.durations is None:
            self._held_count += readings.values.size
            what = "values outside a regular series of over 10 times in one file"
            check_limit(self.source, self._held_count, MOST_CELLS, what)
        self._parts.append(self._part(self._signed(readings), self._sites(readings)))

    def _are_in(self, parts: Iterable[_Part]) -> Bools:
        is_in = np.zeros(len(self.names), bool)
        for part in parts:
            is_in[part.sites] = True
        return is_in

    def _overlap(self) -> Bools:
        """For each site, whether two of its parts do."""
        overlaps = np.zeros(len(self.names), bool)
        latest = np.full(len(self.names), np.iinfo(np.int64).min)
        for part in sorted(self._parts, key=lambda part: part.span):
            overlaps[part.sites] |= part.span[0] <= latest[part.sites]
            latest[part.sites] = np.maximum(latest[part.sites], part.span[1])
        return overlaps

    def _joined(self, pieces: Iterable[Readings], is_wanted: Bools) -> Iterator[_Part]:
        """Sites that stand in the same pieces are joined together."""
        kept: list[Readings] = []
        places = collections.defaultdict(list)  # of each site: a piece, and a column of that
        for readings in pieces:
            sites = self._sites(readings)
            columns = np.flatnonzero(is_wanted[sites]).tolist()
            for column, site in enumerate(sites[columns].tolist()):
                places[site].append((len(kept), column))
            if columns:
                kept.append(readings if len(columns) == len(sites) else readings.of_sites(columns))

        groups = collections.defaultdict(list)
        for site, where in places.items():
            groups[tuple(piece for piece, _ in where)].append(site)
        for numbers, group in groups.items():
            parts = [
                kept[piece].of_sites([places[site][k][1] for site in group])
                for k, piece in enumerate(numbers)
            ]
            yield self._part(joined(parts, -1 if self.reading.minima else 1), np.array(group))

    def _whole_records(self, again: Callable[[], Iterable[Readings]]) -> list[_Part]:
        """Parts whose blocks add up. Series that cannot are read again, some sites at a time."""
        series = [part for part in self._parts if part.blocks]
        held = [part for part in self._parts if part.held]
        is_series = self._are_in(series)
        is_reread = is_series & (self._are_in(held) | self._overlap())

        parts = list(self._joined((part.held for part in held if part.held), ~is_series))
        for part in series:
            is_kept = ~is_reread[part.sites]
            if part.blocks and not is_kept.all():
                years, maxima, covered = part.blocks
                blocks = YearlyMaxima(years, maxima[:, is_kept], covered[:, is_kept])
                part = part._replace(sites=part.sites[is_kept], blocks=blocks)
            parts.append(part)

        lengths = np.zeros(len(self.names), np.int64)
        for part in self._parts:
            lengths[part.sites] += part.length
        batches = np.cumsum(lengths * is_reread) // _JOINED_AT_ONCE
        for batch in np.unique(batches[is_reread]):
            parts += self._joined(map(self._signed, again()), is_reread & (batches == batch))
        return parts

    def _refuse_incomplete(self) -> NoReturn:
        reading = self.reading
        cause = f"{self.source}: no year has {reading.completeness:.0%} of its values"
        if "0" in reading.missing:
            advice = Advice(missing=DRY_YEARS)
            why = "--missing=0 drops every dry day; to drop only the years without rain, put"
            raise InputError(f"{cause}, as {why} {advice} in its place")
        if len(self._months) < 12 and not reading.months:
            advice = Advice(months=sorted(self._months))
            raise InputError(
                f"{cause}; name the season with {advice}, or ask for less with --completeness",
                advice,
            )
        raise InputError(f"{cause}; ask for less with --completeness")

    @property
    def has_series(self) -> bool:
        return bool(self._steps)

    def _note_on_series(self, short_count: int) -> str:
        extremes = "Minima" if self.reading.minima else "Maxima"
        kinds = " and ".join(_STEPS.get(step, f"{step}-minute") for step in sorted(self._steps))
        return (
            f"{extremes} were taken of {kinds} values. {short_count} blocks with under "
            f"{self.reading.completeness:.0%} of theirs count as missing (see --completeness)."
        )

    def finish(self, again: Callable[[], Iterable[Readings]]) -> tuple[Ints, Floats, list[str]]:
        """The years, the maxima in a row for each, and notes. Minima are negated.

        `again` gives all the readings anew.
        """
        self._parts = self._whole_records(again)
        years = np.array(sorted(self._years), int)
        maxima = np.full((len(years), len(self.names)), np.nan)
        covered = np.zeros_like(maxima)
        for part in self._parts:
            blocks = YearlyMaxima.of(part.held, self.reading) if part.held else part.blocks
            if blocks:
                cells = np.ix_(np.searchsorted(years, blocks.years), part.sites)
                maxima[cells] = np.fmax(maxima[cells], blocks.maxima)
                covered[cells] += blocks.covered
        notes = check_peaks([part.held for part in self._parts if part.held], self.reading)

        is_short = (covered > 0) & (covered < self.reading.completeness - _ROUNDING)
        maxima[is_short] = np.nan
        if is_short.any() and np.isnan(maxima).all():
            self._refuse_incomplete()
        if self._steps:
            notes.append(self._note_on_series(int(is_short.sum())))
        return years, maxima, notes

    def spot(self, site: int, year: int | None = None) -> Spot:
        """Of the site's value in that year, if one cell holds it; or else of its name."""
        for part in self._parts if year is not None else ():
            if part.held and site in part.sites:
                years = block_years(part.held.times, self.reading.year_starts)
                return part.held.spot(
                    int((years == year).argmax()), part.sites.tolist().index(site)
                )
        return self._spots[site]
