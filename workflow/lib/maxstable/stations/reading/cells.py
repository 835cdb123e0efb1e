"""The distinct cells of a table. A big table has few, and each is examined once."""

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from maxstable.errors import is_number
from maxstable.numerics.arrays import Bools, Floats, Ints

FLAGGED = "(removed by its quality flag)"  # what an agency's reader puts in place of such a value
TRACES = {"t", "tr", "trace", "spur", "ip"}  # of rain: more than none, but too little to measure
_MISSING = pa.array(["", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", FLAGGED])
_LONGEST_MISSING = 4  # letters, but for FLAGGED

_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_UNTIDY = r"[^ -~]|^'|  "
_MAY_BE_A_NUMBER = r"^[-+−]?[\d.,][\d.,'’ ]*([eE][-+]?\d+)?$"
_LONGEST_WHOLE = 1e15  # a whole number under this is written without an exponent


def _numeral(decimal: str) -> str:
    group = "[ '’" + ("," if decimal == "." else ".") + "]"
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)"
    return rf"^[-+−]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?$"


def _flags(array: Any) -> Bools:
    return np.array(array.to_numpy(zero_copy_only=False))


def _numbers(texts: Any, decimal: str) -> Floats:
    """NaN where a text is not a number with this decimal mark."""
    is_numeral = pc.match_substring_regex(texts, _numeral(decimal))
    plain = pc.replace_substring(texts.filter(is_numeral), "−", "-")
    plain = pc.replace_substring_regex(plain, rf"[^\deE{decimal}-]", "")
    values = np.full(len(texts), np.nan)
    values[_flags(is_numeral)] = pc.replace_substring(plain, ",", ".").cast(pa.float64())
    return values


def number(text: str) -> float:
    """With a decimal point, as options have it. NaN if the text is none."""
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) else math.nan


def _tidy(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", text).split())
    text = "".join(filter(str.isprintable, text)).translate(_FULL_WIDTH)
    is_kept_from_computing = text[:2] in ("'=", "'+", "'-", "'@")  # in a spreadsheet
    return text[1:] if is_kept_from_computing else text


def _tidied(texts: Any) -> Any:
    characters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
    if ((characters > ord("'")) & (characters <= ord("~"))).all():
        return texts
    texts = pc.ascii_trim_whitespace(texts)
    is_untidy = pc.match_substring_regex(texts, _UNTIDY)
    tidy = [_tidy(text) for text in texts.filter(is_untidy).to_pylist()]
    return pc.replace_with_mask(texts, is_untidy, pa.array(tidy, texts.type)) if tidy else texts


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell 0 is the empty one."""

    strings: Any  # an Arrow array of tidy text
    point: Floats  # the value if the decimal mark is a point; NaN if that makes no number
    comma: Floats
    bare: Bools  # text of digits alone
    empty: Bools
    blank: Bools  # empty, or a word for a missing value

    @classmethod
    def of_texts(cls, texts: Any) -> "Cells":
        may_be_a_number = pc.match_substring_regex(texts, _MAY_BE_A_NUMBER)
        point, comma = np.full((2, len(texts)), np.nan)
        candidates = texts.filter(may_be_a_number)
        if len(candidates):
            point[_flags(may_be_a_number)] = _numbers(candidates, ".")
            comma[_flags(may_be_a_number)] = _numbers(candidates, ",")

        bare = _flags(pc.ascii_is_decimal(texts))
        lengths = np.asarray(pc.binary_length(texts))
        blank = (lengths <= _LONGEST_MISSING) | (lengths == len(FLAGGED))
        blank[blank] = pc.is_in(pc.ascii_lower(texts.filter(blank)), _MISSING)
        return cls(texts, point, comma, bare, lengths == 0, blank)

    @classmethod
    def of_numbers(cls, values: Floats) -> "Cells":
        """That a workbook or a DataFrame held as such, and so have no decimal mark."""
        is_whole = (values == values.round()) & (abs(values) < _LONGEST_WHOLE)
        whole = pa.array(np.where(is_whole, values, 0).astype(np.int64)).cast(pa.string())
        texts = pc.if_else(is_whole, whole, pa.array(values).cast(pa.string()))
        return cls(texts, values, values, *np.zeros((3, len(values)), bool))

    def __len__(self) -> int:
        return len(self.point)

    def followed_by(self, more: "Cells") -> "Cells":
        own, others = (list(vars(cells).values())[1:] for cells in (self, more))
        strings = pa.concat_arrays([self.strings, more.strings])
        return Cells(strings, *map(np.concatenate, zip(own, others, strict=True)))

    def extended(self, values: Any) -> tuple["Cells", Ints]:
        """With these values as further cells; and their codes."""
        more, codes = encode([values])
        return self.followed_by(more), codes + len(self)

    def text(self, code: int) -> str:
        return str(self.strings[code].as_py())

    def texts(self, codes: Ints) -> list[str]:
        return list(self.strings.take(np.ascontiguousarray(codes)).to_pylist())

    def values(self, codes: Ints) -> Floats:
        """With whichever mark makes a number: enough to tell what kind of column they are."""
        point = self.point[codes]
        return np.where(np.isnan(point), self.comma[codes], point)


def encode_texts(parts: Sequence[Any]) -> tuple[Cells, Ints]:
    """The distinct cells of some Arrow arrays, and each cell's code, part after part."""
    encoded = pa.chunked_array([pa.array([""]), *parts]).dictionary_encode()
    codes = np.concatenate([chunk.indices for chunk in encoded.chunks])[1:]
    distinct = encoded.chunks[-1].dictionary
    tidy = _tidied(distinct)
    if tidy is distinct:
        return Cells.of_texts(distinct), codes
    merged = tidy.dictionary_encode()
    return Cells.of_texts(merged.dictionary), np.asarray(merged.indices)[codes]


def _as_text(value: Any) -> str:
    text = value.isoformat() if isinstance(value, datetime.date) else str(value)
    return text.encode(errors="replace").decode()


def encode(parts: Sequence[Any]) -> tuple[Cells, Ints]:
    """`encode_texts`, for parts that hold any Python values."""
    factored = [
        pd.factorize(p if isinstance(p, np.ndarray) else np.fromiter(p, object)) for p in parts
    ]
    merged, distinct = pd.factorize(np.concatenate([each.astype(object) for _, each in factored]))
    is_numeric = np.fromiter(map(is_number, distinct), bool)

    words = pa.array([_as_text(value) for value in distinct[~is_numeric]], pa.string())
    cells, of_words = encode_texts([words])
    code_of = np.empty(len(distinct), np.int32)
    code_of[~is_numeric] = of_words
    code_of[is_numeric] = len(cells) + np.arange(is_numeric.sum())
    if is_numeric.any():
        cells = cells.followed_by(Cells.of_numbers(distinct[is_numeric].astype(float)))

    # A missing value has the place −1 in its part, and the code 0.
    by_part = np.split(code_of[merged], np.cumsum([len(each) for _, each in factored])[:-1])
    codes = [
        np.append(own, np.int32(0))[which]
        for own, (which, _) in zip(by_part, factored, strict=True)
    ]
    return cells, np.concatenate(codes)
