"""Build .venv from the pins, unless it is already complete and current. Called by ./run."""

import fcntl
import hashlib
import platform
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PINS = ROOT / "envs" / "requirements.txt"
# Written last, so that an interrupted install is never taken for a whole one.
STAMP = VENV / "installed"
LAUNCHER = '#!/bin/sh\nexec "$(dirname -- "$0")/python" -P -m maxstable "$@"\n'


def wanted_stamp() -> str:
    """The pins, the Python and the location: a venv does not survive a move."""
    pins = hashlib.sha256(PINS.read_bytes()).hexdigest()
    return f"{pins} {sys.version_info.major}.{sys.version_info.minor} {ROOT}\n"


def is_current() -> bool:
    return STAMP.exists() and STAMP.read_text() == wanted_stamp() and (VENV / "bin/python").exists()


def unsupported() -> str:
    """Why some pinned package has no wheel for this machine, if so."""
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        return "Intel Macs are not supported, nor an Intel Python on Apple silicon"
    library, version = platform.libc_ver()
    if library == "glibc" and [int(part) for part in version.split(".")[:2]] < [2, 27]:
        return f"glibc 2.27 or later is needed, and this system has {version}; use a container"
    return ""


def install(lock: int) -> None:
    print("run: installing the pinned packages into .venv (about a minute)", file=sys.stderr)
    base_python = str(Path(sys.executable).resolve())
    STAMP.unlink(missing_ok=True)
    shutil.rmtree(VENV, ignore_errors=True)
    pip = [str(VENV / "bin/python"), "-m", "pip", "--disable-pip-version-check"]
    for command in (
        [base_python, "-m", "venv", str(VENV)],
        [*pip, "install", "--quiet", "--no-deps", "--requirement", str(PINS)],
    ):
        # The child shares the lock, so a pip that outlives this script still holds others off.
        done = subprocess.run(command, capture_output=True, text=True, pass_fds=[lock])
        if done.returncode:
            sys.stderr.write(done.stdout + done.stderr)
        done.check_returncode()
    (packages,) = VENV.glob("lib/python*/site-packages")
    (packages / "maxstable.pth").write_text(f"{ROOT / 'workflow' / 'lib'}\n")
    launcher = VENV / "bin" / "maxstable"
    launcher.write_text(LAUNCHER)
    launcher.chmod(0o755)
    STAMP.write_text(wanted_stamp())


def main() -> None:
    if is_current():
        return
    if reason := unsupported():
        sys.exit(f"run: the pinned packages cannot be installed here: {reason}.")
    with open(ROOT / ".venv.lock", "w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)
        except OSError:  # as on Lustre without its flock option
            print("run: this file system has no locks; start no second ./run yet", file=sys.stderr)
        if not is_current():
            install(lock.fileno())


if __name__ == "__main__":
    try:
        main()
    except (subprocess.CalledProcessError, OSError, KeyboardInterrupt) as error:
        sys.exit(f"run: the install did not finish ({error}). Run the command again to retry.")
