"""Self-contained HTML pages, and the published copy of a run."""
