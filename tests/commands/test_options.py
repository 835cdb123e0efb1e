"""What the user said is used, or refused."""

import errno
import itertools
import json
import shlex
from pathlib import Path

import pytest

import maxstable as ms
from maxstable import files
from maxstable.cli import main
from maxstable.stations import folder
from networks import invented

NETWORK = invented(sites=5, years=30)
FIT = "fit maxima.csv --sites sites.csv --method pairwise"
SURFACE = {"loc": "x", "scale": "1", "shape": "1"}


@pytest.fixture(autouse=True)
def in_a_folder_with_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NETWORK.maxima.to_csv("maxima.csv")
    NETWORK.sites.to_csv("sites.csv", index=False)


def run(command):
    try:
        return main(shlex.split(command))
    except SystemExit as stop:
        return stop.code


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("text", ['{"mine": 1}', "", '{"identity": "me"}'])
def test_only_our_own_checkpoint_is_touched(text):
    Path("notes.json").write_text(text)
    with pytest.raises(ms.InputError, match="not the checkpoint of a fit"):
        NETWORK.fit(checkpoint="notes.json")
    assert Path("notes.json").read_text() == text


def test_fixed_takes_values():
    z = NETWORK.model.simulate(20, rng=1)
    by_value = ms.fit(NETWORK.model, z, "pairwise", fixed={"smooth": 1.5})
    by_name = ms.fit(
        ms.BrownResnick(NETWORK.model.coords, 50, 1.5), z, "pairwise", fixed=["smooth"]
    )
    assert by_value.params == by_name.params


def test_repeated_lists_add_up(capsys):
    assert run(f"{FIT} --exclude R1 --exclude=R2 --json") == 0
    assert json.loads(capsys.readouterr().out)["sites"] == ["R3", "R4", "R5"]
    assert run("risk maxima-fit --sites=R3 --sites=R5 --json") == 0
    assert json.loads(capsys.readouterr().out)["sites"] == ["R3", "R5"]


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        (f"{FIT} --sites other.csv", 2, "--sites is given more than once"),
        (f"{FIT} --years 1961 1970 --years 1980 1990", 2, "--years is given more than once"),
        (f"{FIT} --fixed smooth=1 --fixed smooth=2", 2, "gives smooth two values"),
        ("risk fit.json --period 10 --period 100", 2, "--period is given more than once"),
        (f"{FIT} --loc x --loc site", 0, "only the last is used"),
        (f"{FIT} --draws 5", 0, "has no use for draws"),
    ],
)
@pytest.mark.filterwarnings("default::UserWarning")
def test_what_cannot_be_used_is_named(command, status, words, capsys):
    assert run(command) == status
    assert words in capsys.readouterr().err


def test_places_must_be_in_the_fit_s_coordinates():
    degrees = NETWORK.sites.rename(columns={"x": "lon", "y": "lat"})
    with pytest.raises(ms.InputError, match="the fit is planar"):
        NETWORK.fit(**SURFACE).return_levels(10, at=degrees)

    overruled = NETWORK._replace(sites=degrees).fit(coordinates="planar", **SURFACE)
    overruled.save("fit.json")
    levels = ms.load("fit.json").return_levels(10, at=degrees)
    assert list(levels["level"]) == pytest.approx(list(overruled.return_levels(10)["level"]))


@pytest.mark.parametrize(("loc", "is_noted"), [("x*y", True), ("x + y + x*y", False)])
def test_a_product_without_its_factors_is_noted(loc, is_noted):
    notes = " ".join(NETWORK.fit(**SURFACE | {"loc": loc}).notes())
    assert ("In R it would bring x and y too" in notes) == is_noted


def test_a_refit_on_a_full_disk_leaves_the_earlier_fit_whole(monkeypatch, capsys):
    assert run(FIT) == 0
    before = contents("maxima-fit")

    def no_space(path, text):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    monkeypatch.setattr(folder, "write_text", no_space)
    assert run(f"{FIT} --model logistic") == 1
    assert "maxima-fit/summary.txt: No space" in capsys.readouterr().err
    assert contents("maxima-fit") == before


@pytest.mark.parametrize("failing", range(4))
def test_files_that_go_together_survive_a_failed_rename(failing, monkeypatch):
    before = contents(".")
    calls = itertools.count()
    replace = Path.replace

    def unreliable(source, target):
        if next(calls) == failing:
            raise OSError(errno.EIO, "Input/output error")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises(OSError, match="Input/output"), files.together(Path()) as (new, _):
        for name in before:
            (new / name).write_text("new")
    assert contents(".") == before


def test_a_tiny_chance_is_printed_as_below_the_limit(capsys):
    NETWORK.fit(fixed={"range": 0.5, "smooth": 1}, nugget=True).save("fit.json")
    assert run("risk fit.json --period 10000") == 0
    assert "at all of them  below 1e-06" in capsys.readouterr().out
    assert 0 < ms.load("fit.json").exceedance_probability(None, 10000, "all") < 1e-6
