"""The instance library: search, open, add and download."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QLineEdit, QTableView, QWidget

from tspga.analysis import paper
from tspga.errors import InputError
from tspga.formatting import format_count
from tspga.io.library import catalogue, local
from tspga.io.library.catalogue import CatalogueEntry
from tspga.io.library.download import download
from tspga.reports import result_tables
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.base import Dialog
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.widgets.basics import STRETCH, button, combo, label, row
from tspga_gui.widgets.notifications import Banner
from tspga_gui.widgets.table import TableView

_ALL, _AT_HAND, _PAPER = "All", "At hand", "The paper's 28"


class LibraryDialog(Dialog):
    def __init__(
        self, parent: QWidget, chosen: Callable[[list[str]], object], for_paper: bool = False
    ) -> None:
        super().__init__(parent, "Instance library", "Reproduce" if for_paper else "Open")
        self._chosen, self._for_paper = chosen, for_paper
        self._available = local.available_files()
        self._shown: list[CatalogueEntry] = []
        self.search = QLineEdit(placeholderText="Search by name, type or note")
        self.search.setAccessibleName("Search")
        self.search.setClearButtonEnabled(True)
        self.subset = combo("Which instances to list", _ALL, _AT_HAND, _PAPER)
        self.subset.setCurrentText(_PAPER if for_paper else _ALL)
        self.table, self.banner, self.tally = TableView(), Banner(), label(style="muted")
        self.table.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.download = button("Download", self._download, hint="Fetches files from the internet")
        for tool in (
            button("Add folder...", lambda: file_dialogs.folder(self, "Add a folder", self.add)),
            button("Add archive...", self._ask_archive),
            self.download,
        ):
            self.buttons.addButton(tool, QDialogButtonBox.ButtonRole.ResetRole)
        top = row(self.search, self.subset, STRETCH, self.tally)
        top.setStretch(0, 3)
        self.fill(self.banner, top, self.table, grow=2)
        self.resize(860, 560)
        self.search.textChanged.connect(self._list)
        self.subset.currentIndexChanged.connect(self._list)
        self.table.selectionModel().selectionChanged.connect(self._enable)
        self.table.doubleClicked.connect(self.accept)
        self._list()
        self.search.setFocus()

    def add(self, path: Path) -> None:
        with_progress(
            self,
            f"Adding {path.name}",
            lambda progress: local.add(path, progress),
            lambda added: self.banner.say(f"Added {format_count(len(added), 'instance')}."),
            self._rescan,
        )

    def apply(self) -> None:
        names = [local.require_entry(item.name).name for item in self._selected()]
        if absent := [name for name in names if name not in self._available]:
            raise InputError(f"{absent[0]} is not at hand: download it, or add a folder with it")
        self._chosen(names)

    def _selected(self) -> list[CatalogueEntry]:
        if self._for_paper:
            return [local.require_entry(name) for name in paper.instance_names()]
        rows = self.table.chosen_rows()
        return [self._shown[i] for i in rows]

    def _absent(self) -> list[CatalogueEntry]:
        wanted = self._selected() or self._shown
        return [item for item in wanted if item.name not in self._available]

    def _list(self) -> None:
        subset = {_AT_HAND: self._available, _PAPER: paper.instance_names()}
        names = subset.get(self.subset.currentText())
        self._shown = [
            item
            for item in catalogue.search(self.search.text())
            if names is None or item.name in names
        ]
        self.table.clearSelection()
        self.table.show_table(result_tables.library_table(self._shown, self._available))
        if self._shown and self.search.text():
            self.table.selectRow(0)
        here = sum(item.name in self._available for item in self._shown)
        self.tally.setText(f"{here} of {len(self._shown)} at hand")
        if self._for_paper:
            self.banner.say(self._paper_advice())
        self._enable()

    def _paper_advice(self) -> str:
        absent = len(self._absent())
        if not absent:
            return "All of the paper's instances are at hand."
        return (
            f"The paper's study needs 28 TSPLIB instances, and {absent} are not at hand. "
            "Download them, or add a folder or archive that holds them."
        )

    def _enable(self) -> None:
        absent = len(self._absent())
        self.download.setText(f"Download {absent}" if absent else "Download")
        self.download.setEnabled(bool(absent))
        self.ok.setEnabled(bool(self._selected()) and not (self._for_paper and absent))
        self.object_to("")

    def _rescan(self) -> None:
        self._available = local.available_files()
        self._list()

    def _ask_archive(self) -> None:
        kinds = "Archives and instances (*.tar *.gz *.tgz *.zip *.tsp *.atsp);;All files (*)"
        file_dialogs.files(
            self, "Add an archive", kinds, lambda paths: self.add(paths[0]), several=False
        )

    def _download(self) -> None:
        wanted = self._absent()
        text = format_count(len(wanted), "instance")
        with_progress(
            self,
            f"Downloading {text}",
            lambda progress: download(wanted, progress),
            lambda _: self.banner.say(f"Downloaded {text}."),
            self._rescan,
        )
