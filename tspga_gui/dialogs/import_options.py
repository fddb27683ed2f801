"""The import preview's form, with a field for each option of reading a table."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple, cast

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from tspga.errors import InputError
from tspga.formatting import capitalise_first
from tspga.instances.distances import EXACT, GREAT_CIRCLE, METRICS, is_geographic
from tspga.io.cell_range import CellRange
from tspga.io.options import (
    DECIMALS,
    EDGES,
    INSTANCES,
    LAYOUTS,
    MATRIX,
    POINTS,
    SEPARATORS,
    TRIANGLE,
    ReadOptions,
    ReadResult,
)
from tspga.io.reader import Preview
from tspga.io.text import CODE_PAGES
from tspga_gui.dialogs.import_grid import MAX_COLUMNS
from tspga_gui.widgets.basics import combo, make_editable, row

_MAX_INDEX = 10**8
_LAYOUTS = {
    "A point in each row": POINTS,
    "An edge in each row": EDGES,
    "Full matrix": MATRIX,
    "Triangle of a matrix": TRIANGLE,
    "An instance in each row": INSTANCES,
}
_DISTANCES = {
    capitalise_first(m.description): name for name, m in METRICS.items() if m.dimensions == 2
}
_ENCODINGS = ("UTF-8", "UTF-16", *CODE_PAGES)
_MISSING_EDGE_VALUES = ("0", "999", "9999", "99999", "999999", "1e9")
_NO_COLUMN = 0


class _OptionField(NamedTuple):
    """A combo box of the form, with the value of each of its choices."""

    title: str
    options: dict[str, Any]
    layouts: Sequence[str] = LAYOUTS  # the layouts to which the field applies


_CONTENT_FIELDS = {
    "layout": _OptionField("Layout", _LAYOUTS),
    "first": _OptionField("X or latitude", {}, [POINTS]),
    "second": _OptionField("Y or longitude", {}, [POINTS]),
    "third": _OptionField("Z", {}, [POINTS]),
    "names": _OptionField("Names", {}, [POINTS]),
    "distance": _OptionField("Distance", _DISTANCES, [POINTS, INSTANCES]),
    "origin": _OptionField("From", {}, [EDGES]),
    "destination": _OptionField("To", {}, [EDGES]),
    "cost": _OptionField("Cost", {}, [EDGES]),
    "directed": _OptionField("Edge direction", {"Both ways": False, "One way": True}, [EDGES]),
    "missing": _OptionField(
        "Missing-edge value", {x: x for x in _MISSING_EDGE_VALUES}, [EDGES, MATRIX, TRIANGLE]
    ),
}
_FORMAT_FIELDS = {
    "sheet": _OptionField("Sheet or list", {}),
    "header": _OptionField(
        "Headings", {"Yes": True, "No": False}, [POINTS, EDGES, MATRIX, TRIANGLE]
    ),
    "separator": _OptionField(
        "Separator", {name.title(): sign for name, sign in SEPARATORS.items()}
    ),
    "decimal": _OptionField(
        "Decimal mark", {name.title(): sign for name, sign in DECIMALS.items()}
    ),
    "encoding": _OptionField("Encoding", {name: name for name in _ENCODINGS}),
}
_FIELDS = _CONTENT_FIELDS | _FORMAT_FIELDS
_TSPLIB_FIELDS = ("distance", "missing")  # such a file declares the rest

# The fields that make up `ReadOptions.columns`, and the field of each role that a column can have.
_COLUMN_FIELDS = {POINTS: ("first", "second", "third"), EDGES: ("origin", "destination")}
_ROLE_FIELDS = {
    "X": "first",
    "Y": "second",
    "Z": "third",
    "Latitude": "first",
    "Longitude": "second",
    "Name": "names",
    "From": "origin",
    "To": "destination",
    "Cost": "cost",
}
_GEOGRAPHIC_ROLES = ("Latitude", "Longitude")
ROLE_GROUPS = (("X", "Y", "Z"), _GEOGRAPHIC_ROLES, ("Name",), ("From", "To", "Cost"))


class ReadOptionsForm(QWidget):
    """Shows what was detected, and holds what the user chose instead."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._detected = ReadOptions()
        self._preview: Preview | None = None
        self._is_tsplib = self._has_many = False
        self.boxes: dict[str, QComboBox] = {}
        self.cells = QLineEdit(placeholderText="All, or such as B2:K11", clearButtonEnabled=True)
        self.index = QSpinBox(minimum=1, maximum=_MAX_INDEX)
        self._left, self._right = QFormLayout(), QFormLayout()
        for title, widget in (("Cells", self.cells), ("Instance", self.index)):
            widget.setAccessibleName(title)
            self._right.addRow(title, widget)
        for name, field in _FIELDS.items():
            box = self.boxes[name] = combo(field.title, "Automatic", characters=22)
            self._set_choices(name, field.options)
            box.activated.connect(self._on_sheet_chosen if name == "sheet" else self.changed)
            self._form_of(name).addRow(field.title, box)
        make_editable(self.boxes["missing"])
        self.boxes["missing"].editTextChanged.connect(self.changed)
        self.cells.textChanged.connect(self._on_cells_changed)
        self.index.valueChanged.connect(self.changed)
        for typed in (self.boxes["missing"], self.cells, self.index):
            typed.installEventFilter(self)
        forms = row(self._left, self._right)
        forms.setSpacing(24)
        for form in (self._left, self._right):
            form.setSpacing(4)
            forms.setStretchFactor(form, 1)
        self.setLayout(forms)
        self._show_detected(self._detected)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Keeps Enter in a typed field from accepting the dialog."""
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        return pressed and cast(QKeyEvent, event).key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)

    def options(self) -> ReadOptions:
        """Returns the options in the fields that apply, or raises InputError for a bad range."""
        layout = self._layout()
        selected = {name: self.boxes[name].currentData() for name in _FIELDS if self._applies(name)}
        typed = self.boxes["missing"].currentText().strip()
        if "missing" in selected and typed not in ("", "Automatic"):
            selected["missing"] = typed
        marked = [selected.pop(name, None) for name in _COLUMN_FIELDS.get(layout, ())]
        if any(column is not None for column in marked):
            selected |= {"columns": self._completed(marked), "layout": layout}
        if selected.get("names") is not None:
            selected["names"] = [selected["names"]] if selected["names"] else []
        index = self.index.value() if self._has_many else None
        return ReadOptions(**selected, range=self.cells.text().strip() or None, index=index)

    def set_options(self, options: ReadOptions) -> None:
        """Shows options that `options` once returned, without a signal."""
        with QSignalBlocker(self):
            self.cells.setText(options.range or "")
            self.index.setValue(options.index or 1)
            for name, value in self._field_values(options).items():
                if name in self.boxes:
                    self._select(name, value)
            if options.missing:
                self.boxes["missing"].setEditText(options.missing)

    def roles(self, used: ReadOptions) -> dict[int, str]:
        """Returns the role that each column has under these options, by the column's number."""
        axes = _GEOGRAPHIC_ROLES if is_geographic(used.distance) else ("X", "Y", "Z")
        titles = ("From", "To") if self._layout() == EDGES else axes
        roles = dict.fromkeys(used.names or (), "Name") | dict(
            zip(used.columns or (), titles, strict=False)
        )
        if used.cost:
            roles[used.cost] = "Cost"
        return {int(column): role for column, role in roles.items()}

    def mark_column(self, column: int, role: str) -> None:
        """Gives a column a role. If it had another, that goes to the column that had this one."""
        name = _ROLE_FIELDS[role]
        (layout,) = _FIELDS[name].layouts
        self._keep_sheet()
        if layout != self._layout():
            self._detected = ReadOptions()
        self._select("layout", layout)
        fields = [x for x in dict.fromkeys(_ROLE_FIELDS.values()) if layout in _FIELDS[x].layouts]
        current = {field: self._value_of(field) for field in fields}
        for other in (x for x in fields if x != name and current[x] == column):
            self._select(other, _NO_COLUMN if other in ("third", "names") else current[name])
        self._select(name, column)
        distance = self._value_of("distance")
        if role in _GEOGRAPHIC_ROLES:
            self._select("distance", distance if is_geographic(distance) else GREAT_CIRCLE)
            self._select("third", _NO_COLUMN)
        elif name in _COLUMN_FIELDS[POINTS] and is_geographic(distance):
            self._select("distance", EXACT)
        self.changed.emit()

    def show_outcome(self, preview: Preview | None, result: ReadResult | None) -> None:
        """Offers the choices that a table allows, and shows what was detected if it was read."""
        if preview:
            self._show_preview(preview)
        if result:
            self._has_many, self._is_tsplib = result.is_one_of_many, result.options is None
            distance = result.instance.distance
            declared = ReadOptions(
                layout=POINTS if distance in METRICS else MATRIX, distance=distance
            )
            self._detected = result.options or declared
        self._show_detected(self._detected if result else ReadOptions())

    def _form_of(self, name: str) -> QFormLayout:
        return self._left if name in _CONTENT_FIELDS else self._right

    def _layout(self) -> str:
        return self.boxes["layout"].currentData() or self._detected.layout or POINTS

    def _applies(self, name: str) -> bool:
        if self._is_tsplib and name not in _TSPLIB_FIELDS:
            return False
        if name == "sheet":
            return self.boxes[name].count() > 2
        if name in ("separator", "encoding") and self._preview:
            return self._preview.delimited
        return self._layout() in _FIELDS[name].layouts

    def _select(self, name: str, value: object) -> None:
        self.boxes[name].setCurrentIndex(max(0, self.boxes[name].findData(value)))

    def _value_of(self, name: str) -> Any:
        """Returns a field's chosen value, or else the detected one."""
        chosen = self.boxes[name].currentData()
        return self._field_values(self._detected).get(name) if chosen is None else chosen

    def _field_values(self, options: ReadOptions) -> dict[str, Any]:
        columns = [*options.columns, _NO_COLUMN] if options.columns else []
        values = vars(options) | dict(
            zip(_COLUMN_FIELDS.get(options.layout or "", ()), columns, strict=False)
        )
        if options.names is not None:
            names = [*options.names] or [_NO_COLUMN]
            values["names"] = names[0] if len(names) == 1 else ", ".join(map(str, names))
        return values | {"missing": None}

    def _completed(self, marked: list[int | None]) -> list[int]:
        """Fills in unmarked columns: as they were detected, or else beside the marked one."""
        columns = list(marked)
        for i, name in enumerate(_COLUMN_FIELDS[self._layout()]):
            if columns[i] is None and (detected := self._value_of(name)) not in columns:
                columns[i] = detected
        first, second, *third = columns
        width = self.boxes["first"].count() - 1
        if not first:
            first = 2 if second == 1 else (second or 2) - 1
        second = second or (first + 1 if first < width else first - 1)
        return [first, second, *filter(None, third)]

    def _keep_sheet(self) -> None:
        """Chooses the sheet that is shown, as the user's cells and columns are meant for it."""
        if self._preview:
            self._select("sheet", self._preview.sheet)

    def _forget_columns(self, kept: CellRange | None) -> None:
        """Returns the fields of all columns, or of those outside a range, to Automatic."""
        if not kept or not all(kept.has_column(int(x)) for x in self._detected.columns or ()):
            self._detected = ReadOptions(layout=self._detected.layout)
        for name in _ROLE_FIELDS.values():
            column = self.boxes[name].currentData()
            if not kept or (column and not kept.has_column(column)):
                self._select(name, None)

    def _on_sheet_chosen(self) -> None:
        if self._preview and self.boxes["sheet"].currentData() != self._preview.sheet:
            self._forget_columns(None)
            self._has_many = False
            with QSignalBlocker(self.cells), QSignalBlocker(self.index):
                self.cells.clear()
                self.index.setValue(1)
            self._select("layout", None)
        self.changed.emit()

    def _on_cells_changed(self, text: str) -> None:
        self._keep_sheet()
        with suppress(InputError):  # the dialog reports it
            self._forget_columns(CellRange.parse(text))
        self.changed.emit()

    def _show_preview(self, preview: Preview) -> None:
        self._preview = preview
        width = min(max((len(x.cells) for x in preview.rows), default=0), MAX_COLUMNS)
        titles = {f"Column {i}": i for i in range(1, width + 1)}
        for name in _ROLE_FIELDS.values():
            is_optional = name in ("third", "names")
            self._set_choices(name, {"None": _NO_COLUMN, **titles} if is_optional else titles)
        self._set_choices("sheet", {name or "The whole file": name for name in preview.sheets})

    def _set_choices(self, name: str, options: dict[str, Any]) -> None:
        box = self.boxes[name]
        selected = box.currentData()
        while box.count() > 1:
            box.removeItem(1)
        for text, value in options.items():
            box.addItem(text, value)
        self._select(name, selected)

    def _show_detected(self, detected: ReadOptions) -> None:
        """Shows the detected value in each box's first item, and hides boxes that do not apply."""
        values = self._field_values(detected)
        for name, box in self.boxes.items():
            value, text = values.get(name), "Automatic"
            if value is not None and box.currentIndex() == 0:
                text = f"{box.itemText(box.findData(value)) or f'Columns {value}'} (auto)"
            if name == "distance" and value and box.findData(value) < 0 and value in METRICS:
                text = f"{capitalise_first(METRICS[value].description)} (auto)"
            if box.itemText(0) != text:
                box.setItemText(0, text)
            self._form_of(name).setRowVisible(box, self._applies(name))
        self._right.setRowVisible(self.cells, not self._is_tsplib)
        self._right.setRowVisible(self.index, self._has_many)
