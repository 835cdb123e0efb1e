"""The kinds of study. A kind names a summary and a figure, and says what they need."""

from typing import NamedTuple

from maxstable.studies.estimator import OF_STATION_FITS


class Kind(NamedTuple):
    summary: str
    methods: tuple[str, ...] = ()  # exactly one estimator of each is needed
    keep: str = "estimate"  # what the estimators record
    std_errors: bool = False
    replicated: bool = True  # an illustration has one replicate, whatever the config says
    estimated: bool = True
    in_turns: bool = False  # one job fits all cells, so that a machine's drift falls on all alike

    @property
    def fits_stations(self) -> bool:
        """Whether a replicate is a whole station fit, margins included."""
        return self.keep in OF_STATION_FITS


KINDS = {
    "estimates": Kind("estimates"),
    "sensitivity": Kind("estimates"),
    "coverage": Kind("estimates", std_errors=True),
    "intervals": Kind("intervals", keep="intervals"),
    "gain": Kind("gain", keep="intervals"),
    "checks": Kind("checks", keep="checks"),
    "questions": Kind("questions", keep="questions"),
    "accuracy": Kind("accuracy", ("sem", "mle")),
    "agreement": Kind("agreement", ("mle",)),
    "efficiency": Kind("efficiency", ("sem", "pairwise")),
    "efficiency-ratio": Kind("efficiency", ("sem", "pairwise")),
    "timing": Kind("timing", in_turns=True),
    "scaling": Kind("scaling", in_turns=True),
    "cost": Kind("cost", keep="error", std_errors=True, in_turns=True),
    "rivals": Kind("rivals", ("extremal-functions",), keep="scores", in_turns=True),
    "paths": Kind("paths", ("sem",), keep="path"),
    "likelihood-paths": Kind("paths", ("sem",), keep="likelihood"),
    "traces": Kind("raw", ("gibbs",), replicated=False),
    "realisations": Kind("raw", replicated=False, estimated=False),
    "smith": Kind("raw", replicated=False, estimated=False),
}
