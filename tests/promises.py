"""Holding today's code to what a release recorded in its promises.json."""

import inspect

import pytest

import maxstable as ms
from maxstable.cli import main


def check_interface(interface, result, changed_defaults=()):
    """Each name exists, and its arguments keep their order and their defaults."""
    owners = {"": ms, "StationFit": result, "Fit": result.fit, "BrownResnick": result.model}
    for name, promised in interface.items():
        owner, _, member_name = name.rpartition(".")
        member = getattr(owners[owner], member_name)
        if not promised:
            continue
        current = inspect.signature(member).parameters
        positional = [n for n, p in current.items() if p.kind != p.KEYWORD_ONLY and n in promised]
        assert list(current)[: len(positional)] == list(promised)[: len(positional)]
        for argument, default in promised.items():
            if default and (name, argument) not in changed_defaults:
                assert repr(current[argument].default) == default


def check_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = capsys.readouterr().out.replace(",", " ").split()
    assert set(flags) <= set(words)
