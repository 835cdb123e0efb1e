"""maxstable risk"""

import argparse
from typing import Any, NamedTuple

from maxstable.commands.fits import repeat_doubts
from maxstable.commands.wording import amount, chance_in_words, ratio_in_words
from maxstable.errors import InputError
from maxstable.files import print_json, to_json, write_text
from maxstable.models.events import SMALLEST_ACCURATE
from maxstable.outputs import Outputs
from maxstable.stations.answers import risk
from maxstable.stations.answers.chances import Answer
from maxstable.stations.answers.question import Question, question_about
from maxstable.stations.names import listed
from maxstable.stations.page.summary import filled
from maxstable.stations.result import StationFit, fit_file_at, load

_USUAL_PERIOD = 100.0
_MOST_NAMED = 6
_ANSWER = "risk.json"


class _Answered(NamedTuple):
    facts: dict[str, Any]  # for programs
    lines: list[str]


def _opened(options: argparse.Namespace) -> StationFit:
    """A fit that is named last has been taken for one more site."""
    if options.fit is not None:
        return load(options.fit)
    for names in (options.given_sites, options.sites):
        if len(names or ()) > 1 and fit_file_at(names[-1]).exists():
            return load(names.pop())
    if len(options.sites or ()) > 1:
        return load(options.sites.pop())
    raise InputError("name a fit.json or its folder, as in: maxstable risk maxima-fit")


def _level(texts: list[str]) -> float | dict[str, float]:
    """One number, or SITE=LEVEL for each."""
    try:
        if len(texts) == 1 and "=" not in texts[0]:
            return float(texts[0])
        levels = {site: float(value) for site, value in (text.rsplit("=", 1) for text in texts)}
    except ValueError:
        levels = {}
    if len(levels) < len(set(texts)):
        raise InputError("--level takes one number, or SITE=LEVEL once for each site")
    return levels


def _smallest_accurate(at_least: int, given: list[int]) -> float:
    return SMALLEST_ACCURATE if at_least > 1 or given else 0.0


def _any_and_all(result: StationFit, options: argparse.Namespace, period: float) -> _Answered:
    indices = result.findings.indices(options.sites)
    sites = [result.sites[j] for j in indices]
    asked = {"year": options.year, "when": options.when, "confidence": options.confidence}
    answers = {
        which: result.probability(sites, period, at_least=at_least, **asked)
        for which, at_least in zip(risk.WHICH, (1, len(sites)), strict=True)
    }
    chances = {which: answer.value for which, answer in answers.items()}
    intervals = {which: answer[1:] for which, answer in answers.items()}
    facts = {"sites": sites, "period": period, **chances, "intervals": intervals}

    among = "1 site" if len(sites) == 1 else f"{len(sites)} sites"
    passing = "falling below" if result.findings.stations.minima else "exceeding"
    lines = [f"The chance in one year of {passing} the {period:g}-year level, among {among}:"]
    for which, answer in answers.items():
        smallest = _smallest_accurate(1 if which == "any" else len(sites), [])
        lines.append(
            f"  at {which} of them  {chance_in_words(answer, options.confidence, smallest)}"
        )
    return _Answered(facts, lines)


def _event_in_words(result: StationFit, question: Question, target: dict[str, Any]) -> str:
    names = [result.sites[j] for j in question.sites]
    who = listed(names) if len(names) <= _MOST_NAMED else f"the {len(names)} sites"
    if len(names) > 1:
        count = "all" if question.at_least == len(names) else f"at least {question.at_least}"
        who = f"{count} of {who}"

    is_one = question.at_least == 1
    verb = "fall{} below" if result.findings.stations.minima else "exceed{}"
    whose = "its" if is_one else "their"
    if "period" in target:
        level = f"{whose} {target['period']:g}-year level"
    elif isinstance(target["level"], dict):
        level = f"{whose} stated level"
    else:
        level = amount(f"{target['level']:.15g}", result.findings.stations.unit)

    words = f"{who} {verb.format('s' if is_one else '')} {level}"
    if question.given:
        given = listed(result.sites[j] for j in question.given)
        words += f", given that {given} {'does' if len(question.given) == 1 else 'do'} so too,"
    return words


def _one_event(
    result: StationFit, options: argparse.Namespace, target: dict[str, Any]
) -> _Answered:
    findings = result.findings
    question = question_about(findings, options.sites, options.at_least or 1, options.given_sites)
    event = {
        "sites": [result.sites[j] for j in question.sites],
        **target,
        "at_least": question.at_least,
        "given": [result.sites[j] for j in question.given],
        "confidence": options.confidence,
    }
    levels = target.get("level")
    if isinstance(levels, dict) and len(levels) > len(question.all_sites):
        raise InputError("--level names a site that is in neither --sites nor --given")
    climate = {"year": options.year, "when": options.when}
    ratio: Answer | None = None
    if options.against:
        ratio = result.probability_ratio(**event, **climate, against=options.against)

    # Beside a ratio, a period's levels are those of the other climate, and so is their chance.
    is_of_the_other = ratio is not None and "period" in target
    chance = result.probability(**event, **({} if is_of_the_other else climate))
    answers = {"probability": chance._asdict(), "ratio": ratio and ratio._asdict()}
    facts = event | climate | {"against": options.against} | answers

    when = findings.climate(options.year, options.when)
    against = findings.climate(options.year, options.against)
    is_of_a_climate = findings.has_trend and (is_of_the_other or "level" in target)
    opening = f"{against if is_of_the_other else when}, the" if is_of_a_climate else "the"
    smallest = _smallest_accurate(question.at_least, question.given)
    sentence = (
        f"{opening} chance in one year that {_event_in_words(result, question, target)} is "
        f"{chance_in_words(chance, options.confidence, smallest, is_yearly=not question.given)}."
    )
    lines = [filled(sentence[0].upper() + sentence[1:])]
    if ratio:
        lines.append(filled(ratio_in_words(ratio, options.confidence, str(when), str(against))))
    return _Answered(facts, lines)


def run(options: argparse.Namespace) -> int:
    if options.level and options.period is not None:
        raise InputError("give either --period or --level")
    result = _opened(options)
    period = _USUAL_PERIOD if options.period is None else options.period
    if options.at_least == 0:
        raise InputError("--at-least must be 1 or more")
    if options.out:
        outputs = Outputs(options.out, "risk")
        outputs.check([_ANSWER])

    if options.level or options.at_least or options.given_sites or options.against:
        target = {"level": _level(options.level)} if options.level else {"period": period}
        answered = _one_event(result, options, target)
    else:
        answered = _any_and_all(result, options, period)

    if options.out:
        with outputs.replacing() as new:
            write_text(new / _ANSWER, to_json(answered.facts, indent=2))
    if options.json:
        print_json(answered.facts)
    else:
        print(*answered.lines, sep="\n")
    if options.out and not options.json:
        print(f"The answer is also in {options.out / _ANSWER}")
    repeat_doubts(result)
    if not (result.findings.draws.params or options.json):
        print("This fit holds no intervals for them; if it is from an earlier release, fit again.")
    return 0
