"""maxstable total"""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from maxstable.commands.actions import given_options
from maxstable.commands.fits import chosen_places, repeat_doubts
from maxstable.commands.levels import write_table
from maxstable.commands.wording import amount, chance_in_words, in_climate, ratio_in_words
from maxstable.digits import IN_A_TABLE, with_interval
from maxstable.errors import InputError
from maxstable.files import print_json, write_csv
from maxstable.limits import MANY_SITES
from maxstable.outputs import Outputs
from maxstable.stations.answers.chances import Answer
from maxstable.stations.answers.totals.total import Total
from maxstable.stations.page.summary import filled
from maxstable.stations.result import fit_file_at, load

_LEVELS, _SHARES, _YEARS = "return_levels.csv", "shares.csv", "observed.csv"
_CURVE, _MAP = "curve.png", "shares.png"
_USUAL_PERIODS = (2.0, 10.0, 50.0, 100.0, 200.0, 1000.0)
_HEADLINE_PERIOD = 200.0
_DRAWN_PERIODS = (1.5, 1000)
_POINTS_OF_THE_CURVE = 60
_OUT_OF_REACH = "No simulated year passed it."
_NOT_ONE_STORM = (
    "This is a year's total, not one storm's: the places' extremes need not fall on one day."
)


class _Report:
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

    def _quantity(self, answer: Answer) -> str:
        shown = with_interval(*answer, grouped=True)
        interval = f" ({100 * self.options.confidence:g}% interval {shown.interval})"
        return amount(shown.value, self.unit) + (interval if shown.interval else "")

    def _level_sentence(self, levels: pd.DataFrame, when: Any) -> str:
        row = levels[levels["period"] == self.period].iloc[0]
        quantity = self._quantity(Answer(row["level"], row["low"], row["high"]))
        count = len(self.total.sites)
        where = f"at {self.total.sites[0]}" if count == 1 else f"over the {count:,} places"
        clause = f"the {self.period:g}-year {self.noun} {where} is {quantity}."
        return in_climate(self.findings, self.options.year, when, clause)

    def _chance_sentence(self, chance: Answer, error: float) -> str:
        options = self.options
        verb = "exceeds" if self.total.portfolio.sign > 0 else "falls below"
        level = amount(f"{options.level:,.15g}", self.unit)
        clause = (
            f"the chance in one year that the {self.noun} {verb} {level} is "
            f"{chance_in_words(chance, options.confidence)}. "
        )
        clause += f"Its numerical error is {error:.1%}." if chance.value else _OUT_OF_REACH
        return in_climate(self.findings, options.year, options.when, clause)

    def sentences(self, answers: dict[str, Any]) -> list[str]:
        options = self.options
        if options.level is None:
            sentences = [self._level_sentence(answers["levels"], options.when)]
        else:
            sentences = [self._chance_sentence(answers["probability"], answers["numerical_error"])]

        if options.against:
            when = str(self.findings.climate(options.year, options.when))
            against = str(self.findings.climate(options.year, options.against))
            subject = "It"
            if options.level is None:
                sentences.append(self._level_sentence(answers["levels_against"], options.against))
                subject = f"That {self.noun}"
            ratio = answers["ratio"]
            sentences.append(ratio_in_words(ratio, options.confidence, when, against, subject))
        average = f"the average over the years is {self._quantity(answers['mean'])}."
        return [*sentences, in_climate(self.findings, options.year, options.when, average)]

    def table_lines(self, levels: pd.DataFrame) -> list[str]:
        rows = [
            ("period", self.noun, f"{100 * self.options.confidence:g}% interval", "numerical error")
        ]
        for row in levels.itertuples():
            shown = with_interval(row.level, row.low, row.high, grouped=True)
            rows.append((f"{row.period:g}", *shown, f"{row.numerical_error:.1%}"))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return ["   ".join(map(str.rjust, row, widths)) for row in rows]

    def write(self, levels: pd.DataFrame, outputs: Outputs) -> None:
        locations = self.total.portfolio.locations
        stations = self.findings.stations
        digits = IN_A_TABLE + stations.shared_digits
        observed = self.total.observed(**self.climate)
        shares = self.total.shares(self.period, **self.climate)
        places = locations.as_places()
        by_place = places.places.assign(
            weight=self.total.portfolio.weights, share=shares.to_numpy()
        )
        with outputs.replacing() as new:
            write_csv(levels.set_index("period"), new / _LEVELS, digits)
            write_csv(observed.to_frame(), new / _YEARS, digits)
            write_table(by_place, new / _SHARES, places, stations)

        # Matplotlib is slow to load, and a refusal should not wait for it.
        from maxstable.presentation.style import save, styled
        from maxstable.stations.figures.maps import share_map
        from maxstable.stations.figures.totals import total_curve

        shortest, longest = _DRAWN_PERIODS
        periods = np.geomspace(shortest, max(longest, self.period), _POINTS_OF_THE_CURVE)
        curve = self.total.return_levels(periods, **self.asked)
        label = f"The year's {self.noun}" + (f" ({self.unit})" if self.unit else "")
        if self.findings.has_trend:
            label += f" {self.findings.climate(**self.climate)}"
        sign = self.total.portfolio.sign
        with outputs.adding() as new, styled():
            save(total_curve(curve, observed, label, self.options.confidence, sign), new / _CURVE)
            if places.coords is not None:
                title = f"Share of the {self.period:g}-year {self.noun} (%)"
                save(share_map(self.findings, places, 100 * shares.to_numpy(), title), new / _MAP)


def _plain(answer: Any) -> Any:
    if isinstance(answer, pd.DataFrame):
        return answer.to_dict("records")
    return answer._asdict() if isinstance(answer, Answer) else answer


def run(options: argparse.Namespace) -> int:
    if options.period and options.level is not None:
        raise InputError("give either --period or --level")
    for name in {"decimal", "encoding"} & set(given_options(options)):
        if not (options.weights or options.damage):
            raise InputError(f"--{name} is for the files of --weights and --damage")
    source = fit_file_at(options.fit)
    result = load(source)
    out = options.out or source.parent / "total"
    outputs = Outputs(out, "total")
    inputs = [path for path in (source, options.weights, options.damage, options.at) if path]
    outputs.check([_LEVELS, _SHARES, _YEARS, _CURVE, _MAP], inputs)

    total = result.total(
        options.weights,
        options.damage,
        sites=options.sites,
        at=chosen_places(result.findings, options, MANY_SITES),
        rng=options.seed,
        decimal=options.decimal,
        encoding=options.encoding,
    )
    report = _Report(total, options)
    answers = report.answers()
    report.write(answers["levels"], outputs)

    repeat_doubts(result)
    if options.json:
        question = {"sites": total.sites, "level": options.level, "against": options.against}
        plain = {name: _plain(answer) for name, answer in answers.items()}
        print_json(question | report.asked | {"unit": report.unit or None} | plain)
        return 0
    print(*map(filled, report.sentences(answers)), "", sep="\n")
    print(*report.table_lines(answers["levels"]), "", sep="\n")
    print(_NOT_ONE_STORM, f"The tables and their pictures are in {out}", sep="\n")
    return 0
