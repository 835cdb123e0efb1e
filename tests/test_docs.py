"""The examples of the manual and the docstrings run, and print what is shown beside them."""

import doctest
import inspect
import re
import shlex

import numpy as np
import pytest
import yaml

import maxstable as ms
from maxstable.cli import main
from maxstable.models import Model
from maxstable.numerics.jit import cpu_target
from maxstable.studies.config import resolve
from plain import ROOT

PAGES = [*ROOT.glob("*.md"), ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?")

# On another CPU than the manual's, chains take other turns, which moves a standard error most.
MANUAL_S_CPU = "znver5"
MONTE_CARLO_ERROR = 0.0 if cpu_target() == MANUAL_S_CPU else 0.25

pytestmark = pytest.mark.usefixtures("beside_the_config")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def rounds_to(printed, shown):
    printed, shown = printed.replace(",", ""), shown.replace(",", "")
    last_digit = 10.0 ** -len(shown.partition(".")[2])
    tolerance = max(last_digit / 2, MONTE_CARLO_ERROR * abs(float(shown)))
    return abs(float(printed) - float(shown)) <= tolerance


def agree(printed, shown):
    return len(printed) == len(shown) and all(map(rounds_to, printed, shown))


def words(line):
    return NUMBER.sub("#", line).split()


def test_the_readme_s_numbers():
    """Each comment on a `print` holds the last numbers that it prints."""
    (code,) = blocks("README.md", "python")
    outputs = []
    exec(code, {"print": lambda value: outputs.append(str(value))})
    comments = re.findall(r"^print\(.*\)(.*)$", code, re.M)
    shown = [NUMBER.findall(comment) for comment in comments]
    assert sum(map(len, shown)) == 7
    for output, numbers in zip(outputs, shown, strict=True):
        assert not numbers or agree(NUMBER.findall(output)[-len(numbers) :], numbers), output


def test_the_python_tour(capsys):
    exec("\n".join(blocks("docs/python.md", "python")), {})
    assert "Converged" in capsys.readouterr().out


def unwrapped(text):
    """Its lines. Where a sentence wraps depends on its numbers' digits."""
    return re.sub(r"(.{80})\n  (?=\S)", r"\1 ", text).splitlines()


def follow(tutorial, capsys):
    exec("".join(blocks(tutorial, "python")), {})
    for line in "".join(blocks(tutorial, "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0
    printed = unwrapped(capsys.readouterr().out)
    for shown in unwrapped("".join(blocks(tutorial, "text"))):
        alike = [NUMBER.findall(line) for line in printed if words(line) == words(shown)]
        assert any(agree(numbers, NUMBER.findall(shown)) for numbers in alike), shown


@pytest.mark.slow
def test_the_tutorial_on_a_warming(capsys):
    follow("docs/warming.md", capsys)
    assert not ms.load("warming/fit.json").checks()["doubt"].any()


@pytest.mark.slow
def test_the_tutorial(tmp_path, capsys):
    follow("docs/example.md", capsys)
    result = ms.load("stretched/fit.json")
    assert result.notes() == []
    for name, true in {"range": 60, "ratio": 0.4, "angle": 30}.items():
        assert result.intervals[name][0] < true < result.intervals[name][1]
    assert len(list((tmp_path / "stretched/prediction-12").glob("[!.]*"))) == 6


@pytest.mark.slow
def test_the_tutorial_on_losses_and_its_year_loss_table(capsys):
    follow("docs/losses.md", capsys)
    names = {}
    exec("".join(blocks("docs/totals.md", "python")), names)
    assert list(names["year_losses"].index) == list(range(1, 100_001))

    worth, curve = names["worth"].to_numpy(), names["curve"].to_numpy().T
    net = ms.load("rain-fit").total(
        at="assets.csv", damage=lambda rain: (worth * np.interp(rain, *curve) - 20_000).clip(min=0)
    )
    _, low, high = len(worth) * np.array(net.mean(confidence=0.5))
    assert low < names["year_losses"].mean() < high


def public_calls():
    exported = [getattr(ms, name) for name in ms.__all__ if name != "__version__"]
    members = [*vars(ms.StationFit).items(), *vars(ms.Total).items()]
    methods = [member for name, member in members if name[0] != "_" and callable(member)]
    of_models = ("simulate", "simulate_given", "exponent", "log_block_weight", "logpdf")
    return [*exported, *methods, *(getattr(Model, name) for name in of_models)]


def test_every_public_call_has_an_example_that_holds():
    (setting,) = blocks("docs/reference.md", "python")
    names = {}
    exec(setting, names)
    for call in public_calls():
        text = inspect.getdoc(call)
        examples = doctest.DocTestParser().get_doctest(text, dict(names), call.__name__, None, 0)
        outcome = doctest.DocTestRunner().run(examples)
        assert outcome.attempted, call
        assert not outcome.failed, call
        if inspect.isfunction(call):
            signature = inspect.signature(call)
            assert all(f"{name}: " in text for name in signature.parameters if name != "self"), call
            assert "Returns:" in text or signature.return_annotation is None, call


def test_config_examples():
    names = [resolve(yaml.safe_load(block))["name"] for block in blocks("config/README.md", "yaml")]
    assert names == ["mine", "serving", "paper", "rain"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
