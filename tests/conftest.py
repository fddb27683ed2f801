import ctypes
import os
import runpy
import shutil
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import loopback
from environment import KERNEL_CACHE

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("TSPGA_CACHE", str(KERNEL_CACHE))
# Only the tests that ask for TSPLIB may see it. Parallel workers get it under the other name.
TSPLIB = os.environ.setdefault("TESTS_TSPLIB_DIR", os.environ.pop("TSPLIB_DIR", ""))

IS_WINE = sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
STRAYS = []  # addresses beyond loopback that anything in this process tried
loopback.confine(STRAYS.append)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure():
    if IS_WINE:
        runpy.run_path(str(file := Path(__file__).parent / "wine" / "sitecustomize.py"))
        os.environ["PYTHONPATH"] = str(file.parent)
    # On Windows, Qt's offscreen platform finds no fonts. It gets those that it has on Linux, so
    # that text takes the same room.
    if sys.platform == "win32" and "QT_QPA_FONTDIR" not in os.environ:
        (fonts := KERNEL_CACHE.with_name("test-fonts")).mkdir(parents=True, exist_ok=True)
        for file in metadata.files("matplotlib"):
            if file.stem in ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono", "DejaVuSerif"):
                shutil.copyfile(file.locate(), fonts / file.name)
        os.environ["QT_QPA_FONTDIR"] = str(fonts)


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TSPGA_HOME", str(folder))
    # No test leaves this machine.
    monkeypatch.setattr("tspga.io.library.download.MIRROR_URLS", ())
    return folder


@pytest.fixture(autouse=True)
def strays():
    yield STRAYS
    found, STRAYS[:] = list(STRAYS), []
    assert not found


@pytest.fixture
def tsplib(monkeypatch):
    if not TSPLIB:
        pytest.skip("set TSPLIB_DIR to a copy of TSPLIB")
    monkeypatch.setenv("TSPLIB_DIR", TSPLIB)
    return Path(TSPLIB)


@pytest.fixture
def symbolic_links(tmp_path_factory):
    with suppress(OSError):
        (link := tmp_path_factory.mktemp("link") / "link").symlink_to("target")
    if not link.is_symlink():
        pytest.skip("Wine makes no symbolic links, and Windows only with a privilege")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    from tspga.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def made(monkeypatch):
    """Lists the seed of every run that is started."""
    from tspga.algorithms.base import CompiledAlgorithm

    seeds, start = [], CompiledAlgorithm.start

    def counted(self, seed, *others):
        seeds.append(seed)
        return start(self, seed, *others)

    monkeypatch.setattr(CompiledAlgorithm, "start", counted)
    return seeds
