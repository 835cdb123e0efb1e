"""Units as files state them. They are compared, and never converted."""

import collections
import re
import unicodedata

_SPELLINGS = {
    "mm": "millimet(er|re)s?",
    "cm": "centimet(er|re)s?",
    "m": "met(er|re)s?",
    "km": "kilomet(er|re)s?",
    "in": "inch(es)?",
    "ft": "feet|foot",
    "s": "secs?|seconds?",
    "h": "hrs?|hours?",
    "d": "days?",
    "c": "celsius",
    "f": "fahrenheit",
    "k": "kelvin",
    "kt": "kts|kn|knots?",
    "hpa": "mb|mbar",
    **dict.fromkeys(["kg", "l", "ml", "pa", "mph", "%"], ""),
}
_REWRITTEN = {
    "cumecs?|cms": "m3/s",
    "cfs": "ft3/s",
    "/ ?24 ?h": "/d",
    r"\bper\b": "/",
    "−": "-",
    r"\*\*|\^|°|\bdeg(rees?)?_?|[][()]|^\W*in (?=\w)": "",
}
_FACTOR = re.compile(r"(/?) ?(?:([^\W\d_]+|%)(-?\d)?|([\d.]+))")


def powers(unit: str) -> dict[str, int]:
    """Of each symbol, so that mm/day and mm d-1 are the same. A day's total is so in mm as well."""
    text = unicodedata.normalize("NFKC", unit).casefold()
    for written, meant in _REWRITTEN.items():
        text = re.sub(written, meant, text)

    counts: collections.Counter[str] = collections.Counter()
    for slash, word, power, number in _FACTOR.findall(text):
        symbols = (
            symbol for symbol, form in _SPELLINGS.items() if word and re.fullmatch(form, word)
        )
        counts[next(symbols, word or number)] += int(power or 1) * (-1 if slash else 1)
    if counts["kg"] == 1 and counts["m"] == -2:  # of water
        counts.update(kg=-1, m=2, mm=1)
    if counts["mm"] == 1 and counts["d"] == -1:
        counts["d"] = 0
    return {symbol: power for symbol, power in counts.items() if power}


def is_a_unit(text: str) -> bool:
    words = [symbol for symbol in powers(text[:30]) if not symbol[0].isdigit()]
    return bool(words) and set(words) <= set(_SPELLINGS) and not re.fullmatch(r"\d+[sd]", text)


def unit_in(heading: str, in_brackets: bool = False) -> str:
    """In brackets, or as its last word. A single letter there may be anything."""
    texts = re.findall(r"[(\[]([^()\[\]]+)[)\]]", heading)
    if not in_brackets:
        texts += re.findall(r"[_ ]([^_ ]{2,})$", heading)
    return next(filter(is_a_unit, texts), "")
