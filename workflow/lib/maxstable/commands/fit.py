"""maxstable fit"""

import argparse
import os
import sys
from pathlib import Path

from maxstable.analysis.fit_file import FORMAT, fit_facts
from maxstable.errors import InputError
from maxstable.files import to_json
from maxstable.margins.gev import SIGN
from maxstable.options import Fitting, Reading
from maxstable.reports.fit_page import write_fit_page
from maxstable.station_fit.folder import FILES, fit_to_folder

_OUTPUTS = (*FILES, "report.html", "checkpoint.json")
_OPENINGS = {
    "checkpoint.json": '"identity"',
    "margins.csv": "site,years,",
    "return_levels.csv": "site,period,level,",
}
_PASSED_ON = ("maxima", "sites", "threads", *Reading.options(), *Fitting.options())


def _opening(path: Path) -> bytes:
    return b"".join(path.read_bytes()[:100].split())


def _check_folder(out: Path, inputs: list[Path]) -> None:
    """Only an earlier fit's files may be replaced. Say so before the fit, not after it."""
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write to {out}: {nearest} is not a writable folder")
    present = [out / name for name in _OUTPUTS if (out / name).exists()]
    for path in present:
        if any(given.exists() and path.samefile(given) for given in inputs):
            raise InputError(f"{path} is an input, and would be overwritten; choose another --out")
    for path in present:
        own = path if path.name in _OPENINGS else out / "fit.json"
        opening = _OPENINGS.get(path.name, f'{{"format": "{FORMAT}"').encode()
        if not (own.is_file() and opening.replace(b" ", b"") in _opening(own)):
            raise InputError(f"{path} is not from an earlier fit; choose another --out")


def run(options: argparse.Namespace) -> int:
    out = options.out or Path(f"{options.maxima.stem}-fit")
    _check_folder(out, [path for path in (options.maxima, options.sites) if path])
    arguments = {name: getattr(options, name) for name in _PASSED_ON}
    result = fit_to_folder(out / "fit.json", rng=options.seed, **arguments)
    if options.json:
        margins = result.margins
        facts = fit_facts(result.fit) | {
            "sites": result.sites,
            "coordinates": result.stations.coordinates,
            "margins": result.marginal.kind,
            "margin_params": result.margin_params,
            "margin_std_errors": result.margin_std_errors,
            "margin_loglik": result.coefficients.loglik,
            "margin_tic": result.coefficients.tic,
            "shape_sign": SIGN,
            "tic": result.tic,
            "guarded": margins["guard"][margins["guard"] != ""].to_dict(),
            "notes": result.notes(),
        }
        print(to_json(facts), end="", flush=True)
    else:
        print(result, flush=True)
    write_fit_page(result, out / "report.html")
    print(f"\nreport.html, the fit and its tables are in {out}", file=sys.stderr)
    if not result.converged:
        print("warning: the fit did not converge", file=sys.stderr)
    return 0 if result.converged else 3
