"""The import preview, which shows how a table was read and lets the user correct each option."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QWidget

from tspga import paths
from tspga.errors import Error, InputError
from tspga.instances.layout import Layout, lay_out
from tspga.io.options import MAY_BE_DEGREES, SKIP_INCOMPLETE, ReadOptions, ReadResult
from tspga.io.reader import Preview, preview, read_source
from tspga.io.readings import PLANE, Reading, possible_readings
from tspga.io.text import Source
from tspga.type_aliases import Progress
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.dialogs.import_grid import ImportGrid
from tspga_gui.dialogs.import_options import ROLE_GROUPS, ReadOptionsForm
from tspga_gui.dialogs.reading_chooser import ReadingChooser
from tspga_gui.plots.tour import TourPicture
from tspga_gui.plots.tour_widget import TourView
from tspga_gui.state import preferences
from tspga_gui.state.instance_store import FileOrigin
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.widgets.basics import ElidedLabel, ProgressBar, as_sentence, column, framed, row
from tspga_gui.widgets.notifications import Banner

_HINT = "Drag over cells to read only those. Click a heading to say what its column holds."
_READ_AS_PLANE = (
    "the numbers were read as x and y on a plane, though they could be degrees; lengths are in "
    "their own unit, not in kilometres"
)


class _Outcome(NamedTuple):
    """What reading a source with some options gave."""

    options: ReadOptions
    table: Preview | None
    readings: list[Reading]
    result: tuple[ReadResult, Layout] | InputError


def _read(source: Source, options: ReadOptions, reading: str, progress: Progress) -> _Outcome:
    """Reads a source. If its numbers could be degrees, the named reading decides."""
    table, readings, sheet = None, [], options.sheet
    outcome: tuple[ReadResult, Layout] | InputError
    try:
        result = read_source(source, options, progress)
        first = preview(source, options) if result.fallback_warning else None
        if first and first.names_coordinates:  # the user needs its fault, not another table
            result = read_source(source, replace(options, sheet=first.sheet), progress)
        sheet = result.options.sheet if result.options else None
        readings = possible_readings(result, replace(options, sheet=sheet))
        if chosen := next((item for item in readings if item.name == reading), None):
            result = read_source(source, chosen.options, progress)
        outcome = result, lay_out(result.instance)
    except InputError as error:
        outcome = error
    with suppress(InputError):  # the outcome has the same error
        table = preview(source, replace(options, sheet=sheet))
    return _Outcome(options, table, readings, outcome)


def _key_of(source: Source) -> str:
    """Returns the key under which an answer about a file or a pasted table is remembered."""
    if isinstance(source.content, bytes):
        return hashlib.sha256(source.content).hexdigest()
    return str(paths.real_path(source.content))


class ImportDialog(FormDialog):
    """Previews a table and the instance read from it, with a field for each reading option.

    It starts with `options`, if they are given. For a file, `origin` says how the result was read.
    """

    def __init__(
        self,
        parent: QWidget,
        source: Source,
        on_accepted: Callable[[ReadResult], object],
        options: ReadOptions | None = None,
    ) -> None:
        super().__init__(parent, f"Import {source.name}", "Import", 940, 620)
        self._source, self._on_accepted = source, on_accepted
        self._job: BackgroundJob | None = None
        self._reading = str(preferences.get("readings", dict[str, str]()).get(_key_of(source), ""))
        self.read_result: ReadResult | None = None
        self.origin: FileOrigin | None = None
        self._initial_options = options  # until the form has the choices that they need
        self.skip_incomplete = QCheckBox("Leave out the rows without coordinates")
        self.skip_incomplete.setChecked(bool(options and options.skip_incomplete))
        self.buttons.addButton(self.skip_incomplete, QDialogButtonBox.ButtonRole.ResetRole)
        self.skip_incomplete.setVisible(self.skip_incomplete.isChecked())
        self.skip_incomplete.clicked.connect(self.reread)
        self.grid, self.form = ImportGrid(ROLE_GROUPS), ReadOptionsForm()
        self.grid.range_selected.connect(self.form.cells.setText)
        self.grid.column_marked.connect(self.form.mark_column)
        self.form.changed.connect(self.reread)
        self.tour_view, self.banner = TourView(), Banner()
        self.progress_bar = ProgressBar()
        hint = ElidedLabel("muted", max_lines=2)
        hint.setText(_HINT)
        self._grid_panel = framed(column(self.grid, hint, stretch_index=0))
        self._map_card = framed(column(self.tour_view, margin=4), "card")
        self.chooser = ReadingChooser()
        self.chooser.chosen.connect(self._on_reading_chosen)
        views = row(self._grid_panel, self._map_card, self.chooser)
        for index, weight in enumerate((3, 2, 5)):
            views.setStretch(index, weight)
        self.set_content(views, self.form, self.progress_bar, self.banner, stretch_index=0)
        self.finished.connect(self._cancel_job)
        self.reread()

    def apply(self) -> None:
        """Passes on the instance that was read, and remembers any answer about degrees."""
        if not self.read_result or not self.ok.isEnabled():
            raise InputError("choose how to read the table first")
        if not self.chooser.isHidden():
            preferences.put_entry("readings", _key_of(self._source), self._reading)
        self._on_accepted(self.read_result)

    def reread(self) -> None:
        """Reads the source again in the background, with the current options."""
        self._cancel_job()
        self.read_result = None
        self.ok.setEnabled(False)
        if isinstance(self._source.content, Path):
            self.origin = FileOrigin.of(self._source.content)
        try:
            options = self._initial_options or self.form.options()
        except InputError as error:
            self._on_error(error)
        else:
            options = replace(options, skip_incomplete=self.skip_incomplete.isChecked() or None)
            read = partial(_read, self._source, options, self._reading)
            self._job = BackgroundJob(self, read, self._on_read, self._on_error, self._on_progress)

    def _cancel_job(self) -> None:
        if self._job:
            self._job.cancel()

    def _on_progress(self, fraction: float) -> None:
        self.progress_bar.setVisible(fraction > 0)
        self.progress_bar.set_fraction(fraction)

    def _on_error(self, error: Error) -> None:
        self.progress_bar.hide()
        self.banner.show_notice("")
        self.tour_view.show_picture(None, "Cannot be read with these options")
        self.set_error(str(error).removeprefix(f"{self._source.name}: "))

    def _on_read(self, outcome: _Outcome) -> None:
        options, table, readings, result = outcome
        if table:
            self.grid.show_rows(table.rows, table.is_complete)
        self._grid_panel.setVisible(self.grid.grid_model.width > 0)
        self.chooser.show_readings(readings, self._reading)
        self._map_card.setVisible(not readings)
        succeeded = None if isinstance(result, InputError) else result[0]
        self.form.show_outcome(table, succeeded)
        if self._initial_options:
            self._initial_options = None
            self.form.set_options(options)
            self.form.show_outcome(table, succeeded)
        fallback = succeeded.fallback_warning if succeeded else ""
        is_offered = SKIP_INCOMPLETE in (fallback if succeeded else str(result))
        self.skip_incomplete.setVisible(is_offered or self.skip_incomplete.isChecked())
        self.ok.setText("Import this sheet instead" if fallback else "Import")
        used = (succeeded and succeeded.options) or options
        self.grid.show_choices(options.cell_range, self.form.roles(used))
        if isinstance(result, InputError):
            self._on_error(result)
            return
        self.progress_bar.hide()
        read_result, layout = result
        self.tour_view.show_picture(TourPicture(self._source.name, read_result.instance, layout))
        is_undecided = bool(readings) and self._reading not in (item.name for item in readings)
        warnings = [text for text in read_result.warnings if text != MAY_BE_DEGREES]
        note = "choose one of the maps above" if is_undecided else f"read {read_result.description}"
        notes = [note, *(text for text in warnings if text != fallback)]
        self.banner.show_notice("\n".join(map(as_sentence, notes)))
        if readings and self._reading == PLANE:
            warnings.append(_READ_AS_PLANE)
        self.read_result = replace(read_result, warnings=tuple(warnings))
        if self.origin:
            self.origin = self.origin._replace(options=replace(options, sheet=used.sheet))
        self.set_error(fallback)
        self.ok.setEnabled(not is_undecided)

    def _on_reading_chosen(self, name: str) -> None:
        self._reading = name
        self.reread()
