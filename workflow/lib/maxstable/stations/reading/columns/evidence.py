"""What can be told of one column."""

import functools
import re
from collections.abc import Callable, Collection, Sequence
from typing import NoReturn

import numpy as np
import pandas as pd

from maxstable.errors import Advice
from maxstable.numerics.arrays import Floats, Ints
from maxstable.options import ReadOptions
from maxstable.stations.data import AXES
from maxstable.stations.names import listed, loose_key, site_key
from maxstable.stations.reading import headings
from maxstable.stations.reading.cells import TRACES
from maxstable.stations.reading.limits import UnreadError
from maxstable.stations.reading.stamps import stamp
from maxstable.stations.reading.table import HEADER, Table

NEARLY_UNIQUE = 0.98  # of the rows; a few repeats are an error of their own

_SAMPLE = 300  # rows
_MOST_NAMES = 10**5  # with more, a column holds no names whose spelling could vary
_FEWEST_VALUES = 5
_FEWEST_RISES = 9  # no record rises so many times in a row by chance
_NEARLY_ALL = 0.9
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")
_CLOCK = re.compile(r"(.*[T ])?\d\d?:\d\d(:[\d.]+)? ?[A-Za-z]{0,4}")
_YEAR_SITE_AND_VALUE = 3  # columns
_DATED_YEARS = range(1501, 2400)


def named_column(names: Sequence[str], wanted: Sequence[str]) -> int | None:
    """The first with one of these headings: as written, or else ever more loosely."""
    for key in (str, site_key, headings.heading):
        keys = {key(name) for name in wanted} - {""}
        for k, name in enumerate(names):
            if key(name) in keys:
                return k
    return None


