"""How much may be read. docs/data.md lists these."""

from maxstable.errors import InputError

MOST_BYTES = 200 * 10**6  # of a file, and of a workbook once unpacked
MOST_CELLS = 60 * 10**6
MOST_WORKBOOK_CELLS = 10 * 10**6
MOST_YEARS = 10_000
LEAST_YEARS = 5


class LimitError(InputError):
    """What a part of a file already proves."""


def check_limit(source: str, count: int, most: int, what: str, advice: str = "") -> None:
    if count > most:
        raise LimitError(f"{source} has at least {count:,} {what}; the limit is {most:,}{advice}")
