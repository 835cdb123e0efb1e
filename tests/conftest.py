"""Keep every cache inside the checkout, and make the property-based tests repeatable."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

CACHE = Path(__file__).resolve().parents[1] / ".cache"
os.environ.setdefault("MAXSTABLE_CACHE", str(CACHE / "kernels"))
os.environ["XDG_CACHE_HOME"] = str(CACHE)
os.environ["MPLCONFIGDIR"] = str(CACHE / "matplotlib")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")

LONGEST_FILES = ("test_whole_paper.py", "test_every_model.py")


def pytest_collection_modifyitems(items):
    """A worker takes a file at a time. The longest go first, so that the workers end together."""
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


@pytest.fixture
def beside_the_config(tmp_path, monkeypatch):
    """Run in an empty folder, in which the manual's paths to config/ lead somewhere."""
    (tmp_path / "config").symlink_to(CACHE.parent / "config")
    monkeypatch.chdir(tmp_path)
