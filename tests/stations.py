"""Reading files in tests."""

from maxstable.options import Reading
from maxstable.reading import network


def read_stations(maxima, sites=None, positive=False, **options):
    return network.read_stations(maxima, sites, Reading(**options), positive)
