"""How much may be read. docs/files.md lists these."""

from maxstable.errors import InputError

# Of what is held in memory at once.
MOST_BYTES = 200 * 10**6  # of a table's file, once unpacked
MOST_CELLS = 60 * 10**6
MOST_WORKBOOK_CELLS = 10 * 10**6

# Of what is read in pieces.
MOST_FILES = 100_000
MOST_BYTES_IN_ALL = 100 * 10**9
MOST_VALUES = 10 * 10**9  # of a NetCDF variable
MOST_TIMES = 2 * 10**6  # of a NetCDF file
MOST_PLACES = 2 * 10**6  # to choose sites from: a grid's cells, masked ones included
MOST_UNPACKING = 200  # times an archive's own size
MOST_NESTING = 3  # archives within one another

MOST_YEARS = 10_000
LEAST_YEARS = 5


class LimitError(InputError):
    """What a part of a file already proves."""


class UnreadError(InputError):
    """A fault of a file's form or content."""


class NoSeriesError(UnreadError):
    """A file without any wanted values. As one of many it is passed over, and named."""


def check_limit(source: str, count: int, most: int, what: str, advice: str = "") -> None:
    if count > most:
        raise LimitError(f"{source} has at least {count:,} {what}; the limit is {most:,}{advice}")
