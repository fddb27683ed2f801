"""Shows a `Table`, and copies it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
)
from PySide6.QtGui import QAction, QColor, QFont, QFontMetrics, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QMenu, QTableView, QWidget

from tspga.reports.table import Number, Table, text_of
from tspga_gui.state import preferences
from tspga_gui.style import theme
from tspga_gui.style.icons import swatch
from tspga_gui.style.theme import ContenderStyle
from tspga_gui.widgets.basics import ElidedLabel, IconButton, column, row, tip

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WIDEST = 330
_NARROW = 130  # a column gives way only while it is wider
_SWATCH_WIDTH, _PADDING = 22, 20


def _shading(table: Table, order: list[int]) -> list[bool]:
    """Every other group of rows between rules, or every other row if there are no such groups."""
    grouped = table.rules and (table.blocks or order == sorted(order))
    shading: list[bool] = []
    shaded = False
    for i in order:
        if shading and (not grouped or i in table.rules or i == 0):
            shaded = not shaded
        shading.append(shaded)
    return shading


class TableModel(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.table = Table("", [], [])
        self.looks: Mapping[str, ContenderStyle] = {}
        self.hints: Mapping[str, str] = {}  # tooltips, by the text that they explain
        self.bold = QFont(parent.font())
        self.bold.setBold(True)
        self.order: list[int] = []  # the table's rows, as they are on show
        self.sorting: tuple[int, bool] | None = None  # the column, and whether it descends
        self._numeric: list[bool] = []
        self._shaded: list[bool] = []

    def show(self, table: Table) -> bool:
        """Says whether the shape changed. While it does not, the selection and scrolling stay."""
        reshaped = (table.header, len(table.rows)) != (self.table.header, len(self.table.rows))
        if reshaped:
            self.beginResetModel()
        if table.header != self.table.header:
            self.sorting = None
        self.table = table
        self.order = table.order(*self.sorting) if self.sorting else list(range(len(table.rows)))
        self._numeric = [table.is_numeric(i) for i in range(len(table.header))]
        self._shaded = _shading(table, self.order)
        if reshaped:
            self.endResetModel()
        return reshaped

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.table.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self.table.header)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        answer = _ANSWERS.get(role)
        if answer is None:
            return None
        return answer(self, self.table.rows[self.order[index.row()]][index.column()], index)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal and section < len(self.table.header):
            if role == _Role.TextAlignmentRole:
                return _RIGHT if self._numeric[section] else _LEFT
            if role == _Role.DisplayRole and self.sorting and self.sorting[0] == section:
                return f"{self.table.header[section]} {'▾' if self.sorting[1] else '▴'}"
            if role in (_Role.DisplayRole, _Role.ToolTipRole):
                return _ANSWERS[role](self, self.table.header[section], _ROOT)
        return None

    def _text(self, entry: str | Number, index: _Index) -> str:
        return text_of(entry)

    def _hint(self, entry: str | Number, index: _Index) -> str:
        return tip(self.hints.get(entry, entry)) if isinstance(entry, str) else ""

    def _alignment(self, entry: str | Number, index: _Index) -> Qt.AlignmentFlag:
        return _RIGHT if self._numeric[index.column()] else _LEFT

    def _font(self, entry: str | Number, index: _Index) -> QFont | None:
        return self.bold if isinstance(entry, Number) and entry.bold else None

    def _swatch(self, entry: str | Number, index: _Index) -> Any:
        look = self.looks.get(entry) if isinstance(entry, str) and index.column() < 2 else None
        return None if look is None else swatch(look, theme.current())

    def _shade(self, entry: str | Number, index: _Index) -> QColor | None:
        return QColor(theme.current().stripe) if self._shaded[index.row()] else None


# Qt asks for seven roles of every cell at each repaint, so the answer must be found at once.
_ANSWERS: dict[int, Any] = {
    _Role.DisplayRole.value: TableModel._text,
    _Role.ToolTipRole.value: TableModel._hint,
    _Role.TextAlignmentRole.value: TableModel._alignment,
    _Role.FontRole.value: TableModel._font,
    _Role.DecorationRole.value: TableModel._swatch,
    _Role.BackgroundRole.value: TableModel._shade,
}


class TableView(QTableView):
    def __init__(self, sortable: bool = True) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.source = TableModel(self)
        self._needed: list[int] = []
        self._fitted = False
        self.setModel(self.source)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        if sortable:
            self.horizontalHeader().sectionPressed.disconnect()  # it would select the column
            self.horizontalHeader().sectionClicked.connect(self.sort_by)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        copy, latex = QAction("Copy table", self), QAction("Copy as LaTeX", self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self._copy)
        latex.triggered.connect(self._copy_latex)
        self.addActions([copy, latex])

    def show_table(self, table: Table, looks: Mapping[str, ContenderStyle] | None = None) -> None:
        self.source.looks = looks or {}
        if table != self.source.table:
            retitled = table.title != self.source.table.title
            reshaped = self.source.show(table)
            self.setAccessibleName(table.title)
            needed = [self._width(i) for i in range(len(table.header))]
            # Columns only widen while numbers tick by under one title, so that they do not jitter.
            self._needed = needed if reshaped or retitled else list(map(max, needed, self._needed))
            self._fit()
            self.viewport().update()

    def chosen_rows(self) -> list[int]:
        """Their places in the table as it was given, however it is sorted."""
        return sorted(
            self.source.order[index.row()] for index in self.selectionModel().selectedRows()
        )

    def choose_rows(self, rows: Collection[int]) -> None:
        selection = QItemSelection()
        for shown, place in enumerate(self.source.order):
            if place in rows:
                selection.select(self.source.index(shown, 0), self.source.index(shown, 0))
        flags = QItemSelectionModel.SelectionFlag
        self.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)

    def sort_by(self, column: int) -> None:
        """Rising, then falling, then as it was."""
        chosen, source = self.chosen_rows(), self.source
        rising, falling = (column, False), (column, True)
        if source.sorting == rising:
            source.sorting = falling
        elif source.sorting == falling:
            source.sorting = None
        else:
            source.sorting = rising
        source.show(source.table)
        self.choose_rows(chosen)
        self.horizontalHeader().viewport().update()
        self.viewport().update()

    def fit_rows(self, most: int) -> None:
        """Takes the height of up to `most` rows, or less if the window is short of room."""
        rows = min(self.source.rowCount(), most) * self.verticalHeader().defaultSectionSize()
        self.setMaximumHeight(rows + self.horizontalHeader().sizeHint().height() + 4)
        self._fitted = True

    def sizeHint(self) -> QSize:
        usual = super().sizeHint()
        return QSize(usual.width(), self.maximumHeight()) if self._fitted else usual

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _width(self, i: int) -> int:
        table, metrics = self.source.table, QFontMetrics(self.source.bold)
        longest = max((text_of(line[i]) for line in table.rows), key=len, default="")
        width = metrics.horizontalAdvance(longest)
        if longest in self.source.looks:
            width += _SWATCH_WIDTH
        heading = self.fontMetrics().horizontalAdvance(table.header[i])
        return min(_WIDEST, max(width, heading) + _PADDING)

    def _fit(self) -> None:
        """Spare width is shared out; if there is too little, wide columns give way first."""
        widths, room = list(self._needed), self.viewport().width()
        while sum(widths) > room and max(widths) > _NARROW:
            widths[widths.index(max(widths))] -= 4
        for i, width in enumerate(widths):
            self.setColumnWidth(i, width + max(0, room - sum(widths)) // len(widths))

    def _as_shown(self) -> Table:
        table = self.source.table
        if not self.source.sorting:
            return table
        return replace(table, rows=[table.rows[i] for i in self.source.order], rules=frozenset())

    def _copy(self) -> None:
        QApplication.clipboard().setText(
            self._as_shown().tab_separated(preferences.decimal_comma())
        )

    def _copy_latex(self) -> None:
        QApplication.clipboard().setText(self._as_shown().latex())


class TablePanel(QWidget):
    """A table under its title, with a button to copy it."""

    def __init__(self) -> None:
        super().__init__()
        self.view, self.title = TableView(), ElidedLabel("heading")
        copy = IconButton("copy", "Copy this table")
        menu = QMenu(copy)
        menu.addActions(self.view.actions())
        copy.set_menu(menu)
        layout = column(row(self.title, copy), self.view)
        layout.setSpacing(2)
        self.setLayout(layout)

    def show_table(self, table: Table, looks: Mapping[str, ContenderStyle] | None = None) -> None:
        self.title.setText(table.title)
        self.view.show_table(table, looks)
