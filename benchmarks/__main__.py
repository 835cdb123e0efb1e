import argparse
import os
import subprocess
import sys

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from benchmarks import fits, grid, margins, network, orthant, peer, reading, totals
from maxstable.studies.provenance import describe_cpu

_PARTS = ("fits", "orthant", "avx2", "margins", "network", "parts", "totals", "reading", "peer")
_AVX2_ONLY = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2"}

parser = argparse.ArgumentParser("python -m benchmarks")
parser.add_argument("--only", nargs="+", choices=(*_PARTS, "large", "sem", "grid"), default=_PARTS)
parser.add_argument("--data", nargs=2, default=[], metavar=("MAXIMA", "SITES"), help="for network")
parser.add_argument("--work", nargs="+", choices=network.WORK, help="for network")
parser.add_argument(
    "--beside", metavar="COMMIT", help="a release to time too, for network or large"
)
parser.add_argument("--cells", nargs="+", type=int, default=[10_000], help="for grid")
options = parser.parse_args()

cpu = describe_cpu()
print(f"{cpu['name']} ({cpu['target']})\n", flush=True)
if "fits" in options.only:
    fits.run()
if "orthant" in options.only:
    orthant.run()
if "avx2" in options.only and cpu["vectors"] == "avx512f":
    sys.stdout.flush()
    command = [sys.executable, "-m", "benchmarks", "--only", "orthant"]
    subprocess.run(command, env=os.environ | _AVX2_ONLY, check=True)
if "margins" in options.only:
    margins.run()
if "network" in options.only:
    network.commands(options.work or network.USUAL, options.data, options.beside)
if "parts" in options.only:
    network.parts(options.data)
if "totals" in options.only:
    totals.run()
if "reading" in options.only:
    reading.run()
if "peer" in options.only:
    peer.run()
if "large" in options.only:
    network.commands(network.LARGE, [], options.beside)
if "grid" in options.only:
    grid.run(options.cells)
if "sem" in options.only:
    network.beside_sem(options.data)
