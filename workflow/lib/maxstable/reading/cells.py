"""The distinct cells of a table. A big table has few, and each is examined once."""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from maxstable.numerics.arrays import Bools, Floats, Ints

_MISSING = {"", "na", "nan", "n/a", "#n/a", "<na>", "null", "none"}
# Whole; then with a point and with a comma, each first where the mark could also group thousands.
_PLAIN = re.compile(
    r"(\d+)|-?(?:([1-9]\d{0,2}\.\d{3})|(\d+\.\d+)|([1-9]\d{0,2},\d{3})|(\d+,\d+))", re.ASCII
)


def _pattern(decimal: str) -> re.Pattern[str]:
    group = "[ '’" + ("," if decimal == "." else ".") + "]"
    whole, mark = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)", re.escape(decimal)
    return re.compile(rf"[-+−]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}


def number(text: str, decimal: str) -> float:
    """NaN if the text is not a number with this decimal mark."""
    if not _PATTERNS[decimal].fullmatch(text):
        return math.nan
    return float(re.sub(rf"[^\deE+\-{decimal}]", "", text.replace("−", "-")).replace(",", "."))


def _tidy(value: Any) -> str:
    if not isinstance(value, str):
        if value is None or value is pd.NA or value != value:
            return ""
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return f"{value:.15g}"
        value = value.isoformat() if isinstance(value, datetime.date) else str(value)
    text = " ".join(unicodedata.normalize("NFC", value).split())
    text = text if text.isprintable() else "".join(filter(str.isprintable, text))
    # The mark that keeps a spreadsheet from computing it.
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell 0 is the empty one."""

    raw: Any  # tidy text, or a number that a workbook or a DataFrame held as such
    point: Floats  # the value if the decimal mark is a point; NaN if that makes no number
    comma: Floats
    bare: Bools  # text of digits alone
    empty: Bools
    blank: Bools  # empty, or a word for a missing value

    @classmethod
    def of(cls, raw: Any) -> "Cells":
        """From distinct values in an array of objects."""
        form = np.array(
            [
                (match.lastindex if (match := _PLAIN.fullmatch(cell)) else 0)
                if type(cell) is str
                else 6 * (type(cell) is float and cell == cell)
                for cell in raw
            ],
            np.int8,
        )
        point, comma = np.full((2, len(raw)), np.nan)
        for values, forms in ((point, (1, 2, 3, 6)), (comma, (1, 6))):
            values[np.isin(form, forms)] = raw[np.isin(form, forms)].astype(float)
        commas = np.isin(form, (4, 5))
        comma[commas] = [float(cell.replace(",", ".")) for cell in raw[commas]]
        comma[form == 2] = (1000 * point[form == 2]).round()
        point[form == 4] = (1000 * comma[form == 4]).round()
        bare, empty, blank = form == 1, np.zeros(len(raw), bool), np.zeros(len(raw), bool)
        for k in np.flatnonzero(form == 0).tolist():
            cell, text = raw[k], _tidy(raw[k])
            raw[k], empty[k], blank[k] = text, not text, text.casefold() in _MISSING
            if text and isinstance(cell, numbers.Real) and not isinstance(cell, bool):
                point[k] = comma[k] = cell
            else:
                point[k], comma[k], bare[k] = number(text, "."), number(text, ","), text.isdigit()
        return cls(raw, point, comma, bare, empty, blank)

    def text(self, code: int) -> str:
        cell = self.raw[code]
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def texts(self, codes: Ints) -> list[str]:
        return [self.text(code) for code in codes.tolist()]

    def values(self, codes: Ints) -> Floats:
        """With whichever mark makes a number: enough to tell what kind of column they are."""
        point = self.point[codes]
        return np.where(np.isnan(point), self.comma[codes], point)


def encode(parts: Iterable[Sequence[Any]]) -> tuple[Cells, Ints]:
    """The distinct cells of all the parts, and each cell's code, part after part."""
    codes, distinct, count = [np.empty(0, np.int32)], [np.array([""], object)], 1
    for part in parts:
        values = part if isinstance(part, np.ndarray) else np.fromiter(part, object, len(part))
        own, cells = pd.factorize(values)
        codes.append(np.where(own < 0, 0, own + count).astype(np.int32))
        distinct.append(cells.astype(object))
        count += len(cells)
    merged, raw = pd.factorize(np.concatenate(distinct))
    distinct.clear()
    return Cells.of(raw), merged.astype(np.int32)[np.concatenate(codes)]
