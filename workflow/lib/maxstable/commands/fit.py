"""maxstable fit"""

import argparse
import os
import sys
from pathlib import Path

from maxstable.analysis.fit_file import FORMAT, fit_facts
from maxstable.analysis.folder import fit_to_folder
from maxstable.errors import InputError
from maxstable.files import to_json
from maxstable.options import Fitting, Reading
from maxstable.reports.fit_page import write_fit_page

_OUTPUTS = ("fit.json", "summary.txt", "report.html", "checkpoint.json")
_PASSED_ON = ("maxima", "sites", "threads", *Reading.options(), *Fitting.options())


def _check_folder(out: Path, inputs: list[Path]) -> None:
    """Only an earlier fit's files may be replaced. Say so before the fit, not after it."""
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write to {out}: {nearest} is not a writable folder")
    present = [out / name for name in _OUTPUTS if (out / name).exists()]
    for path in present:
        if any(given.exists() and path.samefile(given) for given in inputs):
            raise InputError(f"{path} is an input, and would be overwritten; choose another --out")
    earlier = out / "fit.json"
    if not (earlier.is_file() and FORMAT.encode() in earlier.read_bytes()[:40]):
        for path in present:
            if path.name != "checkpoint.json" or b'"identity"' not in path.read_bytes()[:40]:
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
            "guarded": margins["guard"][margins["guard"] != ""].to_dict(),
            "notes": result.notes(),
        }
        print(to_json(facts), end="", flush=True)
    else:
        print(result, flush=True)
    write_fit_page(result, out / "report.html")
    print(f"\nThe fit, this summary and report.html are in {out}", file=sys.stderr)
    if not result.converged:
        print("warning: the fit did not converge", file=sys.stderr)
    return 0 if result.converged else 3
