"""The studies that the window has saved or opened: look them over, open one, or delete one."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from tspga.errors import InputError, StorageError
from tspga.formatting import format_count, join_names
from tspga.reports.table import Number, Table
from tspga.service import StudyFile, StudySummary
from tspga.study.plan import qualified
from tspga_gui.dialogs.base import Dialog
from tspga_gui.state import autosave
from tspga_gui.widgets.basics import button, label
from tspga_gui.widgets.notifications import confirm
from tspga_gui.widgets.table import TableView


def described(study: StudySummary) -> str:
    runs = format_count(study.total, "run")
    if study.finished < study.total:
        runs = f"unfinished at {study.finished:,} of {runs}"
    return (
        f"{join_names(study.contenders)} on {join_names(study.instances)}; {runs}; {_date(study)}"
    )


def _date(study: StudySummary) -> str:
    return f"{study.changed:%Y-%m-%d %H:%M}"


class HistoryDialog(Dialog):
    def __init__(
        self, parent: QWidget, studies: list[StudySummary], chosen: Callable[[Path], object]
    ) -> None:
        super().__init__(parent, "History", "Open")
        self._studies, self._chosen = studies, chosen
        self.table, self.note = TableView(), label(style="muted", wrap=True)
        self.table.setAccessibleName("Studies")
        self.delete = button("Delete...", self._ask_to_delete)
        self.buttons.addButton(self.delete, QDialogButtonBox.ButtonRole.ResetRole)
        self.table.doubleClicked.connect(self.accept)
        self.table.selectionModel().selectionChanged.connect(self._enable)
        self.fill(self.table, self.note, grow=0)
        self.resize(980, 440)
        self._list()

    @property
    def _current(self) -> StudySummary | None:
        rows = self.table.chosen_rows()
        return self._studies[rows[0]] if rows else None

    def apply(self) -> None:
        if not self._current:
            raise InputError("choose a study")
        self._chosen(self._current.path)

    def _list(self) -> None:
        header = ["Changed", "Instances", "Contenders", "Settings", "Runs", "Kept in"]
        self.table.show_table(Table("Studies", header, list(map(self._line, self._studies))))
        self.table.selectRow(0)
        size = sum(item.size for item in self._studies if autosave.is_autosave(item.path))
        self.note.setText(f"Autosaves stay until you delete them. They take {size / 1e6:,.1f} MB.")
        self._enable()

    def _line(self, study: StudySummary) -> list[str | Number]:
        runs = f"{study.total:,}"
        if study.finished < study.total:
            runs = f"{study.finished:,} of {runs}"
        place = "Autosaves" if autosave.is_autosave(study.path) else str(study.path)
        return [
            _date(study),
            ", ".join(study.instances),
            "; ".join(study.contenders),
            qualified(f"seed {study.seed}", study.settings),
            Number(runs, value=study.finished),
            place,
        ]

    def _enable(self) -> None:
        study = self._current
        self.ok.setEnabled(study is not None)
        self.delete.setEnabled(study is not None and autosave.is_autosave(study.path))

    def _ask_to_delete(self) -> None:
        study = self._current
        assert study

        def delete() -> None:
            try:
                StudyFile(study.path).delete()
            except StorageError as error:
                self.object_to(error)
                return
            self._studies.remove(study)
            self._list()

        confirm(self, f"Delete this study for good?\n\n{described(study)}", "Delete", delete)
