"""Publishing a run, and remaking its tables and figures without refitting."""

from collections.abc import Sequence
from pathlib import Path

from maxstable.errors import InputError
from maxstable.figures import write_figure
from maxstable.files import PathLike, atomic, read_json
from maxstable.reports.run_page import write_run_page
from maxstable.studies import provenance
from maxstable.studies.claims import write_claims
from maxstable.studies.config import resolve
from maxstable.studies.latex import write_paper_table
from maxstable.studies.layout import Layout
from maxstable.studies.plan import Plan
from maxstable.studies.summaries import summarise


def _copy(source: PathLike, target: PathLike) -> None:
    with atomic(target) as stream:
        stream.write(Path(source).read_bytes())


def publish(name: str, files: Sequence[str]) -> None:
    """The paper goes to results/published, and any other run to a folder in it."""
    run, home = Path("results", name), Path("results", "published", "" if name == "paper" else name)
    targets = {home / Path(file).relative_to(run): file for file in files}
    for target, source in targets.items():
        _copy(source, target)
    for folder in ("figures", "tables", "datasets"):
        for old in (home / folder).rglob("*"):
            if old.is_file() and old not in targets:
                old.unlink()


def replot(source: Path, out: Path) -> None:
    """Every summary, verdict and figure of a run, from its per-replicate estimates."""
    stored = Layout(str(source))
    if not Path(stored("provenance")).is_file():
        raise InputError(f"{source} holds no provenance.json, so it is not the folder of a run")
    if out.resolve() == source.resolve():
        raise InputError(f"--out must be another folder than {source}")
    record = read_json(stored("provenance"))
    if record.get("format") != provenance.FORMAT:
        raise InputError(f"{source} has format {record.get('format')}, which needs a newer release")
    plan = Plan(resolve({**record["config"], "datasets": {}}), str(out))
    layout = plan.layout
    _copy(stored("provenance"), layout("provenance"))
    for name, study in plan.studies.items():
        _copy(stored("replicates", study=name), layout("replicates", study=name))
        summarise(study, layout("replicates", study=name), layout("summary", study=name))
    for name, table in plan.config["tables"].items():
        files = layout("table_csv", table=name), layout("table_tex", table=name)
        write_paper_table(
            table["show"], plan.studies[table["study"]], plan.table_inputs(name), *files
        )
    if plan.config["claims"]:
        replicates = [layout("replicates", study=name) for name in plan.studies]
        write_claims(list(plan.studies.values()), replicates, layout("claims"))
    for name in plan.figures:
        write_figure(name, plan.figure_entries(name), layout)
    write_run_page(plan)
