"""The dialog of the instance library."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QLineEdit, QTableView, QWidget

from tspga.analysis import paper
from tspga.errors import InputError
from tspga.formatting import format_count, join_names
from tspga.io.library import catalogue, local
from tspga.io.library.catalogue import CatalogueEntry
from tspga.io.library.download import download
from tspga.reports import result_tables
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.widgets.basics import button, combo, label, link_button, row
from tspga_gui.widgets.notifications import Banner
from tspga_gui.widgets.table import TableView

_ALL, _AVAILABLE, _PAPER = "Every instance", "Available", "The paper's 28"


class LibraryDialog(FormDialog):
    """Searches, opens, adds and downloads library instances.

    With `for_paper`, it collects the paper's instances instead of opening a selection.
    """

    def __init__(
        self, parent: QWidget, on_selected: Callable[[list[str]], object], for_paper: bool = False
    ) -> None:
        super().__init__(parent, "Instance library", "Reproduce" if for_paper else "Open", 860, 560)
        self._on_selected, self._for_paper = on_selected, for_paper
        self._available = local.available_files()
        self._listed_entries: list[CatalogueEntry] = []
        self.search = QLineEdit(
            placeholderText="Search by name, type or note, or paste a list of names"
        )
        self.search.setAccessibleName("Search")
        self.search.setClearButtonEnabled(True)
        self.subset = combo("Which instances to list", _ALL, _AVAILABLE, _PAPER)
        self.subset.setCurrentText(_PAPER if for_paper else _ALL)
        self.table, self.banner, self.count_label = TableView(), Banner(), label(style="muted")
        self.table.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.select_all = link_button(
            "Select all", self.table.selectAll, "Select all that are listed"
        )
        self.select_none = link_button("None", self.table.clearSelection, "Select none")
        self.download = button(
            "Download", self._download, tooltip="Fetches files from the internet"
        )
        for extra_button in (
            button(
                "Add folder...",
                lambda: file_dialogs.ask_folder(self, "Add a folder", self.add_to_library),
            ),
            button("Add archive...", self._ask_archive),
            self.download,
        ):
            self.buttons.addButton(extra_button, QDialogButtonBox.ButtonRole.ResetRole)
        top = row(self.search, self.subset, self.select_all, self.select_none, self.count_label)
        top.setStretch(0, 1)
        self.set_content(self.banner, top, self.table, stretch_index=2)
        self.search.textChanged.connect(self._fill_table)
        self.subset.currentIndexChanged.connect(self._fill_table)
        self.table.selectionModel().selectionChanged.connect(self._update_buttons)
        self.table.doubleClicked.connect(self.accept)
        self._fill_table()
        self.search.setFocus()

    def add_to_library(self, path: Path) -> None:
        """Adds the instances in a folder, archive or file to the library."""
        run_with_progress(
            self,
            f"Adding {path.name}",
            lambda progress: local.add(path, progress),
            lambda added: self.banner.show_notice(f"Added {format_count(len(added), 'instance')}."),
            self._rescan,
        )

    def apply(self) -> None:
        """Passes on the selected names. Raises InputError if an instance is not available."""
        names = [local.require_entry(item.name).name for item in self._selected_entries()]
        if missing := [name for name in names if name not in self._available]:
            raise InputError(
                f"not available: {join_names(missing, letters=200)}. Press Download, or add a "
                "folder with the files"
            )
        self._on_selected(names)

    def _selected_entries(self) -> list[CatalogueEntry]:
        if self._for_paper:
            return [local.require_entry(name) for name in paper.instance_names()]
        rows = self.table.selected_rows()
        return [self._listed_entries[i] for i in rows]

    def _missing_entries(self) -> list[CatalogueEntry]:
        entries = self._selected_entries() or self._listed_entries
        return [item for item in entries if item.name not in self._available]

    def _fill_table(self) -> None:
        subset = {_AVAILABLE: self._available, _PAPER: paper.instance_names()}
        names = subset.get(self.subset.currentText())
        self._listed_entries = [
            item
            for item in catalogue.search(self.search.text())
            if names is None or item.name in names
        ]
        self.table.clearSelection()
        self.table.show_table(result_tables.library_table(self._listed_entries, self._available))
        named, unknown = catalogue.split_names(self.search.text())
        if named:
            self.table.selectAll()
        elif self._listed_entries and self.search.text():
            self.table.selectRow(0)
        available = sum(item.name in self._available for item in self._listed_entries)
        self.count_label.setText(f"{available} of {len(self._listed_entries)} available")
        if self._for_paper:
            self.banner.show_notice(self._paper_notice())
        self._update_buttons()
        if unknown:
            names = join_names([f"“{word}”" for word in unknown], "or", letters=200)
            self.set_error(f"the library has no instance called {names}")

    def _paper_notice(self) -> str:
        missing = len(self._missing_entries())
        if not missing:
            return "All of the paper's instances are available."
        return (
            f"The paper's study needs 28 TSPLIB instances, and {missing} are not available. "
            "Download them, or add a folder or archive that holds them."
        )

    def _update_buttons(self) -> None:
        missing = len(self._missing_entries())
        self.download.setText(f"Download {missing}" if missing else "Download")
        self.download.setEnabled(bool(missing))
        self.ok.setEnabled(bool(self._selected_entries()) and not (self._for_paper and missing))
        self.set_error("")

    def _rescan(self) -> None:
        self._available = local.available_files()
        self._fill_table()

    def _ask_archive(self) -> None:
        name_filters = "Archives and instances (*.tar *.gz *.tgz *.zip *.tsp *.atsp);;All files (*)"
        file_dialogs.ask_open_files(
            self,
            "Add an archive",
            name_filters,
            lambda paths: self.add_to_library(paths[0]),
            multiple=False,
        )

    def _download(self) -> None:
        entries = self._missing_entries()
        text = format_count(len(entries), "instance")
        run_with_progress(
            self,
            f"Downloading {text}",
            lambda progress: download(entries, progress),
            lambda _: self.banner.show_notice(f"Downloaded {text}."),
            self._rescan,
        )
