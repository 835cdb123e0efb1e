"""How much one call may ask for. docs/data.md lists these; `reading/limits.py` has the files'."""

from maxstable.errors import InputError

MANY_SITES = 1000  # beyond this, a station fit does nothing that costs the square of the sites
MOST_STATIONS = 100_000
MOST_NEIGHBOURS = 11  # in Vecchia's likelihood; each one more triples the time
MOST_NEAR_PAIRS = 2 * 10**6  # sites × neighbours, in the pairwise likelihood

MOST_ITERATIONS = 10**6  # of SEM, whose whole path is kept
MOST_DRAWS = 10**6  # partitions of one observation
MOST_BURN_IN = 10**6  # sweeps
MOST_LABELS = 10**8  # in the partitions that are held at once
MOST_THREADS = 4096

MOST_SIMULATED_VALUES = 10**8  # years × sites
MOST_EVENT_ROWS = 10**10  # likewise, of an event set

MOST_PERIODS = 1000
LONGEST_PERIOD = 1e12  # years
MOST_LEVELS = 10**6  # places × periods
MOST_PLACES_FOR_LEVELS = 100_000

MOST_PLACES_FOR_PREDICTION = 4096
MOST_PREDICTED_VALUES = 2 * 10**7  # draws × (stations + places)


def check_labels(draws: int, values: int) -> None:
    """Refuse more partitions than fit in memory. Each draw labels `values` values."""
    if draws * values > MOST_LABELS:
        raise InputError(
            f"draws must be at most {MOST_LABELS // values:,} for {values:,} values, not "
            f"{draws:,}: draws × years × sites is limited to {MOST_LABELS:,}"
        )
