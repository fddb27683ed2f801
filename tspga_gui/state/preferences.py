"""The preferences that persist between launches. A damaged or missing value yields its default."""

import json
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QSettings, QStandardPaths

from tspga import paths
from tspga.errors import InputError
from tspga.service import FigureSize
from tspga_gui.style.theme import TEXT_ZOOMS

_T = TypeVar("_T")
_MAX_RECENT_FILES = 12
_MAX_ENTRIES = 200


def _settings() -> QSettings:
    return QSettings(str(paths.data_folder() / "window.ini"), QSettings.Format.IniFormat)


def get(key: str, default: _T) -> _T:
    """Returns the value stored under `key`, or `default` if there is none of the same type."""
    try:
        value = json.loads(str(_settings().value(key)))
    except ValueError:
        return default
    return value if isinstance(value, type(default)) else default


def put(key: str, value: object) -> None:
    """Stores a value under `key`, as JSON."""
    _settings().setValue(key, json.dumps(value))


def put_entry(key: str, name: str, value: object) -> None:
    """Stores a value in the dictionary under `key`, which keeps only its latest entries."""
    others = [item for item in get(key, dict[str, object]()).items() if item[0] != name]
    put(key, dict([*others, (name, value)][-_MAX_ENTRIES:]))


def appearance() -> str:
    """Returns the chosen appearance: "System", "Light" or "Dark"."""
    return get("appearance", "System")


def text_zoom() -> int:
    """Returns the size of text, in per cent of the system's."""
    return zoom if (zoom := get("text_zoom", 100)) in TEXT_ZOOMS else 100


def decimal_comma() -> bool:
    """Returns True if exported and copied numbers use a decimal comma."""
    return get("decimal_comma", False)


def figure_size() -> FigureSize:
    """Returns the size of saved figures."""
    try:
        return FigureSize.parse(get("figure_size", ""))
    except InputError:
        return FigureSize()


def opening_folder() -> Path:
    """Returns the folder in which dialogs for opening start."""
    return _existing_folder(get("folder", ""))


def saving_folder() -> Path:
    """Returns the folder in which dialogs for saving start.

    It is independent of the opened files, which may be in a library's folder.
    """
    return _existing_folder(get("saving_folder", ""))


def _existing_folder(preferred: str) -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return next(
        (Path(item) for item in (preferred, documents) if item and Path(item).is_dir()), Path.home()
    )


def remember_saving_folder(path: Path) -> None:
    """Makes dialogs for saving start in the folder that contains `path`."""
    put("saving_folder", str(paths.real_path(path).parent))


def remember_opening_folder(path: Path) -> None:
    """Makes dialogs for opening start in the folder that contains `path`."""
    put("folder", str(paths.real_path(path).parent))


def recent_files() -> list[Path]:
    """Returns the recently used files, newest first."""
    return [Path(str(item)) for item in get("recent", list[str]())]


def remember_file(path: Path) -> None:
    """Puts a file first among the recent files, and remembers its folder for opening."""
    remember_opening_folder(path)
    put(
        "recent",
        list(dict.fromkeys(map(str, [paths.real_path(path), *recent_files()])))[:_MAX_RECENT_FILES],
    )
