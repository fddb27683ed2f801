"""Makes what build.spec bundles beside the code, in build/stage: stage.py [TSPLIB FOLDER].

That is the compiled kernels, the icons, the licence notices and any TSPLIB instances.
"""

import os
import re
import runpy
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from environment import KERNEL_CACHE, ROOT

_STAGE = ROOT / "build" / "stage"
_HOME = ROOT / "build" / "home"
_QT_NOTICE = """\
Qt and Qt for Python (PySide6, Shiboken6) are used under the GNU Lesser General Public License,
version 3, and are not modified. Their libraries are separate files in _internal/PySide6, which you
may replace. Their source is at https://download.qt.io/official_releases/, and the notices of the
code within Qt are at https://doc.qt.io/qt-6/licenses-used-in-qt.html. The licence's text follows,
with that of the GNU General Public License, on which it builds."""


def kernels() -> None:
    """Compiles every kernel, and copies the cache files to the staging folder."""
    from tspga.execution.precompile import compile_everything
    from tspga.kernels import cache

    compile_everything()
    (shipped := _STAGE / "kernels" / cache.version_key()).mkdir(parents=True)
    for name in cache.KernelCache.used:  # the folder also holds kernels of older code
        shutil.copy(cache.folder() / name, shipped)


def instances(source: Path) -> None:
    """Copies the TSPLIB instances that are found in `source` to the staging folder."""
    from tspga.errors import Error
    from tspga.io.library import local

    shutil.rmtree(local.folder(), ignore_errors=True)
    try:
        print(f"Bundling {len(local.add(source))} TSPLIB instances")
    except Error as error:
        raise SystemExit(str(error)) from None
    shutil.move(local.folder(), _STAGE / "tsplib")


def icons() -> None:
    """Renders the SVG icon in the formats of Windows and macOS."""
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    for suffix, size in (("ico", 256), ("icns", 512)):
        image = QImage(size, size, QImage.Format.Format_ARGB32)
        image.fill(0)
        with QPainter(image) as painter:
            QSvgRenderer(str(ROOT / "resources" / "icon.svg")).render(painter)
        if not image.save(str(_STAGE / f"icon.{suffix}")):
            raise SystemExit(f"Qt could not write icon.{suffix}")


def _dependencies(name: str) -> Iterator[str]:
    for requirement in metadata.requires(name) or ():
        needed = re.split(r"[^\w.-]", requirement)[0]
        if "extra ==" not in requirement and any(metadata.distributions(name=needed)):
            yield metadata.metadata(needed)["Name"]
            yield from _dependencies(needed)


def _notices() -> Iterator[tuple[str, str]]:
    yield "Qt", _QT_NOTICE
    for name in ("LGPL-3", "GPL-3", "HiGHS"):  # SciPy has HiGHS, but not its licence
        yield name, (ROOT / "resources" / "licences" / f"{name}.txt").read_text("utf-8")
    for folder in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (text := Path(folder, "LICENSE.txt")).is_file():
            yield f"Python {sys.version.split()[0]}", text.read_text("utf-8")
    for name in sorted(
        {*_dependencies("tspga"), "distributed", *_dependencies("distributed"), "pyinstaller"},
        key=str.lower,
    ):
        package = metadata.distribution(name)
        files = [f for f in package.files or () if re.match("LICEN[CS]E|COPYING|NOTICE", f.name)]
        texts = [Path(str(file.locate())).read_text("utf-8", "replace") for file in files]
        fields = package.metadata
        terms = fields.get_all("License-Expression") or fields.get_all("License")
        yield f"{name} {package.version}", "\n\n".join(dict.fromkeys(texts or terms or ()))


def notices() -> None:
    """Writes the licences of Qt, Python and the bundled packages to one file."""
    parts = (f"{'=' * 80}\n{title}\n{'=' * 80}\n\n{text.strip()}\n" for title, text in _notices())
    (_STAGE / "THIRD-PARTY-NOTICES.txt").write_text("\n".join(parts), "utf-8")


if __name__ == "__main__":
    runpy.run_path(str(ROOT / "scripts" / "any_processor.py"))
    os.environ |= {"TSPGA_HOME": str(_HOME), "TSPGA_CACHE": str(KERNEL_CACHE)}
    shutil.rmtree(_STAGE, ignore_errors=True)
    _STAGE.mkdir(parents=True)
    if len(sys.argv) > 1:
        instances(Path(sys.argv[1]))
    icons()
    notices()
    print("Compiling the kernels...", flush=True)
    kernels()
