"""A fit with its checks. One value serves the summary, the page, the figures and the file."""

import functools
from dataclasses import dataclass

from maxstable.errors import Advice
from maxstable.stations.checks import agreement, goodness_of_fit, max_stability, trend, wider_model
from maxstable.stations.checks.common import Check
from maxstable.stations.checks.left_out import LeftOut, leave_one_out
from maxstable.stations.checks.together import Together
from maxstable.stations.findings import Findings

NAMES = ("trend", "nugget", "anisotropy", "max-stability", "margins", "agreement")


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """Each part is computed when it is first wanted, and once."""

    findings: Findings
    stored_checks: dict[str, Check] | None = None  # from a fit file

    @functools.cached_property
    def tails(self) -> max_stability.Curves | None:
        return max_stability.curves(self.findings)

    @functools.cached_property
    def together(self) -> Together:
        return Together.of(self.findings)

    @functools.cached_property
    def left_out(self) -> LeftOut | None:
        return leave_one_out(self.findings)

    @functools.cached_property
    def checks(self) -> dict[str, Check]:
        if self.stored_checks:
            return self.stored_checks
        findings = self.findings
        nugget, anisotropy = wider_model.check(findings)
        of_margins = goodness_of_fit.check(findings)
        checks = (
            trend.check(findings, of_margins),
            nugget,
            anisotropy,
            max_stability.check(findings, self.tails),
            of_margins,
            agreement.check(findings, nugget),
        )
        return dict(zip(NAMES, checks, strict=True))

    @property
    def advice(self) -> Advice:
        """For all doubts. Where two checks set one option, the earlier allows for the later."""
        options: dict[str, object] = {}
        for check in self.checks.values():
            options |= {
                name: value for name, value in check.advice.options.items() if name not in options
            }
        return Advice(**options)
