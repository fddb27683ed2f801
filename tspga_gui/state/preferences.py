"""What the window remembers between launches. A damaged or missing value is just its default."""

import json
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QSettings, QStandardPaths

from tspga import paths
from tspga.errors import InputError
from tspga.service import FigureSize

_T = TypeVar("_T")
_RECENT = 12


def _settings() -> QSettings:
    return QSettings(str(paths.data_folder() / "window.ini"), QSettings.Format.IniFormat)


def get(key: str, default: _T) -> _T:
    try:
        value = json.loads(str(_settings().value(key)))
    except ValueError:
        return default
    return value if isinstance(value, type(default)) else default


def put(key: str, value: object) -> None:
    _settings().setValue(key, json.dumps(value))


def appearance() -> str:
    return get("appearance", "System")


def decimal_comma() -> bool:
    return get("decimal_comma", False)


def page() -> FigureSize:
    try:
        return FigureSize.parse(get("figure_size", ""))
    except InputError:
        return FigureSize()


def folder() -> Path:
    """Where opening starts."""
    return _existing(get("folder", ""))


def saving_folder() -> Path:
    """Where saving starts. It never follows what is opened, which may be in a library's folder."""
    return _existing(get("saving_folder", ""))


def _existing(place: str) -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return next(
        (Path(item) for item in (place, documents) if item and Path(item).is_dir()), Path.home()
    )


def remember_saving(path: Path) -> None:
    put("saving_folder", str(paths.real_path(path).parent))


def remember_folder(path: Path) -> None:
    put("folder", str(paths.real_path(path).parent))


def recent() -> list[Path]:
    return [Path(str(item)) for item in get("recent", list[str]())]


def remember_file(path: Path) -> None:
    remember_folder(path)
    put("recent", list(dict.fromkeys(map(str, [paths.real_path(path), *recent()])))[:_RECENT])
