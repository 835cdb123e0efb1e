"""Tests of what the model assumes. One list serves the summary, the page and `checks()`."""

from collections.abc import Callable

from maxstable.stations.checks import agreement, goodness_of_fit, max_stability, trend, wider_model
from maxstable.stations.findings import Check, Findings

CHECKS: dict[str, Callable[[Findings], Check]] = {
    "trend": trend.check,
    "nugget": wider_model.check_nugget,
    "anisotropy": wider_model.check_anisotropy,
    "max-stability": max_stability.check,
    "margins": goodness_of_fit.check,
    "agreement": agreement.check,
}


def checks_of(findings: Findings) -> dict[str, Check]:
    """They run once, and are stored with the fit."""
    if not findings.checks:
        findings.checks.update({name: check(findings) for name, check in CHECKS.items()})
    return findings.checks


def advice_of(findings: Findings) -> dict[str, str | None]:
    """The options that meet all doubts together: each flag with its value, if it takes one.

    Where two checks set one flag, the earlier one's value allows for the later check.
    """
    options: dict[str, str | None] = {}
    for check in checks_of(findings).values():
        for word, following in zip(check.advice, [*check.advice[1:], "--"], strict=False):
            if word.startswith("--"):
                options.setdefault(word, None if following.startswith("--") else following)
    return options
