"""CF's ancillary flags, whose own `flag_meanings` say which values are unsound."""

import re
from typing import Any, NamedTuple

import numpy as np

from maxstable.numerics.arrays import Bools
from maxstable.stations.names import listed
from maxstable.stations.reading.netcdf.opening import attribute

_UNSOUND = re.compile(
    r"(?i)(?<![a-z])(?<!no_)(?<!not_)"
    r"(bad|fail(ed|ure)?|invalid|suspect|doubtful|rejected|missing|error|erroneous|wrong|poor"
    r"|not_valid|not_usable|unusable|out(side|_of)_(valid_)?range|nonfunctional)(?![a-z])"
)


class Flag(NamedTuple):
    variable: str
    mask: int  # −1 for all bits
    value: int


def unsound_flags(data: Any, name: str, source: str, notes: list[str]) -> list[Flag]:
    flags = []
    for other in attribute(data[name], "ancillary_variables").split():
        if other not in data.variables or not set(data[other].dims) <= set(data[name].dims):
            continue
        about = data[other].attrs
        meanings = attribute(data[other], "flag_meanings").split()
        masks = np.ravel(about.get("flag_masks", [-1] * len(meanings)))
        values = np.ravel(about.get("flag_values", masks))
        is_flag = meanings or "flag" in f"{other} {attribute(data[other], 'standard_name')}"

        removing = []
        if len(meanings) == len(masks) == len(values) and values.dtype.kind in "iuf":
            removing = [k for k, meaning in enumerate(meanings) if _UNSOUND.search(meaning)]
        flags += [Flag(other, int(masks[k]), int(values[k])) for k in removing]
        if removing:
            words = listed(meanings[k] for k in removing)
            notes.append(f"In {source}, values that {other} calls {words} count as missing.")
        elif is_flag:
            notes.append(
                f"The flags {other} of {source} were not used: they call no value unsound."
            )
    return flags


def are_flagged(data: Any, variable: Any, flags: list[Flag]) -> Bools:
    """Shaped like the variable. `data` has the flags for the same part of the file."""
    is_flagged = np.zeros(variable.shape, bool)
    for name, mask, value in flags:
        own = data[name].variable
        codes = own.squeeze([dim for dim in own.dims if dim not in variable.dims])
        codes = codes.set_dims(dict(variable.sizes)).transpose(*variable.dims).to_numpy()
        is_flagged |= (np.nan_to_num(codes).astype(np.int64) & mask == value) & (codes == codes)
    return is_flagged
