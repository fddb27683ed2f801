"""The grid of the import preview, in which the user selects cells and marks columns."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    QPoint,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QMenu, QTableView, QWidget

from tspga.io.cell_range import CellRange, column_letters
from tspga.io.tables.raw_table import Rows
from tspga_gui.style.theme import current_theme, scaled
from tspga_gui.widgets.basics import tooltip_html

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
MAX_COLUMNS, _MAX_CELL_CHARS = 200, 200
_MEASURED_ROWS, _MAX_COLUMN_WIDTH, _PADDING = 50, 150, 18
_OUTSIDE_OPACITY = 0.45


class _GridModel(QAbstractTableModel):
    """The first rows of a table. Cells outside the range are faint, and marked columns tinted."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.numbers: list[int] = []  # of the rows, as their source counts them
        self.cells: list[list[str]] = []
        self.width = 0
        self.cell_range = CellRange()
        self.roles: Mapping[int, str] = {}  # by the number of the column

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.cells)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return self.width

    def text(self, row: int, column: int) -> str:
        """Returns the text of the cell at these indices."""
        return self.cells[row][column] if column < len(self.cells[row]) else ""

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        row, column, theme = index.row(), index.column(), current_theme()
        is_read = self.cell_range.has_column(column + 1) and (
            self.cell_range.has_row(self.numbers[row]) or not self.numbers[row]
        )
        if role == _Role.DisplayRole:
            return self.text(row, column)
        if role == _Role.ToolTipRole:
            return tooltip_html(self.text(row, column))
        if role == _Role.ForegroundRole and not is_read:
            faint = QColor(theme.muted)
            faint.setAlphaF(_OUTSIDE_OPACITY)
            return faint
        if role == _Role.BackgroundRole and is_read and column + 1 in self.roles:
            return QColor(theme.stripe)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != _Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(self.numbers[section] or "")
        return f"{column_letters(section + 1)} ({section + 1})\n{self.roles.get(section + 1, '')} ▾"


class ImportGrid(QTableView):
    """Shows a table as a spreadsheet does. A click on a column's heading offers roles for it."""

    range_selected = Signal(str)  # in the notation of `CellRange`
    column_marked = Signal(int, str)  # the column's number, and its role

    def __init__(self, role_groups: Sequence[Sequence[str]]) -> None:
        super().__init__(wordWrap=False)
        self.grid_model = _GridModel(self)
        self._has_more_rows = self._has_more_columns = False
        self._menu_column = 0
        self.setModel(self.grid_model)
        self.setAccessibleName("The start of the file")
        self.setTabKeyNavigation(False)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.role_menu = QMenu(self)
        for roles in role_groups:
            self.role_menu.addSeparator()
            for role in roles:
                self.role_menu.addAction(role).setCheckable(True)
        self.role_menu.triggered.connect(
            lambda action: self.column_marked.emit(self._menu_column, action.text())
        )
        self.horizontalHeader().sectionClicked.connect(self._offer_roles)
        for part in (self, self.horizontalHeader(), self.verticalHeader()):
            part.viewport().installEventFilter(self)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setHighlightSections(False)

    def show_rows(self, rows: Rows, is_complete: bool) -> None:
        """Shows the first rows of a table. If they are unchanged, the selection stays."""
        model, width = self.grid_model, max((len(row.cells) for row in rows), default=0)
        self._has_more_rows, self._has_more_columns = not is_complete, width > MAX_COLUMNS
        numbers = [row.number for row in rows]
        cells = [[cell[:_MAX_CELL_CHARS] for cell in row.cells[:MAX_COLUMNS]] for row in rows]
        if (numbers, cells) != (model.numbers, model.cells):
            model.beginResetModel()
            model.numbers, model.cells, model.width = numbers, cells, min(width, MAX_COLUMNS)
            model.endResetModel()
            self._fit_columns()

    def show_choices(self, cell_range: CellRange, roles: Mapping[int, str]) -> None:
        """Shows which cells are read, and the role of each column that has one."""
        model = self.grid_model
        if cell_range not in (model.cell_range, self._selected_range()):
            self.clearSelection()
        model.cell_range, model.roles = cell_range, roles
        if model.width:
            model.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, model.width - 1)
        self.viewport().update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Reports a selection when the mouse button is released."""
        if event.type() == QEvent.Type.MouseButtonRelease:
            is_one_column = len({index.column() for index in self.selectedIndexes()}) == 1
            if not is_one_column or watched is not self.horizontalHeader().viewport():
                self._report_selection()
        return super().eventFilter(watched, event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        """Reports a selection that was made with Shift and the arrow keys."""
        if event.key() == Qt.Key.Key_Shift:
            self._report_selection()
        super().keyReleaseEvent(event)

    def _report_selection(self) -> None:
        if cells := self._selected_range():
            self.range_selected.emit(str(cells))

    def _selected_range(self) -> CellRange | None:
        """Returns the selection, unless it is one cell or none.

        If it reaches the last row or column shown, it includes those that are not shown.
        """
        blocks, model = self.selectionModel().selection().toList(), self.grid_model
        if not blocks:
            return None
        top, bottom = min(x.top() for x in blocks), max(x.bottom() for x in blocks)
        left, right = min(x.left() for x in blocks), max(x.right() for x in blocks)
        if (top, left) == (bottom, right):
            return None
        goes_down = self._has_more_rows and bottom == len(model.cells) - 1
        goes_right = self._has_more_columns and right == model.width - 1
        return CellRange(
            max(1, model.numbers[top]),
            None if goes_down else max(1, model.numbers[bottom]),
            left + 1,
            None if goes_right else right + 1,
        )

    def _offer_roles(self, section: int) -> None:
        if len({index.column() for index in self.selectedIndexes()}) > 1:
            return  # the click extended a selection of columns
        self.clearSelection()
        self._menu_column, header = section + 1, self.horizontalHeader()
        for action in self.role_menu.actions():
            action.setChecked(action.text() == self.grid_model.roles.get(self._menu_column))
        corner = QPoint(header.sectionViewportPosition(section), header.height())
        self.role_menu.popup(header.mapToGlobal(corner))

    def _fit_columns(self) -> None:
        model, measure = self.grid_model, self.fontMetrics().horizontalAdvance
        narrowest = max(measure(f"{action.text()} ▾") for action in self.role_menu.actions())
        for column in range(model.width):
            texts = (model.text(i, column) for i in range(min(len(model.cells), _MEASURED_ROWS)))
            widest = min(max(map(measure, texts)), scaled(_MAX_COLUMN_WIDTH))
            self.setColumnWidth(column, max(narrowest, widest) + _PADDING)
