"""Sets up what the other scripts need: a virtual environment in .venv, and Qt's system libraries.

Only the standard library is used here, because nothing else is installed yet.
"""

from __future__ import annotations

import hashlib
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SCREEN = ("xvfb-run", "-a", "-s", "-screen 0 1400x900x24") if sys.platform == "linux" else ()
# The tests and packaging share this folder, so that an unchanged kernel is compiled only once.
KERNEL_CACHE = ROOT / "build" / "test-cache"
_VENV = ROOT / ".venv"
_OLDEST_PYTHON, _NEWEST_PYTHON = (3, 11), (3, 14)  # every pinned wheel exists for these
# Packages are installed without bytecode. If none could be written, each start would take seconds.
_WITH_BYTECODE = {"PYTHONDONTWRITEBYTECODE": ""}
_QT_PACKAGES = (
    "libegl1",
    "libgl1",
    "libxkbcommon-x11-0",
    "libdbus-1-3",
    "libfontconfig1",
    "libxcb-cursor0",
    "libxcb-icccm4",
    "libxcb-image0",
    "libxcb-keysyms1",
    "libxcb-render-util0",
    "libxcb-shape0",
    "libglib2.0-0",
    "fonts-dejavu-core",
)


def program(name: str, venv: Path = _VENV) -> str:
    """Returns the path of an executable in a virtual environment."""
    return str(venv / "Scripts" / f"{name}.exe" if os.name == "nt" else venv / "bin" / name)


def call(*command: str | Path, cwd: Path = ROOT, **variables: str) -> None:
    """Runs a command, and ends this script with its status if it fails."""
    if status := subprocess.call(command, cwd=cwd, env=os.environ | _WITH_BYTECODE | variables):
        raise SystemExit(status)


def unsupported(version: tuple[int, int], system: str, machine: str) -> str:
    """Returns why the pinned packages cannot be installed, or an empty string if they can."""
    if not _OLDEST_PYTHON <= version <= _NEWEST_PYTHON:
        oldest, newest, given = (
            "{}.{}".format(*v) for v in (_OLDEST_PYTHON, _NEWEST_PYTHON, version)
        )
        return (
            f"tspga's scripts need Python {oldest} to {newest}, and this is {given}. "
            f"Run them with one of those, such as python{newest}."
        )
    if (system, machine) == ("darwin", "x86_64"):
        return "tspga needs numba, which is not built for Intel Macs or an Intel build of Python."
    return ""


def prepare(extras: Sequence[str] = (), packages: Sequence[str] = ()) -> str:
    """Installs any missing extras and system packages, and returns the environment's Python."""
    if reason := unsupported(sys.version_info[:2], sys.platform, platform.machine()):
        raise SystemExit(reason)
    install_system([*_QT_PACKAGES, *packages])
    if not Path(program("pip")).exists():
        call(sys.executable, "-m", "venv", _VENV)
    pins = ROOT / "constraints.txt"
    inputs = (ROOT / "pyproject.toml").read_bytes() + pins.read_bytes() + bytes(ROOT)
    digest = hashlib.sha256(inputs).hexdigest()
    markers = [_VENV / f"installed-{extra}" for extra in ("base", *extras)]
    if not all(marker.exists() and marker.read_text() == digest for marker in markers):
        print("Installing tspga's dependencies into .venv (first time only)...", flush=True)
        target = f".[{','.join(extras)}]" if extras else "."
        options = ("--quiet", "--no-compile", "-c", pins.name)  # most modules are never imported
        call(program("python"), "-m", "pip", "install", *options, "-e", target)
        for marker in markers:
            marker.write_text(digest)
    return program("python")


def install_system(packages: Sequence[str]) -> None:
    """Installs missing packages on Debian-based systems. Unless root, exits with the command."""
    if sys.platform != "linux" or not shutil.which("dpkg-query"):
        return
    listing = subprocess.check_output(
        ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package} ${Provides}\n"],
        text=True,
    )
    lines = (line for line in listing.splitlines() if line.startswith("installed"))
    present = {word.strip(",") for line in lines for word in line.split()}
    if not (missing := [name for name in packages if name not in present]):
        return
    install = ["apt-get", "install", "-y", "--no-install-recommends", *missing]
    if os.geteuid() != 0:
        raise SystemExit(
            "Some system packages are missing. Install them, then run this script again:\n\n"
            f"    sudo apt-get update && sudo {' '.join(install)}"
        )
    call("apt-get", "update", "-qq")
    call(*install, "-qq", DEBIAN_FRONTEND="noninteractive")


if __name__ == "__main__":  # for root: installs only Qt's system packages, and any that are named
    install_system([*_QT_PACKAGES, *sys.argv[1:]])
