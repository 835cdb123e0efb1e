"""The answers as they are printed."""

from typing import Any

import pandas as pd

from maxstable.commands.total.question import Question
from maxstable.commands.wording import amount, chance_in_words, in_climate, ratio_in_words
from maxstable.digits import with_interval
from maxstable.stations.answers.chances import Answer

_OUT_OF_REACH = "No simulated year passed it."


def _quantity(question: Question, answer: Answer) -> str:
    shown = with_interval(*answer, grouped=True)
    interval = f" ({100 * question.options.confidence:g}% interval {shown.interval})"
    return amount(shown.value, question.unit) + (interval if shown.interval else "")


def _level_sentence(question: Question, levels: pd.DataFrame, when: Any) -> str:
    row = levels[levels["period"] == question.period].iloc[0]
    quantity = _quantity(question, Answer(row["level"], row["low"], row["high"]))
    count = len(question.total.sites)
    where = f"at {question.total.sites[0]}" if count == 1 else f"over the {count:,} places"
    clause = f"the {question.period:g}-year {question.noun} {where} is {quantity}."
    return in_climate(question.findings, question.options.year, when, clause)


def _chance_sentence(question: Question, chance: Answer, error: float) -> str:
    options = question.options
    verb = "exceeds" if question.total.portfolio.sign > 0 else "falls below"
    level = amount(f"{options.level:,.15g}", question.unit)
    clause = (
        f"the chance in one year that the {question.noun} {verb} {level} is "
        f"{chance_in_words(chance, options.confidence)}. "
    )
    clause += f"Its numerical error is {error:.1%}." if chance.value else _OUT_OF_REACH
    return in_climate(question.findings, options.year, options.when, clause)


def sentences(question: Question, answers: dict[str, Any]) -> list[str]:
    options = question.options
    if options.level is None:
        sentences = [_level_sentence(question, answers["levels"], options.when)]
    else:
        sentences = [_chance_sentence(question, answers["probability"], answers["numerical_error"])]

    if options.against:
        when = str(question.findings.climate(options.year, options.when))
        against = str(question.findings.climate(options.year, options.against))
        subject = "It"
        if options.level is None:
            sentences.append(_level_sentence(question, answers["levels_against"], options.against))
            subject = f"That {question.noun}"
        ratio = answers["ratio"]
        sentences.append(ratio_in_words(ratio, options.confidence, when, against, subject))
    average = f"the average over the years is {_quantity(question, answers['mean'])}."
    return [*sentences, in_climate(question.findings, options.year, options.when, average)]


def table_lines(question: Question, levels: pd.DataFrame) -> list[str]:
    rows = [
        (
            "period",
            question.noun,
            f"{100 * question.options.confidence:g}% interval",
            "numerical error",
        )
    ]
    for row in levels.itertuples():
        shown = with_interval(row.level, row.low, row.high, grouped=True)
        rows.append((f"{row.period:g}", *shown, f"{row.numerical_error:.1%}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(str.rjust, row, widths)) for row in rows]
