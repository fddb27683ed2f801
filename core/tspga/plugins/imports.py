"""Lets a plug-in's file import its author's other modules, afresh at each load."""

import importlib
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tspga import paths

_SEEN: set[str] = set()  # the authors' modules that plug-ins have imported so far


@contextmanager
def importing_beside(file: Path) -> Iterator[dict[Path, bytes]]:
    """Gives a dictionary that, afterwards, holds the content of each such module's file."""
    imported: dict[Path, bytes] = {}
    folder = str(paths.real_path(file).parent)
    set_aside = {name: sys.modules.pop(name) for name in _maybe_stale(Path(folder))}
    known = set(sys.modules)
    # Python trusts cached bytecode by the second, so it could miss a quick edit.
    usual, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    if added := folder not in sys.path:
        sys.path.append(folder)
    importlib.invalidate_caches()
    try:
        yield imported
    finally:
        if added:
            sys.path.remove(folder)
        sys.dont_write_bytecode = usual
        for name in set(sys.modules) - known:
            if name.partition(".")[0] not in known and is_authors(sys.modules[name]):
                _SEEN.add(name)
                source = getattr(sys.modules.pop(name), "__file__", None)
                with suppress(OSError):
                    if source:
                        imported[Path(source)] = Path(source).read_bytes()
        sys.modules.update(set_aside)


def _maybe_stale(folder: Path) -> list[str]:
    """The author's modules that are imported already, by the calling program or by numba."""
    packages = _SEEN | {path.stem for path in folder.glob("*")}
    packages -= {"__main__", "tspga", "tspga_gui"}
    return [
        name
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] in packages and is_authors(module)
    ]


def is_authors(module: object) -> bool:
    """Whether it is plain Python from outside the installed libraries."""
    file = getattr(module, "__file__", None)
    if file and not file.endswith(".py"):
        return False
    places = [Path(place) for place in ([file] if file else getattr(module, "__path__", ()))]
    installed = (
        sysconfig.get_path("stdlib"),
        Path(importlib.__file__).parents[1],  # the same folder, but perhaps through other links
        getattr(sys, "_MEIPASS", sysconfig.get_path("purelib")),
    )
    return bool(places) and not any(
        {"site-packages", "dist-packages"} & set(place.parts)
        or any(place.is_relative_to(folder) for folder in installed)
        for place in places
    )
