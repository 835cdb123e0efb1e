"""What is asked of a total, and the answers as numbers."""

import argparse
from typing import Any

import pandas as pd

from maxstable.stations.answers.totals.total import Total

_USUAL_PERIODS = (2.0, 10.0, 50.0, 100.0, 200.0, 1000.0)
_HEADLINE_PERIOD = 200.0


class Question:
    def __init__(self, total: Total, options: argparse.Namespace) -> None:
        self.total = total
        self.options = options
        self.findings = total.portfolio.locations.findings
        self.climate = {"year": options.year, "when": options.when}
        self.asked = self.climate | {"confidence": options.confidence}
        self.periods = options.period or _USUAL_PERIODS
        self.period = max(options.period or [_HEADLINE_PERIOD])

        is_a_mean = not options.weights
        self.unit = self.findings.stations.unit if is_a_mean and not options.damage else ""
        if options.damage:
            self.noun = "mean damage" if is_a_mean else "loss"
        elif is_a_mean:
            self.noun = "mean" if len(total.sites) > 1 else "value"
        else:
            self.noun = "total"

    def levels(self, climate: dict[str, Any]) -> pd.DataFrame:
        table = self.total.return_levels(
            self.periods, **climate, confidence=self.options.confidence
        )
        errors = [self.total.numerical_error(period, **climate) for period in self.periods]
        return table.assign(numerical_error=errors)

    def answers(self) -> dict[str, Any]:
        total = self.total
        options = self.options
        answers: dict[str, Any] = {}
        if options.against:
            event = {"period": self.period} if options.level is None else {"level": options.level}
            answers["ratio"] = total.probability_ratio(
                **event, **self.asked, against=options.against
            )
            answers["levels_against"] = self.levels(self.climate | {"when": options.against})
        if options.level is not None:
            answers["probability"] = total.probability(options.level, **self.asked)
            answers["numerical_error"] = total.numerical_error(level=options.level, **self.climate)
        return answers | {"levels": self.levels(self.climate), "mean": total.mean(**self.asked)}
