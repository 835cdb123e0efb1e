"""What a column's heading says about its role. `columns/` weighs that against its values."""

import functools
import re

from maxstable.stations.names import heading

KEYS = frozenset({"site", "year", "date", "month", "day", "hour", "lon", "lat", "x", "y"})

_PLACE = (
    "site|station|stn|sta|gauge|gage|location|estaci[oó]n|esta[cç][aã]o|stazione|poste|messstelle"
    "|pegel|wmo|grdc"
)
_LABEL = "id|identifier|no|nr|num|number|nummer|name|namn|navn|naam|nom|code|c[oó]digo|key"
_LON = "lon|long|lng|longitude?|länge|laenge"
_LAT = "lat|latitude?|breite"
_DEGREES = f"dec|decimal|dd|deg|degrees?|dms|va|geo|wgs(84)?|nad(83|27)|gps|coord|{_PLACE}"
_UNIT = "units?(ofmeasure(ment)?)?|einheit|enhet|unit[ée]|unidad"
_GRID = "coords?|coordinate|koord|utm|km|m|lv(03|95)|pos|proj|lambert|point"


def _around(word: str, others: str) -> str:
    return f"({others})*({word})({others})*"


_ROLES = {
    "site": f"({_LABEL})?({_PLACE})s?({_LABEL})?|name|id|code|climate(id|identifier)"
    "|.+station(id|no|number)",
    "year": "(water|hydro|hydrological|peak|calendar|local)?(years?|yr)|wy|yyyy|aaaa|season"
    "|jahr|ann[ée]e|a[ñn]o|anno|jaar|år|rok",
    "date": "(peak|obs|observation|event|max|local)?(dates?|dt)(time|ofmax|ofpeak)?|time|timestamp"
    "|(mess)?datum|fecha|yyyymm(dd(hh)?)?|aaaamm(jj(hh)?)?",
    "month": "(local)?month|mnth|mon|mo|monat|mois|m[eê]s",
    "day": "(local)?day|dd|dy|tag|jour|d[ií]a|doy|dayofyear|yday",
    "hour": "hour|hh|hr|hhmm|stunde|heure|hora|(peak)?tm",
    "value": "values?|(annual|ann)?max(imum|ima)?|amax|peak(va|flow)?",
    "lon": _around(_LON, f"{_DEGREES}|e|east|x|d"),
    "lat": _around(_LAT, f"{_DEGREES}|n|north|y|d"),
    "x": _around("x|easting|east|rechtswert", _GRID),
    "y": _around("y|northing|north|hochwert", _GRID),
    "index": r"|unnamed\d+|index|x\d?|no|nr|n|row|rownames?|obs|fid|objectid|num|number",
    "remark": ".*(flags?|remarks?|comments?|notes?|quality|status)|qc|qa|qual|.+(cd|qc)|source"
    "|.*attributes|periodover.*|daysofacc.*",
    "elevation": "(station|site)?(elev|elevation|alt|alti|altitude|h[oö]e?he)(m|masl)?|hght",
    # What a row's value is of. A layer's heading may as well be that of the values themselves.
    "kind": "(element|elem|variable|var|param|parameter|datatype|quantity|indicator|statistic)"
    "(id|cd|code|name)?|duration.*|ensemble|(ensemble)?member(id)?|reali[sz]ation|scenario"
    f"|experiment|{_UNIT}",
    "unit": _UNIT,
    "layer": "p?lev|level|height|depth|model|run|type|period|threshold",
}
_PARTS = {
    "minutes": "m|mins?|minutes?",
    "seconds": "s|secs?|seconds?",
    "side": "ew|we|ns|dir|hem|hemi|hemisphere",
}
_MEASURES = re.compile("max|peak|val|flow|disch|rain|pre?ci?p|temp|wind|gust|snow|level")
_DURATION = re.compile(r"[a-z]{0,6}\d+(m|mins?|minutes?|h|hrs?|hours?|d|days?)(max|mm)?")
_QUANTITIES = {
    "snow": "snow|^sd$|^snwd",
    "rain": "rain|pre?ci?p|^(rr|pr|tp|ppt)(mm)?$|chuva|nieders",
    "low temperature": "^(tn|tmin|tasmin)|min.*temp|temp.*min",
    "high temperature": "^(tx|tmax|tasmax)|max.*temp|temp.*max",
    "temperature": "temp|^(tg|tas|tavg|tmean|t2m)$",
    "wind": "wind|gust|^f[xg]$",
    "flow": "flow|disch|^q$|abfluss|d[ée]bit|caudal|vaz[aã]o|portata",
    "level": "level|stage|gau?geheight|wasserstand|n[ií]ve(l|au)|^[hw]$",
}


@functools.lru_cache(maxsize=4096)
def roles(name: str) -> frozenset[str]:
    plain = heading(name[:60])
    return frozenset(role for role, pattern in _ROLES.items() if re.fullmatch(pattern, plain))


def names_a_key(name: str) -> bool:
    """Whether it is a heading of a site, a time or a coordinate, and so marks a header."""
    return bool(roles(name) & {"site", "year", "date", "lon", "lat", "x", "y"})


def sounds_measured(name: str) -> bool:
    return bool(_MEASURES.search(heading(name)) or quantity(name) or is_a_duration(name))


def is_a_duration(name: str) -> bool:
    return bool(_DURATION.fullmatch(heading(name)))


def quantity(name: str) -> str | None:
    """What a heading says was measured, however it spells that."""
    plain = heading(name)
    return next((what for what, form in _QUANTITIES.items() if re.search(form, plain)), None)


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
