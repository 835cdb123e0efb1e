"""Sites' names, as two programs may have written the same one."""

import collections
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any


def site_key(name: str) -> str:
    return " ".join(name.split()).casefold()


def loose_key(name: str) -> str:
    """Without what R and spreadsheets rewrite: punctuation, an X before a digit, leading zeros."""
    text = unicodedata.normalize("NFC", site_key(name))
    parts = re.findall(r"[^\W_]+", re.sub(r"^x(?=[\d\W_])|(?<=\d)\.0$", "", text))
    return re.sub(r"^0+(?=\d)", "", ".".join(parts)) or text


def match(names: Sequence[str], among: Sequence[str]) -> list[int | None]:
    """Each name's place. A rewritten name counts only where it can be no other."""
    exact = {site_key(name): k for k, name in reversed(list(enumerate(among))) if name}
    found = [exact.get(site_key(name)) for name in names]
    if None not in found:
        return found
    loose, taken = collections.defaultdict(list), set(found)
    for k in set(exact.values()) - taken:
        loose[loose_key(among[k])].append(k)
    keys = [loose_key(name) if k is None else None for name, k in zip(names, found, strict=True)]
    counts = collections.Counter(keys)
    return [
        loose[key][0] if key and counts[key] == len(loose[key]) == 1 else k
        for key, k in zip(keys, found, strict=True)
    ]


def natural_order(name: str) -> list[Any]:
    parts = re.split(r"([0-9]{1,30})", site_key(name))
    return [[int(part) if k % 2 else part for k, part in enumerate(parts)], site_key(name)]


def listed(names: Iterable[str], most: int = 20) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" * (len(names) > most))
