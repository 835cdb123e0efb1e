"""The manual's examples run, and its links lead somewhere."""

import re
import shlex

import pytest
import yaml

import maxstable as ms
from maxstable.cli import main
from maxstable.studies.config import resolve
from plain import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "config").symlink_to(ROOT / "config")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert "Converged" in capsys.readouterr().out


def test_the_worked_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("docs/example.md", "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0
    firsts = re.findall(r"tic_difference\n *(\w+)", capsys.readouterr().out)
    assert firsts == ["stretched", "stretched"]
    result = ms.load("stretched/fit.json")
    assert result.notes() == []
    for name, true in {"range": 60, "ratio": 0.4, "angle": 30}.items():
        assert result.intervals[name][0] < true < result.intervals[name][1]
    assert len(list((tmp_path / "stretched/prediction-12").iterdir())) == 4


def test_config_examples():
    names = [resolve(yaml.safe_load(block))["name"] for block in blocks("config/README.md", "yaml")]
    assert names == ["mine", "paper", "rain"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
