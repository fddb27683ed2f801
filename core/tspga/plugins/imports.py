"""Lets a plug-in's file import the user's other modules, afresh at each load."""

import importlib
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tspga import paths

_IMPORTED_BY_PLUGINS: set[str] = set()  # the names of users' modules


@contextmanager
def sibling_imports(file: Path) -> Iterator[dict[Path, bytes]]:
    """Makes the modules in the file's folder importable within the block, bypassing cached copies.

    Yields:
        A dictionary that, after the block, holds the content of the file of each user's module
        that was imported.
    """
    imported: dict[Path, bytes] = {}
    folder = str(paths.real_path(file).parent)
    hidden = {name: sys.modules.pop(name) for name in _possibly_stale_modules(Path(folder))}
    known = set(sys.modules)
    # Python validates cached bytecode by a time in whole seconds, so it could miss a quick edit.
    dont_write_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    if added := folder not in sys.path:
        sys.path.append(folder)
    importlib.invalidate_caches()
    try:
        yield imported
    finally:
        if added:
            sys.path.remove(folder)
        sys.dont_write_bytecode = dont_write_bytecode
        for name, module in _pop_new_user_modules(known).items():
            _IMPORTED_BY_PLUGINS.add(name)
            if source := getattr(module, "__file__", None):
                with suppress(OSError):
                    imported[Path(source)] = Path(source).read_bytes()
        sys.modules.update(hidden)


@contextmanager
def forgetting_user_modules() -> Iterator[None]:
    """Forgets the user's modules that are imported within the block, and with them their state."""
    known = set(sys.modules)
    try:
        yield
    finally:
        _pop_new_user_modules(known)


def is_user_module(module: object) -> bool:
    """Returns whether a module is plain Python from outside the installed libraries."""
    file = getattr(module, "__file__", None)
    if file and not file.endswith(".py"):
        return False
    sources = [Path(path) for path in ([file] if file else getattr(module, "__path__", ()))]
    installed = (
        sysconfig.get_path("stdlib"),
        Path(importlib.__file__).parents[1],  # the same folder, but perhaps through other links
        getattr(sys, "_MEIPASS", sysconfig.get_path("purelib")),
    )
    return bool(sources) and not any(
        {"site-packages", "dist-packages"} & set(path.parts)
        or any(path.is_relative_to(folder) for folder in installed)
        for path in sources
    )


def _pop_new_user_modules(known: set[str]) -> dict[str, object]:
    """Removes the user's modules outside the known packages from `sys.modules`, and returns them.

    All are found first, because a namespace package looks up its parent there to tell its path.
    """
    names = [
        name
        for name, module in sys.modules.copy().items()
        if name not in known and name.partition(".")[0] not in known and is_user_module(module)
    ]
    return {name: sys.modules.pop(name) for name in names}


def _possibly_stale_modules(folder: Path) -> list[str]:
    """Returns the names of the user's modules that the caller or numba has already imported."""
    packages = _IMPORTED_BY_PLUGINS | {path.stem for path in folder.glob("*")}
    packages -= {"__main__", "tspga", "tspga_gui"}
    return [
        name
        for name, module in sys.modules.copy().items()
        if name.partition(".")[0] in packages and is_user_module(module)
    ]
