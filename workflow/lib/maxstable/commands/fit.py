"""maxstable fit"""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from maxstable.analysis.fit_file.dependence import facts
from maxstable.files import print_json
from maxstable.margins.gev import SIGN
from maxstable.numerics.threads import thread_count
from maxstable.reports.fit_page import write_fit_page
from maxstable.station_fit.folder import PAGE, check_folder, fit_to_folder
from maxstable.station_fit.result import StationFit

_NOT_CONVERGED = 3


def _for_programs(result: StationFit) -> dict[str, Any]:
    findings = result.findings
    guards = result.margins["guard"]
    return facts(result.fit) | {
        "sites": result.sites,
        "coordinates": findings.stations.coordinates,
        "margins": findings.marginal.kind,
        "margin_params": result.margin_params,
        "margin_std_errors": result.margin_std_errors,
        "margin_loglik": findings.coefficients.loglik,
        "margin_tic": findings.coefficients.tic,
        "shape_sign": SIGN,
        "tic": result.tic,
        "censor": findings.marginal.censor or None,
        "guarded": guards[guards != ""].to_dict(),
        "notes": result.notes(),
        "checks": result.checks().to_dict("index"),
    }


def _usual_folder(maxima: list[Path]) -> Path:
    """Named for the file or the folder; or for the folder that holds several."""
    common = Path(os.path.commonpath([path.resolve() for path in maxima]))
    is_packed = common.suffix in (".gz", ".bz2", ".xz")
    return Path(f"{Path(common.stem).stem if is_packed else common.stem or 'maxima'}-fit")


def run(options: argparse.Namespace) -> int:
    out = options.out or _usual_folder(options.maxima)
    files = *options.maxima, options.sites, options.covariates
    check_folder(out, inputs=[path for path in files if path])

    def write_page(result: StationFit, path: Path) -> None:
        write_fit_page(result.findings, path, thread_count(options.threads))

    settings = vars(options) | {"command": ["maxstable", *options.typed], "rng": options.seed}
    result = fit_to_folder(out, write_page, **settings)
    if options.json:
        print_json(_for_programs(result))
    else:
        print(result, flush=True)
    print(f"\n{PAGE}, the fit and its tables are in {out}", file=sys.stderr)
    if not result.converged:
        print("warning: the fit did not converge", file=sys.stderr)
        return _NOT_CONVERGED
    return 0
