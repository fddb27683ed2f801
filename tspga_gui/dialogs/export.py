"""Asks where and how to export a study."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from tspga import paths
from tspga.analysis.scope_analysis import AnalysisOptions
from tspga.errors import InputError, StorageError
from tspga.service import FIGURE_FORMATS, ExportOptions, FigureSize, Output, check_folder
from tspga.study.results import StudyResults
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.base import Dialog
from tspga_gui.state import preferences
from tspga_gui.widgets.basics import STRETCH, button, combo, label, named, row

_SIZES = "85 is one column of a journal, and 170 is two. 170x90 sets the height too. Text is 8 pt"


class ExportDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        results: StudyResults,
        analysis_options: AnalysisOptions,
        export: Callable[[Path, ExportOptions, bool], object],
    ) -> None:
        super().__init__(parent, "Export results", "Export")
        self._results, self._export, self._analysis_options = results, export, analysis_options
        name = f"{paths.safe_stem(results.study.title)}-{datetime.now():%Y%m%d-%H%M%S}"
        self.folder = QLineEdit(str(preferences.saving_folder() / name))
        self.folder.selectAll()
        self.kinds = {kind: QCheckBox(kind.upper()) for kind in FIGURE_FORMATS}
        for kind, box in self.kinds.items():
            box.setChecked(kind in preferences.get("figure_kinds", list(FIGURE_FORMATS)))
        self.page = combo(_SIZES, "85", "120", "170", letters=6)
        self.page.setEditable(True)
        self.page.setCurrentText(str(preferences.page()))
        self.commas = QCheckBox("Semicolons and decimal commas, for European spreadsheets")
        self.commas.setChecked(preferences.decimal_comma())
        self.overwrite = QCheckBox("Replace the results that are in this folder")
        self.overwrite.hide()
        what = "Writes the CSV files, best tours, LaTeX tables, a methods paragraph and the study."
        if analysis_options.budget:
            what += f" Results {analysis_options.budget} are written beside the final ones."
        if not results.complete:
            what += f" The study is unfinished, with {results.tally}."
        place = row(named("Folder", self.folder), button("Browse...", self._browse))
        figures = row(
            label("Figures"), *self.kinds.values(), STRETCH, named("Width in mm", self.page)
        )
        self.fill(label(what, wrap=True), place, figures, self.commas, self.overwrite)
        self.setMinimumWidth(600)

    def _browse(self) -> None:
        start = preferences.saving_folder()
        file_dialogs.folder(
            self, "Export to", lambda folder: self.folder.setText(str(folder)), start
        )

    def apply(self) -> None:
        if not self.folder.text().strip():
            raise InputError("choose a folder")
        folder = preferences.saving_folder() / Path(self.folder.text().strip()).expanduser()
        kinds = tuple(kind for kind, box in self.kinds.items() if box.isChecked())
        export_options = ExportOptions(
            self.commas.isChecked(),
            self._analysis_options,
            kinds,
            FigureSize.parse(self.page.currentText()),
        )
        remedy = "choose another folder, or tick the box to replace them"
        output = Output(folder, export_options, self.overwrite.isChecked(), remedy)
        try:
            check_folder(output, results=self._results)
        except StorageError:
            self.overwrite.show()
            raise
        preferences.put("decimal_comma", export_options.decimal_comma)
        preferences.put("figure_kinds", kinds)
        preferences.put("figure_size", str(export_options.page))
        preferences.remember_saving(folder)
        self._export(folder, export_options, self.overwrite.isChecked())