class Columns:
    """The evidence on a table's columns."""

    def __init__(self, table: Table, reading: ReadOptions, known: Collection[str] = ()) -> None:
        """`known` has the loose keys of the sites, if there is a table of them."""
        self.table = table
        self.reading = reading
        self.known = known
        self.all = list(range(len(table.names)))
        self.given: dict[str, int] = {}  # by the table's format, or by --column
        for names_by_role in ({role: [name] for role, name in table.roles.items()}, reading.column):
            named = {
                role: named_column(table.names, names) for role, names in names_by_role.items()
            }
            self.given |= {role: k for role, k in named.items() if k is not None}
        self._sample = table.codes[:: len(table) // _SAMPLE + 1]
        self._declared = {code.casefold() for code in reading.missing}
        self._groups: dict[int, Ints] = {}
        self._combinations: dict[tuple[int, ...], Ints] = {}

    def of(self, table: Table) -> "Columns":
        return Columns(table, self.reading, self.known)

    def is_a_site(self, k: int) -> bool:
        return self.table.has_header and loose_key(self.table.names[k]) in self.known

    @functools.cached_property
    def is_headed_by_sites(self) -> bool:
        return sum(map(self.is_a_site, self.all)) > 1

    def headed(self, *roles: str) -> list[int]:
        """The column that the user named, or else those whose headings say so."""
        if roles[0] in self.given:
            return [self.given[roles[0]]]
        free = (k for k in self.all if k not in self.given.values() and not self.is_a_site(k))
        return [k for k in free if headings.roles(self.table.names[k]) & set(roles)]

    def axes(self) -> list[int]:
        return [k for pair in AXES.values() for role in pair for k in self.headed(role)]

    def _filled(self, k: int) -> Ints:
        """A sample of the cells that are not blank."""
        is_blank = self.table.cells.blank
        codes = self._sample[:, k][~is_blank[self._sample[:, k]]]
        if 10 * len(codes) < len(self._sample) < len(self.table):
            codes = self.table.codes[:, k][~is_blank[self.table.codes[:, k]]]
        return np.asarray(codes[:: len(codes) // _SAMPLE + 1])

    def share(self, k: int, test: Callable[[str], object]) -> float:
        """Of a sample of the column's values, that passes the test."""
        texts = self.table.cells.texts(self._filled(k))
        texts = [text for text in texts if text.casefold() not in self._declared]
        return sum(map(bool, map(test, texts))) / max(len(texts), 1)

    def is_text(self, k: int) -> bool:
        codes = self._filled(k)
        words = self.table.cells.texts(codes[np.isnan(self.table.cells.values(codes))])
        has_numbers = len(words) < len(codes)
        allowed = self._declared | TRACES if has_numbers else self._declared
        return sum(word.casefold() not in allowed for word in words) > len(codes) - len(words)

    def numbers(self, k: int) -> Floats:
        return self.table.cells.values(self.table.codes[:, k])

    def is_whole(self, k: int) -> bool:
        values = self.table.cells.values(self._sample[:, k])
        return bool((np.isfinite(values) & (values == values.round())).all())

    def groups(self, k: int) -> Ints:
        """Rows with the same name, numbered as they first appear."""
        if k not in self._groups:
            which, distinct = pd.factorize(self.table.codes[:, k], size_hint=_SAMPLE)
            if len(distinct) <= _MOST_NAMES:
                keys = [site_key(text) for text in self.table.cells.texts(distinct)]
                which = pd.factorize(np.array(keys, object))[0][which]
            self._groups[k] = which.astype(np.int32)
        return self._groups[k]

    def combinations(self, keys: Sequence[int]) -> Ints:
        """Rows that are alike in all these columns, numbered from 0."""
        if tuple(keys) not in self._combinations:
            codes = self.table.codes
            groups = np.zeros(len(codes), np.int64)
            for k in (k for k in keys if (codes[:, k] != codes[0, k]).any()):
                if groups.any():
                    groups = pd.factorize(groups * len(self.table.cells) + codes[:, k])[0]
                else:
                    groups = self.table.distinct(k)[0].astype(np.int64)
            self._combinations[tuple(keys)] = groups
        return self._combinations[tuple(keys)]

    def _counts_to(self, k: int, most: int) -> bool:
        """Whether it goes round and round from 1 to `most`, as months and days do."""
        if k not in self.all or k in self.given.values() or self.is_a_site(k):
            return False
        if headings.roles(self.table.names[k]) & {"site", "kind", "layer"}:
            return False
        if self.holds_sites(k) and not self.is_headed_by_sites:
            return False
        if not self.is_whole(k):
            return False
        values = self.numbers(k)
        steps = np.diff(values)
        goes_round = np.mean(np.isin(steps, (0, 1)) | (values[1:] == 1)) if len(steps) else 0
        return np.array_equal(np.unique(values), range(1, most + 1)) and goes_round > _NEARLY_ALL

    def parts_of_time(self, time: int) -> dict[str, int]:
        """Any columns of months, days and hours: by their headings, or as they follow the year."""
        roles = "month", "day", "hour"
        parts = {role: k for role in roles for k in self.headed(role) if k != time}
        if (
            "hour" in parts
            and "hour" not in self.given
            and self.share(parts["hour"], _FRACTION.fullmatch)
        ):
            del parts["hour"]  # TM and HR are also a temperature and a humidity
        if "month" not in parts and self._counts_to(time + 1, 12) and self.holds_years(time):
            has_days = self._counts_to(time + 2, 31)
            # Twelve numbered sites look the same, unless the table has more to it.
            if has_days or len(self.all) > _YEAR_SITE_AND_VALUE:
                parts |= {"month": time + 1} | ({"day": time + 2} if has_days else {})
        if "hour" not in self.given and (clocks := self._clocks(time)):
            parts["hour"] = clocks[0]
        return parts

    def _clocks(self, time: int) -> list[int]:
        """The columns that hold the time of day, whatever their headings."""
        beside = range(max(time - 1, 0), min(time + 4, len(self.all)))
        near = [k for k in dict.fromkeys([*self.headed("date"), *beside]) if k != time]
        first_texts = self.table.cells.texts(self.table.codes[0, near])
        candidates = [k for k, text in zip(near, first_texts, strict=True) if ":" in text]
        return [k for k in candidates if self.share(k, _CLOCK.fullmatch) > _NEARLY_ALL]

    def needed_parts(self, keys: Sequence[int], parts: dict[str, int]) -> dict[str, int]:
        """Without an hour that tells no rows apart, such as that of a day's peak."""
        if "hour" not in parts or "hour" in self.given:
            return parts
        by_the_day = self.combinations([k for k in keys if k != parts["hour"]])
        if by_the_day.max() + 1 <= NEARLY_UNIQUE * len(self.table):
            return parts
        return {role: k for role, k in parts.items() if role != "hour"}

    def counts_rows(self, k: int) -> bool:
        """Whole numbers that only rise or only fall, which no record of any length does."""
        if self.is_a_site(k) or not self.is_whole(k):
            return False
        steps = np.diff(self.numbers(k))
        name = self.table.names[k]
        if "index" in headings.roles(name) and (k == 0 or not name or name.startswith("Unnamed")):
            return len(set(self.numbers(k))) == len(self.table)
        is_monotone = (steps > 0).all() or (steps < 0).all()
        return bool(is_monotone and (len(steps) >= _FEWEST_RISES or (abs(steps) == 1).all()))

    def holds_dates(self, k: int) -> bool:
        def is_date(text: str) -> bool:
            date = stamp(text)  # whose day and month may be swapped
            return bool(
                date and 0 < date.month <= 31 and date.day <= 31 and date.year in _DATED_YEARS
            )

        return not self.holds_sites(k) and self.share(k, is_date) > _NEARLY_ALL

    def holds_years(self, k: int) -> bool:
        form = re.compile(r"[12]\d{3}([.,]0+|[-/–]\d{2,4})?")
        return not self.holds_sites(k) and self.share(k, form.fullmatch) > _NEARLY_ALL

    def holds_sites(self, k: int) -> bool:
        return bool(self.known) and self.share(k, lambda t: loose_key(t) in self.known) > 0.5

    def ask(self, role: str, candidates: Sequence[int], what: str = "") -> NoReturn:
        """Stop, and name the option that says which column has this role."""
        table = self.table
        what = what or f"the {role}"
        if role == "site":  # rather than a bare ID
            candidates = sorted(
                candidates, key=lambda k: not re.match("(?i)site|station", table.names[k])
            )
        if role == "value":  # a column of a few codes is unlikely to be meant
            candidates = sorted(
                candidates, key=lambda k: len(table.distinct(k)[1]) < _FEWEST_VALUES
            )
        names = [table.names[k] for k in candidates or self.all if table.names[k]]
        doubt = "any of {} could be {}" if candidates else "none of {} is known to be {}"
        if not table.has_header:
            doubt = f"there is no header, and of the columns {doubt}"
        advice = Advice(column={role: names[0] if candidates and names else "HEADING"})
        raise UnreadError(
            f"{table.source}, {table.row_name(HEADER)}: "
            f"{doubt.format(listed(map(repr, names)), what)}; say which, as in {advice}",
            *([advice] if candidates else []),
        )

    def note(self, k: int, what: str) -> None:
        self.table.notes.append(f"Column {self.table.names[k]!r} was read as {what}.")


def narrowed(candidates: list[int], *tests: Callable[[int], object]) -> list[int]:
    """Those that pass each test in turn, unless none does."""
    for test in tests:
        if len(candidates) > 1:
            candidates = [k for k in candidates if test(k)] or candidates
    return candidates
