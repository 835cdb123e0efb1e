"""Reading files in tests."""

from maxstable.options import Reading
from maxstable.reading import stations


def read_stations(maxima, sites=None, positive=False, **options):
    return stations.read_stations(maxima, sites, Reading(**options), positive)
