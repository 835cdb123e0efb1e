"""Names of sites and columns, as two programs may have written the same one."""

import collections
import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any


def heading(name: str) -> str:
    """A column's name without its case, punctuation or unit in brackets."""
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", name.casefold())


def site_key(name: str) -> str:
    return " ".join(name.split()).casefold()


@functools.lru_cache(maxsize=4096)
def loose_key(name: str) -> str:
    """Without what R and spreadsheets rewrite: punctuation, an X before a digit, leading zeros."""
    text = unicodedata.normalize("NFC", site_key(name))
    parts = re.findall(r"[^\W_]+", re.sub(r"^x(?=[\d\W_])|(?<=\d)\.0$", "", text))
    return re.sub(r"^0+(?=\d)", "", ".".join(parts)) or text


def match(names: Sequence[str], among: Sequence[str]) -> list[int | None]:
    """Each name's place. A rewritten name counts only where it can be no other."""
    exact = {site_key(name): k for k, name in reversed(list(enumerate(among))) if name}
    places = [exact.get(site_key(name)) for name in names]
    if None not in places:
        return places

    unclaimed = collections.defaultdict(list)
    for place in set(exact.values()) - set(places):
        unclaimed[loose_key(among[place])].append(place)
    unmatched = {i: loose_key(names[i]) for i, place in enumerate(places) if place is None}
    claims = collections.Counter(unmatched.values())
    for i, key in unmatched.items():
        if key and claims[key] == len(unclaimed[key]) == 1:
            places[i] = unclaimed[key][0]
    return places


def chosen(names: Sequence[str], only: Sequence[str], exclude: Sequence[str]) -> list[int]:
    """The places of the names that --only and --exclude leave."""
    kept = set(match(only, names) if only else range(len(names)))
    if exclude:
        kept -= set(match(exclude, names))
    return sorted(place for place in kept if place is not None)


def natural_order(name: str) -> list[Any]:
    """A key that puts S2 before S10."""
    parts = re.split(r"([0-9]{1,30})", site_key(name))
    return [[int(part) if k % 2 else part for k, part in enumerate(parts)], site_key(name)]


def listed(names: Iterable[str], most: int = 20) -> str:
    names = list(names)
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown
