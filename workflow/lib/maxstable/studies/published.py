"""Publishing a run, and remaking its tables and figures without refitting."""

import filecmp
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from maxstable.errors import InputError
from maxstable.files import PathLike, atomic, read_json, together
from maxstable.outputs import RECORD, Outputs
from maxstable.studies import provenance
from maxstable.studies.claims import write_claims
from maxstable.studies.config import resolve
from maxstable.studies.figure import write_figure
from maxstable.studies.latex import write_paper_table
from maxstable.studies.page.report import write_run_page
from maxstable.studies.paths import RunPaths
from maxstable.studies.plan import Plan
from maxstable.studies.tables import read_table, summarise


def _copy(source: PathLike, target: PathLike) -> None:
    with atomic(target) as stream:
        stream.write(Path(source).read_bytes())


def _published_before(home: Path) -> list[Path]:
    """The files of the run that is there, by its own config."""
    record = RunPaths(str(home))("provenance")
    if not Path(record).is_file():
        return []
    config = _stored_config(home, record)
    return list(map(Path, Plan(resolve({**config, "datasets": {}}), str(home)).published))


def publish(run: Path, files: Sequence[str]) -> None:
    """The paper goes to results/published, and any other run to a folder in it."""
    home = run.with_name("published") / ("" if run.name == "paper" else run.name)
    with together(home) as (new, leaving):
        leaving += [str(path.relative_to(home)) for path in _published_before(home)]
        for file in files:
            _copy(file, new / Path(file).relative_to(run))


def _stored_config(source: Path, path: str) -> dict[str, Any]:
    if not Path(path).is_file():
        raise InputError(f"{source} holds no provenance.json, so it is not the folder of a run")
    try:
        record = read_json(path)
        version = record["format"]
        config = {**record["config"]}
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}") from None
    if version != provenance.FORMAT:
        raise InputError(f"{source} has format {version}, which needs a newer release")
    return config


def _is_an_older_replot(source: Path, out: Path) -> bool:
    """Of this very run, by a release that kept no record of its files."""
    theirs, ours = (Path(RunPaths(str(folder))("provenance")) for folder in (out, source))
    has_a_record = any(RECORD.fullmatch(path.name) for path in out.glob(".*"))
    is_a_copy = theirs.is_file() and filecmp.cmp(theirs, ours, shallow=False)
    return is_a_copy and not has_a_record and not (out / "work").is_dir()


def _check_readable(path: str) -> None:
    try:
        read_table(path)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"{path} is missing or damaged: {error}") from None


def replot(source: Path, out: Path) -> None:
    """Every summary, verdict and figure of a run, from its per-replicate estimates."""
    stored = RunPaths(str(source))
    config = _stored_config(source, stored("provenance"))
    if out.resolve() == source.resolve():
        raise InputError(f"--out must be another folder than {source}")
    if (out / "fit.json").exists():
        raise InputError(f"{out} holds a station fit; choose another --out")
    resolved = resolve({**config, "datasets": {}})
    plan = Plan(resolved, str(out))
    outputs = Outputs(out, "replot")
    force = _is_an_older_replot(source, out)
    outputs.check((str(Path(file).relative_to(out)) for file in plan.published), force=force)
    for name in plan.studies:
        _check_readable(stored("replicates", study=name))

    with outputs.replacing(force) as new:
        _remake(Plan(resolved, str(new)), stored)


def _remake(plan: Plan, stored: RunPaths) -> None:
    paths = plan.paths
    _copy(stored("provenance"), paths("provenance"))
    for name, study in plan.studies.items():
        _copy(stored("replicates", study=name), paths("replicates", study=name))
        summarise(study, paths("replicates", study=name), paths("summary", study=name))

    for name, table in plan.config["tables"].items():
        files = paths("table_csv", table=name), paths("table_tex", table=name)
        study = plan.studies[table["study"]]
        write_paper_table(table["show"], study, plan.table_inputs(name), *files)
    if plan.config["claims"]:
        replicates = [paths("replicates", study=name) for name in plan.studies]
        write_claims(list(plan.studies.values()), replicates, paths("claims"))

    for name in plan.figures:
        write_figure(name, plan.figure_entries(name), paths)
    write_run_page(plan)
