import functools
import json
import operator

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maxstable as ms
from maxstable.models import MODELS
from plain import ROOT

MAXIMA, SITES = ROOT / "config/example/maxima.csv", ROOT / "config/example/sites.csv"
SURFACE = {"loc": "x + year", "scale": "1", "shape": "1", "method": "pairwise"}


@pytest.fixture(scope="module")
def table():
    values = pd.read_csv(MAXIMA).iloc[:, :6]
    values.iloc[::4, 2] = np.nan
    return values


@pytest.fixture(scope="module")
def stored(table, tmp_path_factory):
    path = tmp_path_factory.mktemp("stored") / "fit.json"
    ms.fit_stations(table, SITES, method="pairwise").save(path)
    return path


def edited(path, keys, value):
    """A copy with one entry replaced, or deleted if the value is an ellipsis."""
    record = json.loads(path.read_text())
    parent = functools.reduce(operator.getitem, keys[:-1], record)
    if value is ...:
        del parent[keys[-1]]
    else:
        parent[keys[-1]] = value
    (copy := path.with_name("edited.json")).write_text(json.dumps(record))
    return copy


@pytest.mark.parametrize(
    "options",
    [
        *({"model": model, "iterations": 4, "draws": 10} for model in MODELS if model != "smith"),
        {"model": "smith", "anisotropic": True},
        {"model": "schlather", "correlation": "matern", "nugget": True, "method": "pairwise"},
        {"anisotropic": True, "margins": "lmoments", "method": "pairwise"},
        {"method": "vecchia", "neighbours": 2, "censor": 0.3},
        SURFACE,
        SURFACE | {"joint": True},
    ],
    ids=str,
)
def test_a_saved_fit_loads_whole(options, table, tmp_path):
    saved = ms.fit_stations(table, SITES, rng=1, **options)
    saved.save(tmp_path / "fit.json")
    loaded = ms.load(tmp_path / "fit.json")
    assert (loaded.model, str(loaded)) == (saved.model, str(saved))
    assert loaded.fit.path.equals(saved.fit.path)
    assert loaded.simulate(3, rng=1).equals(saved.simulate(3, rng=1))
    pd.testing.assert_frame_equal(loaded.return_levels(), saved.return_levels())


def test_a_version_1_file_opens():
    loaded = ms.load(ROOT / "tests/fixtures/fit_version_1.json")
    stored = json.loads((ROOT / "tests/fixtures/fit_version_1.json").read_text())["fit"]
    assert (loaded.params, loaded.std_errors) == (stored["params"], stored["std_errors"])
    assert 0.01 < loaded.exceedance_probability(None, 100) < 0.04


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        ("[]", "not a JSON object"),
        ('{"format": "maxst', "not JSON, or is cut short"),
        ('{"format": "maxstable-fit", "version": 99}', "needs a newer release"),
    ],
)
def test_another_file_is_refused(tmp_path, text, cause):
    (tmp_path / "fit.json").write_text(text)
    with pytest.raises(ms.InputError, match=f"not a fit file .*{cause}"):
        ms.load(tmp_path / "fit.json")


@pytest.mark.parametrize("keys", [("stations", "names", 0), ("fit", "error_source")])
def test_stored_text_cannot_steer_a_terminal(stored, keys):
    printed = str(ms.load(edited(stored, keys, "A\x1b[2J")))
    assert "A\\x1b[2J" in printed


@pytest.mark.parametrize(
    ("keys", "value", "cause"),
    [
        (("stations", "names", 0), ..., "4 names"),
        (("stations", "coords", 0, 0), 1.0, "not at the stations"),
        (("margins", "gev", 0, 1), -1.0, "scale is not positive"),
        (("margins", "formulas", 0), "__import__('os')", "formula"),
        (("fit", "params", "range"), 1.0, "not its model's"),
        (("pairwise", "penalty"), -1e6, "pairwise.penalty must be at least 0"),
        (("fit", "std_errors", "range"), -1, "must be at least 0"),
        (("draws", "changes"), "AAAA" * 4, "draws are not those of its margins"),
        (("draws", "params", 0), ..., "draws are incomplete"),
        (("draws", "params", 0, "smooth"), 3.0, "a draw of its smooth is impossible"),
        (("fit", "converged"), "no", "fit.converged must be true or false, not 'no'"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(stored, keys, value, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.load(edited(stored, keys, value))


@settings(max_examples=150)
@given(st.data(), st.sampled_from([..., None, -1, "x", [], {}, 1e300]))
def test_any_edit_is_refused_or_leaves_a_usable_fit(stored, data, value):
    node, keys = json.loads(stored.read_text()), []
    for _ in range(data.draw(st.integers(2, 4))):
        if node and isinstance(node, dict | list):
            choices = list(node) if isinstance(node, dict) else range(len(node))
            keys.append(data.draw(st.sampled_from(choices)))
            node = node[keys[-1]]
    try:
        result = ms.load(edited(stored, keys, value))
    except ms.InputError:
        return
    assert "Brown" in str(result)
    assert 0.01 <= result.exceedance_probability(result.sites[:2], 100) <= 0.02
