"""Longitude and latitude as positions in space."""

import numpy as np

from maxstable.numerics.arrays import Floats

EARTH_RADIUS = 6371.0088  # km, the mean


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
