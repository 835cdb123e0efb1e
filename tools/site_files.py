"""A hook for MkDocs: give the site the repository's layout, so that one link serves both."""

from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
INCLUDED = (
    "README.md",
    "CHANGELOG.md",
    "CITATION.cff",
    "config/README.md",
    "docs/**/*.*",
    "results/published/**/report.html",
    "results/published/figures/*.png",
    "results/published/rivals/figures/*.png",
    "results/published/skill/figures/*.png",
    "results/published/tables/claims.csv",
)


def on_files(files: Files, config: Any) -> Files:
    of_the_theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = (path.relative_to(ROOT) for pattern in INCLUDED for path in sorted(ROOT.glob(pattern)))
    ours = [
        File(str(path), str(ROOT), config.site_dir, config.use_directory_urls) for path in paths
    ]
    return Files([*of_the_theme, *ours])
