"""The import preview, which shows how a table was read and lets the user correct each option."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, cast

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QProgressBar, QWidget

from tspga import paths
from tspga.errors import Error, InputError
from tspga.formatting import capitalise_first
from tspga.instances.distances import METRICS
from tspga.instances.layout import Layout, lay_out
from tspga.io.options import (
    DECIMALS,
    EDGES,
    LAYOUTS,
    MATRIX,
    MAY_BE_DEGREES,
    POINTS,
    SEPARATORS,
    TRIANGLE,
    ReadOptions,
    ReadResult,
)
from tspga.io.reader import Preview, preview, read_source
from tspga.io.readings import PLANE, Reading, possible_readings
from tspga.io.text import CODE_PAGES, Source
from tspga.reports.table import Table
from tspga.type_aliases import Progress
from tspga_gui.dialogs.base import FormDialog
from tspga_gui.dialogs.reading_chooser import ReadingChooser
from tspga_gui.plots.tour import TourPicture
from tspga_gui.plots.tour_widget import TourView
from tspga_gui.state import preferences
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.widgets.basics import as_sentence, column, combo, framed, make_editable, row
from tspga_gui.widgets.notifications import Banner
from tspga_gui.widgets.table import TableView

_MAX_SHOWN_COLUMNS = 40
_LAYOUTS = {
    "A point in each row": POINTS,
    "An edge in each row": EDGES,
    "Full matrix": MATRIX,
    "Triangle of a matrix": TRIANGLE,
}
_DISTANCES = {
    capitalise_first(m.description): name for name, m in METRICS.items() if m.dimensions == 2
}
_ENCODINGS = ("UTF-8", "UTF-16", *CODE_PAGES)
_MISSING_EDGE_VALUES = ("0", "999", "9999", "99999", "999999", "1e9")
_COLUMN_FIELDS = {POINTS: ("first", "second", "third"), EDGES: ("origin", "destination")}
_NO_COLUMN = 0

_READ_AS_PLANE = (
    "the numbers were read as x and y on a plane, though they could be degrees; lengths are in "
    "their own unit, not in kilometres"
)

_Outcome = tuple[Preview | None, list[Reading], tuple[ReadResult, Layout] | InputError]


class _OptionField(NamedTuple):
    """A combo box of the dialog, with the value of each of its choices."""

    title: str
    options: dict[str, Any]
    layouts: Sequence[str] = LAYOUTS  # the layouts to which the field applies


_CONTENT_FIELDS = {
    "layout": _OptionField("Layout", _LAYOUTS),
    "first": _OptionField("X or latitude", {}, [POINTS]),
    "second": _OptionField("Y or longitude", {}, [POINTS]),
    "third": _OptionField("Z", {}, [POINTS]),
    "distance": _OptionField("Distance", _DISTANCES, [POINTS]),
    "origin": _OptionField("From", {}, [EDGES]),
    "destination": _OptionField("To", {}, [EDGES]),
    "cost": _OptionField("Cost", {}, [EDGES]),
    "directed": _OptionField("Edge direction", {"Both ways": False, "One way": True}, [EDGES]),
    "missing": _OptionField(
        "Missing-edge value", {text: text for text in _MISSING_EDGE_VALUES}, LAYOUTS[1:]
    ),
}
_FORMAT_FIELDS = {
    "names": _OptionField("Names", {}, [POINTS]),
    "header": _OptionField("Headings", {"Yes": True, "No": False}),
    "separator": _OptionField(
        "Separator", {name.title(): sign for name, sign in SEPARATORS.items()}
    ),
    "decimal": _OptionField(
        "Decimal mark", {name.title(): sign for name, sign in DECIMALS.items()}
    ),
    "encoding": _OptionField("Encoding", {name: name for name in _ENCODINGS}),
    "sheet": _OptionField("Sheet or list", {}),
}
_FIELDS = _CONTENT_FIELDS | _FORMAT_FIELDS


def _read(source: Source, options: ReadOptions, reading: str, progress: Progress) -> _Outcome:
    """Reads a source. If its numbers could be degrees, the named reading decides."""
    table_preview, readings = None, []
    try:
        table_preview = preview(source, options)
        result = read_source(source, options, progress)
        readings = possible_readings(result, options)
        if chosen := next((item for item in readings if item.name == reading), None):
            result = read_source(source, chosen.options, progress)
    except InputError as error:
        return table_preview, readings, error
    return table_preview, readings, (result, lay_out(result.instance))


def _key_of(source: Source) -> str:
    """Returns the key under which an answer about a file or a pasted table is remembered."""
    if isinstance(source.content, bytes):
        return hashlib.sha256(source.content).hexdigest()
    return str(paths.real_path(source.content))


class ImportDialog(FormDialog):
    """Previews a table and the instance read from it, with a box for each reading option."""

    def __init__(
        self, parent: QWidget, source: Source, on_accepted: Callable[[ReadResult], object]
    ) -> None:
        super().__init__(parent, f"Import {source.name}", "Import", 940, 620)
        self._source, self._on_accepted = source, on_accepted
        self._job: BackgroundJob | None = None
        self._detected = ReadOptions()
        self._reading = str(preferences.get("readings", dict[str, str]()).get(_key_of(source), ""))
        self.read_result: ReadResult | None = None
        self.table, self.tour_view, self.banner = TableView(sortable=False), TourView(), Banner()
        self.progress_bar = QProgressBar(textVisible=False, maximum=1000)
        self.boxes: dict[str, QComboBox] = {}
        self._preview: Preview | None = None
        self._forms: dict[str, QFormLayout] = {}
        left, right = QFormLayout(), QFormLayout()
        for name, field in _FIELDS.items():
            box = self.boxes[name] = combo(field.title, "Automatic", characters=22)
            self._set_choices(name, field.options)
            box.activated.connect(self.reread)
            self._forms[name] = left if name in _CONTENT_FIELDS else right
            self._forms[name].addRow(field.title, box)
        make_editable(self.boxes["missing"])
        self.boxes["missing"].installEventFilter(self)
        self.boxes["missing"].editTextChanged.connect(self.reread)
        self._show_detected(self._detected)
        self._map_card = framed(column(self.tour_view, margin=4), "card")
        self.chooser = ReadingChooser()
        self.chooser.chosen.connect(self._on_reading_chosen)
        views = row(self.table, self._map_card, self.chooser)
        for index, weight in enumerate((3, 2, 5)):
            views.setStretch(index, weight)
        forms = row(left, right)
        forms.setSpacing(24)
        for form in (left, right):
            form.setSpacing(4)
        self.set_content(views, forms, self.progress_bar, self.banner, stretch_index=0)
        self.finished.connect(self._cancel_job)
        self.reread()

    def apply(self) -> None:
        """Passes on the instance that was read, and remembers any answer about degrees."""
        if not self.read_result or not self.ok.isEnabled():
            raise InputError("choose how to read the table first")
        if not self.chooser.isHidden():
            preferences.put_entry("readings", _key_of(self._source), self._reading)
        self._on_accepted(self.read_result)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Keeps Enter in the editable box from accepting the dialog."""
        if watched is not self.boxes["missing"]:
            return super().eventFilter(watched, event)
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        return pressed and cast(QKeyEvent, event).key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)

    def _current_layout(self) -> str:
        return self.boxes["layout"].currentData() or self._detected.layout or POINTS

    def _read_options(self) -> ReadOptions:
        """Returns the options from the boxes that apply to the current layout."""
        layout = self._current_layout()
        names = (name for name, field in _FIELDS.items() if layout in field.layouts)
        selected = {name: self.boxes[name].currentData() for name in names}
        typed = self.boxes["missing"].currentText().strip()
        if "missing" in selected and typed not in ("", "Automatic"):
            selected["missing"] = typed
        columns = [selected.pop(name) for name in _COLUMN_FIELDS.get(layout, ())]
        if any(i is not None for i in columns):  # those left on Automatic stay as detected
            detected = self._detected.columns if self._detected.layout == layout else None
            defaults = [*(detected or (1, 2)), _NO_COLUMN]
            columns = [defaults[k] if i is None else i for k, i in enumerate(columns)]
            selected["columns"] = [i for i in columns if i != _NO_COLUMN]
            selected["layout"] = layout
        return ReadOptions(**selected)

    def reread(self) -> None:
        """Reads the source again in the background, with the current options."""
        read = partial(_read, self._source, self._read_options(), self._reading)
        self._cancel_job()
        self.read_result = None
        self.ok.setEnabled(False)
        self._job = BackgroundJob(self, read, self._on_read, self._on_error, self._on_progress)

    def _cancel_job(self) -> None:
        if self._job:
            self._job.cancel()

    def _on_progress(self, fraction: float) -> None:
        self.progress_bar.setVisible(fraction > 0)
        self.progress_bar.setValue(round(1000 * fraction))

    def _on_error(self, error: Error) -> None:
        self.progress_bar.hide()
        self.banner.show_notice("")
        self.tour_view.show_picture(None, "Cannot be read with these options")
        self.set_error(str(error).removeprefix(f"{self._source.name}: "))

    def _on_read(self, outcome: _Outcome) -> None:
        table_preview, readings, result = outcome
        if table_preview:
            self._show_preview(table_preview)
        self.chooser.show_readings(readings, self._reading)
        self._map_card.setVisible(not readings)
        if isinstance(result, InputError):
            self._on_error(result)
            self._show_detected(ReadOptions())
            return
        self.progress_bar.hide()
        read_result, layout = result
        self.tour_view.show_picture(TourPicture(self._source.name, read_result.instance, layout))
        is_undecided = bool(readings) and self._reading not in (item.name for item in readings)
        warnings = [text for text in read_result.warnings if text != MAY_BE_DEGREES]
        note = "choose one of the maps above" if is_undecided else f"read {read_result.description}"
        self.banner.show_notice("\n".join(map(as_sentence, [note, *warnings])))
        if readings and self._reading == PLANE:
            warnings.append(_READ_AS_PLANE)
        self.read_result = replace(read_result, warnings=tuple(warnings))
        self.set_error("")
        self.ok.setEnabled(not is_undecided)
        self._detected = read_result.options or ReadOptions()
        self._show_detected(self._detected)

    def _on_reading_chosen(self, name: str) -> None:
        self._reading = name
        self.reread()

    def _show_preview(self, table_preview: Preview) -> None:
        width = min(
            max((len(line.cells) for line in table_preview.rows), default=0), _MAX_SHOWN_COLUMNS
        )
        titles = {f"Column {i + 1}": i + 1 for i in range(width)}
        lines = [[str(line.number), *map(line.cell, range(width))] for line in table_preview.rows]
        self.table.show_table(Table("The start of the file", ["Row", *titles], lines))
        self._preview = table_preview
        for name in ("first", "second", "origin", "destination", "cost"):
            self._set_choices(name, titles)
        self._set_choices("third", {"None": _NO_COLUMN, **titles})
        self._set_choices("names", {"None": "", **{title: str(i) for title, i in titles.items()}})
        self._set_choices(
            "sheet", dict(zip(table_preview.sheets, table_preview.sheets, strict=True))
        )

    def _set_choices(self, name: str, options: dict[str, Any]) -> None:
        box = self.boxes[name]
        selected = box.currentText()
        while box.count() > 1:
            box.removeItem(1)
        for text, value in options.items():
            box.addItem(text, value)
        box.setCurrentIndex(max(0, box.findText(selected)))

    def _show_detected(self, detected: ReadOptions) -> None:
        """Shows the detected value in each box's first item, and hides boxes that do not apply."""
        layout = self._current_layout()
        columns = [*detected.columns, _NO_COLUMN] if detected.columns else []
        names = None if detected.names is None else ",".join(map(str, detected.names))
        values = vars(detected) | dict(zip(_COLUMN_FIELDS.get(layout, ()), columns, strict=False))
        values |= {"names": names, "missing": None}
        delimited = self._preview is None or self._preview.delimited
        applicable = {
            "separator": delimited,
            "encoding": delimited,
            "sheet": self.boxes["sheet"].count() > 1,
        }
        for name, box in self.boxes.items():
            value, text = values.get(name), "Automatic"
            if value is not None and box.currentIndex() == 0:
                text = f"{box.itemText(box.findData(value)) or f'Columns {value}'} (auto)"
            if box.itemText(0) != text:
                box.setItemText(0, text)
            visible = layout in _FIELDS[name].layouts and applicable.get(name, True)
            self._forms[name].setRowVisible(box, visible)
