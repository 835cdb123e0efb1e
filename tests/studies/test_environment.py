import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

from plain import ROOT


def test_the_conda_file_is_in_step_with_the_project():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    needed = project["dependencies"] + extras["netcdf"] + extras["data"][1:]
    text = (ROOT / "envs/environment.yaml").read_text().replace("matplotlib-base", "matplotlib")
    _, *from_conda, _, from_pip = yaml.safe_load(text)["dependencies"]
    assert sorted(from_conda + from_pip["pip"]) == sorted(needed)


def test_the_pins_are_within_the_project_s_bounds():
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", (ROOT / "envs/requirements.txt").read_text(), re.M))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for requirement in map(Requirement, project["dependencies"]):
        assert pins[requirement.name] in requirement.specifier


@pytest.fixture
def checkout(tmp_path):
    """./run with nothing to download."""
    folder = tmp_path / "my checkout"
    (folder / "envs").mkdir(parents=True)
    shutil.copy2(ROOT / "run", folder)
    shutil.copy2(ROOT / "envs/bootstrap.py", folder / "envs")
    (folder / "envs/requirements.txt").write_text("pip\n")
    return folder


def start(checkout, python=sys.executable):
    return subprocess.Popen(
        [checkout / "run", "python", "-c", "import sys; print(sys.prefix)"],
        env={**os.environ, "PYTHON": str(python), "PIP_NO_INDEX": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


@pytest.mark.slow
def test_two_at_once_replace_an_interrupted_install_once(checkout):
    (checkout / ".venv/bin").mkdir(parents=True)
    (checkout / ".venv/half-installed").touch()
    outputs = [process.communicate() for process in [start(checkout), start(checkout)]]
    assert [out for out, _ in outputs] == [f"{checkout / '.venv'}\n"] * 2
    assert sorted("installing" in errors for _, errors in outputs) == [False, True]
    assert not (checkout / ".venv/half-installed").exists()


def test_an_old_python_is_named(checkout):
    old = checkout / "python"
    old.write_text('#!/bin/sh\n[ "$1" = -V ] && echo Python 3.9.2\n')
    old.chmod(0o755)
    assert (
        "too old, too new or missing (found: Python 3.9.2)" in start(checkout, old).communicate()[1]
    )


@pytest.mark.parametrize(
    ("system", "libc", "said"),
    [("darwin", ("", ""), "Intel Macs"), ("linux", ("glibc", "2.17"), "glibc 2.27 or later")],
)
def test_a_machine_without_wheels_is_told_so_before_pip(checkout, monkeypatch, system, libc, said):
    bootstrap = runpy.run_path(checkout / "envs/bootstrap.py")
    monkeypatch.setattr("sys.platform", system)
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    monkeypatch.setattr("platform.libc_ver", lambda: libc)
    with pytest.raises(SystemExit, match=said):
        bootstrap["main"]()
    assert not (checkout / ".venv").exists()


@pytest.mark.slow
def test_the_install_needs_no_locks(checkout, monkeypatch):
    def refuse(*_):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    runpy.run_path(checkout / "envs/bootstrap.py", run_name="__main__")
    assert (checkout / ".venv/installed").exists()
