"""Builds dist/tspga, the folder that runs without Python, and an archive of it."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from environment import ROOT, call, prepare
from slim import slim

_DIST = ROOT / "dist"


def main() -> None:
    """Builds the folder and its archive, and prints their sizes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--tsplib", type=Path, metavar="DIR", help="bundle the TSPLIB instances found here"
    )
    tsplib = parser.parse_args().tsplib
    python = prepare(["package"], ["binutils"])
    if tsplib:
        call(python, "scripts/stage.py", tsplib.resolve())
    else:
        call(python, "scripts/stage.py")
    call(python, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN", "build.spec")
    folder = _DIST / "tspga"
    _finish(folder)
    version = subprocess.check_output([folder / "tspga", "--version"], text=True).split()[1]
    archive = _archive(f"tspga-{version}-{platform.system()}-{platform.machine()}".lower())
    size = sum(path.lstat().st_size for path in folder.rglob("*"))
    print(f"{folder}: {size / 2**20:.0f} MiB\n{archive}: {archive.stat().st_size / 2**20:.0f} MiB")


def _finish(folder: Path) -> None:
    """Adds the documents, and arranges the folder as the operating system expects."""
    for name in ("README.md", "LICENSE", "build/stage/THIRD-PARTY-NOTICES.txt"):
        shutil.copy(ROOT / name, folder)
    shutil.copytree(ROOT / "docs", folder / "docs")
    if sys.platform == "linux":
        slim(folder)
        for name in ("tspga.desktop", "add-to-menu.sh"):
            shutil.copy(ROOT / "resources" / "linux" / name, folder)
    if sys.platform == "darwin":  # the app holds both programs
        shutil.rmtree(folder / "_internal")
        for name in ("tspga", "tspga-gui"):
            (folder / name).unlink()
            (folder / name).symlink_to(f"tspga.app/Contents/MacOS/{name}")
        shutil.move(_DIST / "tspga.app", folder)


def _archive(name: str) -> Path:
    if os.name == "nt":
        return Path(shutil.make_archive(str(_DIST / name), "zip", _DIST, "tspga"))
    path = _DIST / f"{name}.tar.xz"  # tar keeps symbolic links and execute permissions
    with tarfile.open(path, "w:xz", preset=1) as archive:
        archive.add(_DIST / "tspga", "tspga")
    return path


if __name__ == "__main__":
    main()
