"""Keep every cache inside the checkout, and make the property-based tests repeatable."""

import os
from pathlib import Path

from hypothesis import settings

CACHE = Path(__file__).resolve().parents[1] / ".cache"
os.environ.setdefault("MAXSTABLE_CACHE", str(CACHE / "kernels"))
os.environ["XDG_CACHE_HOME"] = str(CACHE)
os.environ["MPLCONFIGDIR"] = str(CACHE / "matplotlib")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")
