"""maxstable fit"""

import argparse
import os
import sys
import warnings
from pathlib import Path
from typing import Any

from maxstable.commands.actions import given_options
from maxstable.errors import printable
from maxstable.files import print_json
from maxstable.numerics import ahead
from maxstable.numerics.threads import thread_count
from maxstable.stations.folder import PAGE, fit_outputs, fit_to_folder
from maxstable.stations.margins.gev import SIGN
from maxstable.stations.page.report import write_fit_page
from maxstable.stations.result import StationFit
from maxstable.stations.storage.fit_file.dependence_entries import facts

_FAILED = 1
_NOT_CONVERGED = 3
_NEEDED_LATE = [
    "maxstable.models.brown_resnick:log_weight",
    "maxstable.models.extremal_functions.chains:run_chains",
]


def _for_programs(result: StationFit) -> dict[str, Any]:
    findings = result.findings
    guards = result.margins["guard"]
    return facts(result.fit) | {
        "sites": result.sites,
        "coordinates": findings.stations.coordinates,
        "margins": findings.marginal.kind,
        "pooled": findings.marginal.is_pooled,
        "formulas": findings.marginal.design.given,
        "margin_params": result.margin_params,
        "margin_std_errors": result.margin_std_errors,
        "margin_loglik": findings.coefficients.loglik,
        "margin_tic": findings.coefficients.tic,
        "shape_sign": SIGN,
        "tic": result.tic,
        "censor": findings.marginal.censor or None,
        "guarded": guards[guards != ""].to_dict(),
        "choice": findings.choice,
        "notes": result.notes(),
        "checks": result.checks().to_dict("index"),
    }


def _usual_folder(maxima: list[Path]) -> Path:
    """Named for the file or the folder; or for the folder that holds several."""
    common = Path(os.path.commonpath([path.resolve() for path in maxima]))
    is_packed = common.suffix in (".gz", ".bz2", ".xz")
    return Path(f"{Path(common.stem).stem if is_packed else common.stem or 'maxima'}-fit")


def _draw_page(result: StationFit, out: Path) -> bool:
    """Whether it could be drawn. The fit is on the disk, so no fault here costs it."""
    try:
        with fit_outputs(out).adding() as new:
            write_fit_page(result.diagnosis, new / PAGE)
    except Exception as error:
        cause = printable(str(error) or type(error).__name__)
        print(f"error: the page could not be made: {cause}", file=sys.stderr)
        return False
    return True


def run(options: argparse.Namespace) -> int:
    out = options.out or _usual_folder(options.maxima)
    inputs = [path for path in (*options.maxima, options.sites, options.covariates) if path]
    settings = vars(options) | {"command": ["maxstable", *options.typed], "rng": options.seed}
    with ahead.compiling(_NEEDED_LATE if thread_count(options.threads) > 1 else []):
        result = fit_to_folder(out, inputs, **settings)
        has_page = _draw_page(result, out)
    is_named = "method" in given_options(options)
    if is_named and "seed" in given_options(options) and not result.fit.estimator.is_sampled:
        warnings.warn(f"the method {result.fit.method} has no use for --seed", stacklevel=1)

    if options.json:
        print_json(_for_programs(result))
    else:
        print(result, flush=True)
    written = f"{PAGE}, the fit" if has_page else "The fit"
    print(f"\n{written} and its tables are in {out}", file=sys.stderr)
    if not result.converged:
        print("warning: the fit did not converge", file=sys.stderr)
        return _NOT_CONVERGED
    return 0 if has_page else _FAILED
