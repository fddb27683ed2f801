"""File dialogs. They start where the last one ended, and never block the event loop."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from tspga import paths
from tspga.errors import StorageError
from tspga_gui.state import preferences
from tspga_gui.widgets.notifications import show_error


def files(
    parent: QWidget,
    title: str,
    kinds: str,
    chosen: Callable[[list[Path]], object],
    several: bool = True,
) -> None:
    dialog = QFileDialog(parent, title, str(preferences.folder()), kinds)
    dialog.setFileMode(dialog.FileMode.ExistingFiles if several else dialog.FileMode.ExistingFile)
    _show(dialog, parent, chosen)


def folder(
    parent: QWidget, title: str, chosen: Callable[[Path], object], start: Path | None = None
) -> None:
    dialog = QFileDialog(parent, title, str(start or preferences.folder()))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    _show(dialog, parent, lambda found: chosen(found[0]))


def new_file(
    parent: QWidget,
    title: str,
    name: str,
    kinds: Mapping[str, str],
    chosen: Callable[[Path], object],
) -> None:
    """`kinds` gives the description of each suffix."""
    suffixes = {f"{kind} (*.{suffix})": suffix for suffix, kind in kinds.items()}
    start = preferences.saving_folder() / paths.safe_stem(name).replace(".", "_")
    dialog = QFileDialog(parent, title, str(start), ";;".join(suffixes))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(suffixes[kind]))
    _show(dialog, parent, lambda found: chosen(found[0]))


def _show(dialog: QFileDialog, parent: QWidget, chosen: Callable[[list[Path]], object]) -> None:
    def finish(accepted: int) -> None:
        dialog.deleteLater()
        if accepted and (found := [Path(name) for name in dialog.selectedFiles()]):
            if dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave:
                preferences.remember_saving(found[0])
            else:
                preferences.remember_folder(found[0])
            try:
                chosen(found)
            except StorageError as error:
                show_error(parent, error)

    dialog.finished.connect(finish)
    dialog.open()
