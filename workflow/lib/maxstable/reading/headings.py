"""What a column's heading says about its role. `columns/` weighs that against its values."""

import functools
import re

_PLACE = "site|station|stn|sta|gauge|gage|location|estaci[oó]n|stazione|poste|messstelle|pegel|wmo"
_LABEL = "id|no|nr|num|number|name|code|key"
_LON = "lon|long|lng|longitude?|länge|laenge"
_LAT = "lat|latitude?|breite"
_DEGREES = "dec|decimal|dd|deg|degrees?|dms|va|geo|wgs(84)?|nad(83|27)|gps|site|station|stn|coord"
_GRID = "coords?|coordinate|koord|utm|km|m|lv(03|95)|pos|proj|lambert|point"


def _around(word: str, others: str) -> str:
    return f"({others})*({word})({others})*"


_ROLES = {
    "site": f"({_LABEL})?({_PLACE})s?({_LABEL})?|name|id|code",
    "year": "(water|hydro|hydrological|peak|calendar)?(years?|yr)|wy|yyyy|season|jahr|ann[ée]e"
    "|a[ñn]o|anno|jaar|år|rok",
    "date": "(peak|obs|observation|event|max)?(dates?|dt)(time|ofmax|ofpeak)?|time|timestamp"
    "|(mess)?datum|fecha|yyyymmdd",
    "month": "month|mon|mo|monat|mois|mes",
    "day": "day|dd|dy|tag|jour|d[ií]a|doy|dayofyear|yday",
    "hour": "hour|hh|hr|hhmm|stunde|heure|hora|(peak)?tm",
    "value": "values?|(annual|ann)?max(imum|ima)?|amax|peak(va|flow)?",
    "lon": _around(_LON, f"{_DEGREES}|e|east|x|d"),
    "lat": _around(_LAT, f"{_DEGREES}|n|north|y|d"),
    "x": _around("x|easting|east|rechtswert", _GRID),
    "y": _around("y|northing|north|hochwert", _GRID),
    "index": r"|unnamed\d+|index|x\d?|no|nr|n|row|rownames?|obs|fid|objectid|num|number",
    "remark": ".*(flags?|remarks?|comments?|notes?|quality|status)|qc|qa|qual|.+(cd|qc)|source",
}
_PARTS = {
    "minutes": "m|mins?|minutes?",
    "seconds": "s|secs?|seconds?",
    "side": "ew|we|ns|dir|hem|hemi|hemisphere",
}
_MEASURES = re.compile("max|peak|val|flow|disch|rain|pre?ci?p|temp|wind|gust|snow|level")


def heading(name: str) -> str:
    """A column's name without its case, punctuation or unit in brackets."""
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", name.casefold())


@functools.lru_cache(maxsize=4096)
def roles(name: str) -> frozenset[str]:
    plain = heading(name[:60])
    return frozenset(role for role, pattern in _ROLES.items() if re.fullmatch(pattern, plain))


def names_a_key(name: str) -> bool:
    """Whether it is a heading of a site, a time or a coordinate, and so marks a header."""
    return bool(roles(name) & {"site", "year", "date", "lon", "lat", "x", "y"})


def sounds_measured(name: str) -> bool:
    return bool(_MEASURES.search(heading(name)))


def part_of(name: str, axis: str, adjacent: bool) -> str | None:
    """The minutes, seconds or side of an axis. Next to its degrees, they need not name it."""
    prefix = f"(?:{_LON if axis == 'lon' else _LAT})"
    if adjacent:
        prefix += "?"
    plain = re.sub(r"[\W_\d]", "", name.casefold())
    for part, form in _PARTS.items():
        if re.fullmatch(f"{prefix}({form})", plain):
            return part
    return None
