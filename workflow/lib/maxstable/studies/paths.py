"""Every path of a run. Without arguments, a path has Snakemake's wildcards in it."""

from dataclasses import dataclass
from typing import Any


def batch_label(batch: range) -> str:
    return f"{batch.start}-{batch.stop - 1}"


def batch_of(label: str) -> range:
    first, last = label.split("-")
    return range(int(first), int(last) + 1)


_PATTERNS = {
    "kernels": "work/kernels.json",
    "samples": "work/samples/{scenario}/{batch}.npz",
    "estimates": "work/fits/{scenario}/{estimator}/{batch}.json",
    "turns": "work/turns/{study}/{batch}.json",
    "replicates": "tables/replicates/{study}.csv.gz",
    "summary": "tables/{study}.csv",
    "table_csv": "tables/{table}.csv",
    "table_tex": "tables/{table}.tex",
    "claims": "tables/claims.csv",
    "pdf": "figures/{figure}.pdf",
    "png": "figures/{figure}.png",
    "dataset_fit": "datasets/{dataset}/fit.json",
    "dataset_summary": "datasets/{dataset}/summary.txt",
    "dataset_page": "datasets/{dataset}/report.html",
    "dataset_margins": "datasets/{dataset}/margins.csv",
    "dataset_levels": "datasets/{dataset}/return_levels.csv",
    "comparison": "datasets/{compared}/comparison.csv",
    "report": "report.html",
    "provenance": "provenance.json",
}


@dataclass(frozen=True)
class RunPaths:
    root: str

    @classmethod
    def of_log(cls, log: str) -> "RunPaths":
        return cls(log.rpartition("/work/logs/")[0])

    def __call__(self, what: str, **names: Any) -> str:
        pattern = _PATTERNS[what]
        return f"{self.root}/{pattern.format(**names) if names else pattern}"

    def log(self, rule: str, *wildcards: str) -> str:
        names = [f"{{{wildcard}}}" for wildcard in wildcards]
        return "/".join([self.root, "work", "logs", rule, *names]) + ".log"
