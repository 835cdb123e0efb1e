"""Longitude and latitude: on one branch, and as positions in space."""

import numpy as np

from maxstable.numerics.arrays import Floats

EARTH_RADIUS = 6371.0088  # km, the mean
_SAME_GAP = 1e-3  # degrees; the gaps of a grid differ by rounding


def near(lon: Floats, middle: Floats | float) -> Floats:
    """The same longitudes, within 180° of `middle`. Those that are so already keep every digit."""
    turns = np.where(abs(lon - middle) > 180, np.round((lon - middle) / 360), 0)
    return np.asarray(lon - 360 * turns)


def middle_of(lon: Floats) -> float:
    return float(lon.min() + lon.max()) / 2


def on_one_branch(lon: Floats) -> Floats:
    """A network's longitudes without a jump: the circle is cut in its widest gap.

    Across Greenwich they are then around 0, and across the date line around 180.
    """
    ordered = np.unique(lon % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    if 360 - np.ptp(lon) > gaps.max() - _SAME_GAP:
        return lon
    opposite_the_gap = ordered[gaps.argmax()] + gaps.max() / 2 + 180
    return near(lon, (opposite_the_gap + 90) % 360 - 90)


def written_like(lon: Floats, examples: Floats) -> Floats:
    """From −180 to 180 or from 0 to 360, if the examples show which."""
    if examples.max() > 180:
        return lon % 360
    return near(lon, 0.0) if examples.min() < 0 else lon


def on_sphere(lonlat: Floats) -> Floats:
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def kilometres(lonlat: Floats, network: Floats) -> Floats:
    """Points in space, in km east, north and up from the network's centre.

    Their distances are chords. Those are within 0.1% of great circles up to 1000 km, and unlike
    great circles they give a valid model for every `smooth`.
    """
    x, y, z = on_sphere(network).mean(axis=0)
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    axes = on_sphere(np.array([[lon + 90, 0], [lon, lat + 90], [lon, lat]]))
    return EARTH_RADIUS * (on_sphere(lonlat) @ axes.T - [0, 0, 1])
