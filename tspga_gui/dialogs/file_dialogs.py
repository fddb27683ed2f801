"""File dialogs that start where the last one ended, and never block the event loop."""

import os
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QToolButton, QWidget

from tspga import paths
from tspga.errors import StorageError
from tspga_gui.state import preferences
from tspga_gui.style.icons import icon
from tspga_gui.widgets.notifications import confirm, show_error

_ARROW_ICONS = {"backButton": "back", "forwardButton": "closed", "toParentButton": "up"}


def ask_open_files(
    parent: QWidget,
    title: str,
    name_filters: str,
    on_selected: Callable[[list[Path]], object],
    multiple: bool = True,
    start: Path | None = None,
) -> None:
    """Asks for existing files, and passes their paths to `on_selected`."""
    dialog = QFileDialog(parent, title, str(start or preferences.opening_folder()), name_filters)
    dialog.setFileMode(dialog.FileMode.ExistingFiles if multiple else dialog.FileMode.ExistingFile)
    _open_dialog(dialog, parent, on_selected)


def ask_folder(
    parent: QWidget, title: str, on_selected: Callable[[Path], object], start: Path | None = None
) -> None:
    """Asks for an existing folder, and passes its path to `on_selected`."""
    dialog = QFileDialog(parent, title, str(start or preferences.opening_folder()))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    _open_dialog(dialog, parent, lambda selected: on_selected(selected[0]))


def ask_save_file(
    parent: QWidget,
    title: str,
    name: str,
    formats: Mapping[str, str],
    on_selected: Callable[[Path], object],
    other_suffixes: Collection[str] = (),
) -> None:
    """Asks for a file to write, and passes its path to `on_selected`.

    `name` is the suggested name, and `formats` maps each suffix to its description, with the
    default first. A name that ends in none of them, or of `other_suffixes`, gets the suffix of the
    chosen format.
    """
    suffixes = {f"{description} (*.{suffix})": suffix for suffix, description in formats.items()}
    start = preferences.saving_folder() / paths.safe_stem(name).replace(".", "_")
    dialog = QFileDialog(parent, title, str(start), ";;".join(suffixes))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(formats)))
    dialog.filterSelected.connect(
        lambda description: dialog.setDefaultSuffix(suffixes[description])
    )

    def complete(selected: list[Path]) -> None:
        path = selected[0]
        if path.suffix.lower().removeprefix(".") in (*formats, *other_suffixes):
            on_selected(path)
            return
        # Qt adds no suffix to a name with a full stop, so it has not asked about this file either.
        suffix = suffixes.get(dialog.selectedNameFilter(), dialog.defaultSuffix())
        path = path.with_name(f"{path.name.rstrip('.')}.{suffix}")
        write = partial(_showing_errors, parent, partial(on_selected, path))
        if os.path.lexists(path):
            confirm(parent, f"{path.name} already exists. Replace it?", "Replace", write)
        else:
            write()

    _open_dialog(dialog, parent, complete)


def _showing_errors(parent: QWidget, action: Callable[[], object]) -> None:
    try:
        action()
    except StorageError as error:
        show_error(parent, error)


def _open_dialog(
    dialog: QFileDialog, parent: QWidget, on_selected: Callable[[list[Path]], object]
) -> None:
    def on_finished(accepted: int) -> None:
        dialog.deleteLater()
        if accepted and (selected := [Path(name) for name in dialog.selectedFiles()]):
            if dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave:
                preferences.remember_saving_folder(selected[0])
            else:
                preferences.remember_opening_folder(selected[0])
            _showing_errors(parent, partial(on_selected, selected))

    dialog.finished.connect(on_finished)
    dialog.open()
    for name, arrow in _ARROW_ICONS.items():  # those of Qt's own dialog are black in any theme
        if button := dialog.findChild(QToolButton, name):
            button.setIcon(icon(arrow))
