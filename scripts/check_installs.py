"""Tests tspga as users install it: check_installs.py [package] [wheel] [git].

Each is installed in its own folder outside the checkout, and must run the command line and the
window's self-test. `package` unpacks the archive that package.py built, and also uses it as a
cluster's client. `git` installs HEAD.
"""

import os
import shutil
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import loopback
from environment import KERNEL_CACHE, ROOT, SCREEN, call, prepare, program

_PLUGINS = """\
import os, random, subprocess

def mine(parent1, parent2):
    return parent2.copy()

def plain(parent1, parent2):
    return random.choice([parent1, parent2])

if os.path.exists("/usr/bin/env"):  # other programs must not get the bundle's libraries
    for line in subprocess.check_output("/usr/bin/env", text=True).splitlines():
        assert not (line.startswith(("LD_", "QT_")) and "_internal" in line), line
"""


def _smoke_test(console: str | Path, window: str | Path, directory: Path, **variables: str) -> None:
    variables |= {"TSPGA_HOME": str(directory / "home"), "TSPLIB_DIR": ""}
    call(console, "run", "streets80", "-x", "CSCX", "--runs", "2", cwd=directory, **variables)
    for name in ("matlab.mat", "old-excel.xls"):  # their libraries are imported only when needed
        call(console, "info", ROOT / "tests" / "data" / "inputs" / name, cwd=directory, **variables)
    report = ROOT / "build" / "self-test"
    shutil.rmtree(report, ignore_errors=True)
    call(*SCREEN, window, "--self-test", report, cwd=directory, **variables)


def package(directory: Path) -> None:
    """Tests the newest archive in dist, also with a plug-in and as a cluster's client."""
    archives = (ROOT / "dist").glob("tspga-*-*-*.*[zp]")  # .tar.xz or .zip
    archive = max(archives, key=lambda path: path.stat().st_mtime)
    shutil.unpack_archive(archive, directory)
    folder = directory / "tspga"
    (directory / "mine.py").write_text(_PLUGINS)
    call(
        folder / "tspga",
        "run",
        "paper9",
        "--plugin",
        "mine.py",
        "-x",
        "mine,plain",
        cwd=directory,
        PATH="",
    )
    cache = directory / "cache"
    _smoke_test(folder / "tspga", folder / "tspga-gui", directory, TSPGA_CACHE=str(cache))
    # The self-test sees only its own process, and not its workers or the command line.
    if compiled := [x.name for x in cache.glob("kernels/*/*") if not x.name.startswith("plugin-")]:
        raise SystemExit(f"The package had to compile {', '.join(compiled)}")
    with closing(loopback.LoopbackCluster(directory / "farm", python=program("python"))) as cluster:
        cluster.add_worker(TSPGA_CACHE=str(KERNEL_CACHE))
        arguments = ("run", "paper9", "--plugin", "mine.py", "-x", "mine,plain,CSCX", "--runs", "2")
        call(folder / "tspga", *arguments, "--cluster", cluster.address, cwd=directory, PATH="")


def _install_and_test(source: str, directory: Path) -> None:
    venv = directory / "venv"
    call(sys.executable, "-m", "venv", venv)
    call(
        program("python", venv),
        "-m",
        "pip",
        "install",
        "-q",
        "--no-compile",
        "-c",
        "constraints.txt",
        source,
    )
    _smoke_test(program("tspga", venv), program("tspga-gui", venv), directory)


def wheel(directory: Path) -> None:
    """Builds a wheel, installs it and tests it."""
    call(program("python"), "-m", "pip", "wheel", "-q", "--no-deps", "-w", directory, ".")
    _install_and_test(str(next(directory.glob("*.whl"))), directory)


def git(directory: Path) -> None:
    """Installs HEAD from the repository and tests it."""
    _install_and_test(f"git+{ROOT.as_uri()}", directory)


if __name__ == "__main__":
    prepare(packages=["xvfb", "xauth"])
    os.environ.pop("QT_QPA_PLATFORM", None)
    for name in sys.argv[1:] or ("package", "wheel", "git"):
        print(f"Trying the {name}", flush=True)
        with tempfile.TemporaryDirectory(prefix="tspga é ") as folder:
            {"package": package, "wheel": wheel, "git": git}[name](Path(folder))
