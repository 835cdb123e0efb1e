"""The one check at the join: all that is read must be the same thing, in the same unit."""

import collections
from typing import NoReturn

from maxstable.errors import Advice, InputError
from maxstable.options import ReadOptions
from maxstable.stations.names import site_key
from maxstable.stations.reading import headings, units
from maxstable.stations.reading.columns.kinds import refuse_mixed
from maxstable.stations.reading.maxima.readings import Measure, Piece


class Sameness:
    """What the pieces so far say that their values are."""

    def __init__(self, source: str, reading: ReadOptions) -> None:
        self._source = source
        self._reading = reading
        self._kinds: dict[str, dict[str, str]] = {}
        self._quantity: tuple[Measure, str] | None = None  # the first that is stated, and its file
        self._unit: tuple[str, str] | None = None
        self._headings: dict[str, list[str]] = collections.defaultdict(list)  # as each file has it

    @property
    def unit(self) -> str:
        return self._unit[0] if self._unit else ""

    def add(self, piece: Piece) -> None:
        for heading, kind in piece.kinds.items():
            kinds = self._kinds.setdefault(headings.heading(heading), {})
            kinds.setdefault(site_key(kind), kind)
            is_settled = heading in self._reading.where or "unit" in headings.roles(heading)
            if len(kinds) > 1 and not is_settled:
                refuse_mixed(self._source, heading, list(kinds.values()))

        for measure in piece.measures:
            if measure.quantity:
                self._check_quantity(measure, piece.source)
            if measure.unit:
                self._check_unit(measure.unit, piece.source)
            if measure.heading and "value" not in headings.roles(measure.heading):
                key = headings.quantity(measure.heading) or headings.heading(measure.heading)
                self._headings[key].append(measure.heading)

    def _refuse_headings(self, first: str, second: str) -> NoReturn:
        advice = Advice(column={"value": first})
        raise InputError(
            f"{self._source}: the values are of different things, {first!r} and {second!r}; choose "
            f"one, as in {advice}, or name each in that way if they are the same",
            advice,
        )

    def _check_quantity(self, measure: Measure, source: str) -> None:
        self._quantity = self._quantity or (measure, source)
        first, first_source = self._quantity
        if headings.quantity(first.quantity) == headings.quantity(measure.quantity):
            return
        if first.heading == measure.heading:  # which leaves nothing to choose by
            raise InputError(
                f"the values are of different things: {first.quantity!r} in {first_source}, and "
                f"{measure.quantity!r} in {source}; give the files of one of them"
            )
        if "value" not in self._reading.column:
            self._refuse_headings(first.heading, measure.heading)

    def _check_unit(self, unit: str, source: str) -> None:
        self._unit = self._unit or (unit, source)
        first, first_source = self._unit
        if units.powers(first) != units.powers(unit):
            raise InputError(
                f"the values are in different units: {first!r} in {first_source}, and {unit!r} in "
                f"{source}. No unit is converted; convert them to one, or leave one kind out"
            )

    def finish(self) -> None:
        """Headings that differ from file to file may be the stations' names, unless one repeats."""
        by_count = sorted(self._headings.values(), key=len, reverse=True)
        if len(by_count) > 1 and len(by_count[0]) > 1 and "value" not in self._reading.column:
            self._refuse_headings(by_count[0][0], by_count[1][0])
