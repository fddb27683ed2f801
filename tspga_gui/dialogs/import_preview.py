"""The import preview: how a table was understood, with every choice open to correction."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QProgressBar, QWidget

from tspga.errors import Error, InputError
from tspga.formatting import capitalise_first
from tspga.instances.distances import METRICS
from tspga.instances.layout import Layout, lay_out
from tspga.io.options import (
    DECIMALS,
    EDGES,
    LAYOUTS,
    MATRIX,
    POINTS,
    SEPARATORS,
    TRIANGLE,
    ReadOptions,
    ReadResult,
)
from tspga.io.reader import Preview, preview, read_source
from tspga.io.text import CODE_PAGES, Source
from tspga.reports.table import Table
from tspga.type_aliases import Progress
from tspga_gui.dialogs.base import Dialog
from tspga_gui.plots.tour import TourPicture
from tspga_gui.plots.tour_widget import TourView
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.widgets.basics import column, combo, framed, row, sentence
from tspga_gui.widgets.notifications import Banner
from tspga_gui.widgets.table import TableView

_SHOWN_COLUMNS = 40
_LAYOUTS = {
    "A point in each row": POINTS,
    "An edge in each row": EDGES,
    "Full matrix": MATRIX,
    "Triangle of a matrix": TRIANGLE,
}
_RULES = {capitalise_first(m.description): name for name, m in METRICS.items() if m.dimensions == 2}
_ENCODINGS = ("UTF-8", "UTF-16", *CODE_PAGES)
_MISSING = ("0", "999", "9999", "99999", "999999", "1e9")


class _Field(NamedTuple):
    title: str
    options: dict[str, Any]
    layouts: Sequence[str] = LAYOUTS  # those in which it is shown


_CONTENT = {
    "layout": _Field("Layout", _LAYOUTS),
    "first": _Field("X or latitude", {}, [POINTS]),
    "second": _Field("Y or longitude", {}, [POINTS]),
    "third": _Field("Z", {}, [POINTS]),
    "distance": _Field("Distance", _RULES, [POINTS]),
    "origin": _Field("From", {}, [EDGES]),
    "destination": _Field("To", {}, [EDGES]),
    "cost": _Field("Cost", {}, [EDGES]),
    "directed": _Field("An edge holds", {"Both ways": False, "One way": True}, [EDGES]),
    "missing": _Field("No edge is also", {text: text for text in _MISSING}, LAYOUTS[1:]),
}
_FORM = {
    "names": _Field("Names", {}, [POINTS]),
    "header": _Field("Headings", {"Yes": True, "No": False}),
    "separator": _Field("Separator", {name.title(): sign for name, sign in SEPARATORS.items()}),
    "decimal": _Field("Decimal mark", {name.title(): sign for name, sign in DECIMALS.items()}),
    "encoding": _Field("Encoding", {name: name for name in _ENCODINGS}),
    "sheet": _Field("Sheet or list", {}),
}
_FIELDS = _CONTENT | _FORM
_COLUMNS = {POINTS: ("first", "second", "third"), EDGES: ("origin", "destination")}
_NO_COLUMN = 0

_Outcome = tuple[Preview | None, tuple[ReadResult, Layout] | InputError]


class ImportDialog(Dialog):
    def __init__(
        self, parent: QWidget, source: Source, keep: Callable[[ReadResult], object]
    ) -> None:
        super().__init__(parent, f"Import {source.name}", "Import")
        self._source, self._keep = source, keep
        self._job: BackgroundJob | None = None
        self._found = ReadOptions()
        self.reading: ReadResult | None = None
        self.table, self.plot, self.banner = TableView(sortable=False), TourView(), Banner()
        self.bar = QProgressBar(textVisible=False, maximum=1000)
        self.boxes: dict[str, QComboBox] = {}
        self._seen: Preview | None = None
        self._forms: dict[str, QFormLayout] = {}
        left, right = QFormLayout(), QFormLayout()
        for name, field in _FIELDS.items():
            box = self.boxes[name] = combo(field.title, "Automatic", letters=24)
            self._offer(name, field.options)
            box.activated.connect(self.reread)
            self._forms[name] = left if name in _CONTENT else right
            self._forms[name].addRow(field.title, box)
        self.boxes["missing"].setEditable(True)
        self.boxes["missing"].installEventFilter(self)
        self.boxes["missing"].editTextChanged.connect(self.reread)
        self._show_found(self._found)
        views = row(self.table, framed(column(self.plot, margin=4), "card"))
        views.setStretch(0, 3)
        views.setStretch(1, 2)
        forms = row(left, right)
        forms.setSpacing(24)
        for form in (left, right):
            form.setSpacing(8)
        self.fill(views, forms, self.bar, self.banner, grow=0)
        self.resize(920, 620)
        self.finished.connect(self._cancel)
        self.reread()

    def apply(self) -> None:
        assert self.reading
        self._keep(self.reading)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Enter after a typed value does not yet import the table."""
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        return pressed and cast(QKeyEvent, event).key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)

    def _layout(self) -> str:
        return self.boxes["layout"].currentData() or self._found.layout or POINTS

    def _choices(self) -> ReadOptions:
        """Those of the boxes that apply to the layout."""
        layout = self._layout()
        shown = (name for name, field in _FIELDS.items() if layout in field.layouts)
        chosen = {name: self.boxes[name].currentData() for name in shown}
        typed = self.boxes["missing"].currentText().strip()
        if "missing" in chosen and typed not in ("", "Automatic"):
            chosen["missing"] = typed
        columns = [chosen.pop(name) for name in _COLUMNS.get(layout, ())]
        if any(i is not None for i in columns):  # one left on automatic keeps what was found
            found = self._found.columns if self._found.layout == layout else None
            usual = [*(found or (1, 2)), _NO_COLUMN]
            columns = [usual[k] if i is None else i for k, i in enumerate(columns)]
            chosen["columns"] = [i for i in columns if i != _NO_COLUMN]
            chosen["layout"] = layout
        return ReadOptions(**chosen)

    def reread(self) -> None:
        source, choices = self._source, self._choices()

        def read(progress: Progress) -> _Outcome:
            seen = None
            try:
                seen = preview(source, choices)
                reading = read_source(source, choices, progress)
            except InputError as error:
                return seen, error
            return seen, (reading, lay_out(reading.instance))

        self._cancel()
        self.reading = None
        self.ok.setEnabled(False)
        self._job = BackgroundJob(self, read, self._show, self._fail, self._advance)

    def _cancel(self) -> None:
        if self._job:
            self._job.cancel()

    def _advance(self, share: float) -> None:
        self.bar.setVisible(share > 0)
        self.bar.setValue(round(1000 * share))

    def _fail(self, error: Error) -> None:
        self.bar.hide()
        self.banner.say("")
        self.plot.show_picture(None, "Not readable with these choices")
        self.object_to(str(error).removeprefix(f"{self._source.name}: "))

    def _show(self, outcome: _Outcome) -> None:
        seen, result = outcome
        if seen:
            self._show_rows(seen)
        if isinstance(result, InputError):
            self._fail(result)
            self._show_found(ReadOptions())
            return
        self.bar.hide()
        self.reading, layout = result
        self.plot.show_picture(TourPicture(self._source.name, self.reading.instance, layout))
        remarks = (f"read {self.reading.description}", *self.reading.warnings)
        self.banner.say("\n".join(map(sentence, remarks)))
        self.object_to("")
        self.ok.setEnabled(True)
        self._found = self.reading.options or ReadOptions()
        self._show_found(self._found)

    def _show_rows(self, seen: Preview) -> None:
        width = min(max((len(line.cells) for line in seen.rows), default=0), _SHOWN_COLUMNS)
        titles = {f"Column {i + 1}": i + 1 for i in range(width)}
        lines = [[str(line.number), *map(line.cell, range(width))] for line in seen.rows]
        self.table.show_table(Table("The start of the file", ["Row", *titles], lines))
        self._seen = seen
        for name in ("first", "second", "origin", "destination", "cost"):
            self._offer(name, titles)
        self._offer("third", {"None": _NO_COLUMN, **titles})
        self._offer("names", {"None": "", **{title: str(i) for title, i in titles.items()}})
        self._offer("sheet", dict(zip(seen.sheets, seen.sheets, strict=True)))

    def _offer(self, name: str, options: dict[str, Any]) -> None:
        box = self.boxes[name]
        chosen = box.currentText()
        while box.count() > 1:
            box.removeItem(1)
        for text, value in options.items():
            box.addItem(text, value)
        box.setCurrentIndex(max(0, box.findText(chosen)))

    def _show_found(self, found: ReadOptions) -> None:
        """Each box's first line says what was told from the content."""
        layout = self._layout()
        columns = [*found.columns, _NO_COLUMN] if found.columns else []
        names = None if found.names is None else ",".join(map(str, found.names))
        values = vars(found) | dict(zip(_COLUMNS.get(layout, ()), columns, strict=False))
        values |= {"names": names, "missing": None}
        delimited = self._seen is None or self._seen.delimited
        offered = {
            "separator": delimited,
            "encoding": delimited,
            "sheet": self.boxes["sheet"].count() > 1,
        }
        for name, box in self.boxes.items():
            value, text = values.get(name), "Automatic"
            if value is not None and box.currentIndex() == 0:
                text = f"{box.itemText(box.findData(value)) or f'Columns {value}'} (automatic)"
            if box.itemText(0) != text:
                box.setItemText(0, text)
            shown = layout in _FIELDS[name].layouts and offered.get(name, True)
            self._forms[name].setRowVisible(box, shown)
