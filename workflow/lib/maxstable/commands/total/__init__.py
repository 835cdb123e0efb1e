"""maxstable total"""

import argparse
from typing import Any

import pandas as pd

from maxstable.commands.actions import given_options
from maxstable.commands.fits import chosen_places, repeat_doubts
from maxstable.commands.total import folder, words
from maxstable.commands.total.question import Question
from maxstable.errors import InputError
from maxstable.files import print_json
from maxstable.limits import MANY_SITES
from maxstable.outputs import Outputs
from maxstable.stations.answers.chances import Answer
from maxstable.stations.page.summary import filled
from maxstable.stations.result import fit_file_at, load

_NOT_ONE_STORM = (
    "This is a year's total, not one storm's: the places' extremes need not fall on one day."
)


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
    outputs.check(folder.FILES, inputs)

    total = result.total(
        options.weights,
        options.damage,
        sites=options.sites,
        at=chosen_places(result.findings, options, MANY_SITES),
        rng=options.seed,
        decimal=options.decimal,
        encoding=options.encoding,
    )
    question = Question(total, options)
    answers = question.answers()
    folder.write(question, answers["levels"], outputs)

    repeat_doubts(result)
    if options.json:
        given = {"sites": total.sites, "level": options.level, "against": options.against}
        plain = {name: _plain(answer) for name, answer in answers.items()}
        print_json(given | question.asked | {"unit": question.unit or None} | plain)
        return 0
    print(*map(filled, words.sentences(question, answers)), "", sep="\n")
    print(*words.table_lines(question, answers["levels"]), "", sep="\n")
    print(_NOT_ONE_STORM, f"The tables and their pictures are in {out}", sep="\n")
    return 0
