"""The dialog that lists the studies that the window has saved or opened."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from tspga.errors import InputError, StorageError
from tspga.formatting import format_count, join_names
from tspga.reports.table import Number, Table
from tspga.service import STUDY_FILE, StudyFile, StudySummary
from tspga.study.plan import label_with_settings
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.state import autosave
from tspga_gui.widgets.basics import ElidedLabel, button, label
from tspga_gui.widgets.notifications import confirm
from tspga_gui.widgets.table import TableView


class HistoryDialog(FormDialog):
    """Lists studies, and lets the user open one or delete an autosave."""

    def __init__(
        self, parent: QWidget, studies: list[StudySummary], on_selected: Callable[[Path], object]
    ) -> None:
        super().__init__(parent, "History", "Open", 940, 480)
        self._studies, self._on_selected = studies, on_selected
        self.table, self.note = TableView(), label(style="muted", wrap=True)
        self.table.setAccessibleName("Studies")
        self.delete = button("Delete...", self._ask_to_delete)
        self.buttons.addButton(self.delete, QDialogButtonBox.ButtonRole.ResetRole)
        self.table.doubleClicked.connect(self.accept)
        self.table.selectionModel().selectionChanged.connect(self._update_buttons)
        self.details = ElidedLabel(max_lines=8)
        self.set_content(self.table, self.details, self.note, stretch_index=0)
        self._fill_table()

    @property
    def _selected_study(self) -> StudySummary | None:
        rows = self.table.selected_rows()
        return self._studies[rows[0]] if rows else None

    def apply(self) -> None:
        """Opens the selected study. Raises InputError if none is selected."""
        if not self._selected_study:
            raise InputError("choose a study")
        self._on_selected(self._selected_study.path)

    def _fill_table(self) -> None:
        header = ["Study", "Outcome", "Runs", "Changed"]
        self.table.show_table(Table("Studies", header, list(map(self._table_row, self._studies))))
        self.table.selectRow(0)
        size = sum(item.size for item in self._studies if autosave.is_autosave(item.path))
        self.note.setText(f"Autosaves stay until you delete them. They take {size / 1e6:,.1f} MB.")
        self._update_buttons()

    def _table_row(self, study: StudySummary) -> list[str | Number]:
        runs = f"{study.total:,}"
        if study.finished < study.total:
            runs = f"{study.finished:,} of {runs}"
        name = _default_name(study) if autosave.is_autosave(study.path) else _file_name(study.path)
        return [name, _outcome(study), Number(runs, value=study.finished), _format_date(study)]

    def _update_buttons(self) -> None:
        study = self._selected_study
        self.details.setText(_details(study) if study else "")
        self.ok.setEnabled(study is not None)
        self.delete.setEnabled(study is not None and autosave.is_autosave(study.path))

    def _ask_to_delete(self) -> None:
        study = self._selected_study
        assert study

        def delete() -> None:
            try:
                StudyFile(study.path).delete()
            except StorageError as error:
                self.set_error(error)
                return
            self._studies.remove(study)
            self._fill_table()

        confirm(
            self, f"Delete this study permanently?\n\n{describe_study(study)}", "Delete", delete
        )


def describe_study(study: StudySummary) -> str:
    """Returns a line with a study's contenders, instances, number of runs and date."""
    runs = format_count(study.total, "run")
    if study.finished < study.total:
        runs = f"unfinished at {study.finished:,} of {runs}"
    return f"{_default_name(study)}; {runs}; {_format_date(study)}"


def _default_name(study: StudySummary) -> str:
    return f"{join_names(study.contenders)} on {join_names(study.instances)}"


def _file_name(path: Path) -> str:
    """Returns the name that the user gave to a study's file, or to its folder of results."""
    return path.parent.name if path.name == STUDY_FILE else path.stem


def _outcome(study: StudySummary) -> str:
    """Says who leads. Whether the lead is significant is known only once the study is open."""
    if len(study.contenders) == 1:
        return "One contender"
    if not study.leaders:
        return "No result yet"
    criterion = "Best mean rank" if len(study.instances) > 1 else "Lowest mean"
    so_far = " so far" if study.finished < study.total else ""
    return f"{criterion}{so_far}: {join_names(study.leaders)}"


def _details(study: StudySummary) -> str:
    settings = label_with_settings(f"seed {study.seed}", study.settings)
    location = "among the autosaves" if autosave.is_autosave(study.path) else study.path
    lines = (
        f"Settings: {settings}. File: {location}",
        f"Contenders: {'; '.join(study.contenders)}",
        f"Instances: {', '.join(study.instances)}",
    )
    return "\n".join(lines)


def _format_date(study: StudySummary) -> str:
    return f"{study.changed:%Y-%m-%d %H:%M}"
