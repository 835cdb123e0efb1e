"""maxstable replot"""

import argparse

from maxstable.studies.published import replot


def run(options: argparse.Namespace) -> int:
    replot(options.run, options.out)
    print(f"The tables, figures and report.html are in {options.out}")
    return 0
