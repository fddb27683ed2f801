"""The cost matrix of the Operator tab, in which the edges of a step are highlighted."""

from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QModelIndex,
    QPersistentModelIndex,
    QRectF,
    Qt,
)
from PySide6.QtGui import QColor, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QTableView

from tspga.explain.steps import Edge, EdgeRole, Origin
from tspga.explain.walkthrough import Walkthrough
from tspga_gui.style.theme import current_theme
from tspga_gui.views.operator_diagrams import origin_colour

_CENTRED = Qt.AlignmentFlag.AlignCenter
_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_MAX_ROW_HEIGHT = 2.5  # in lines of text


class _CostModel(QAbstractTableModel):
    """A Qt item model of the costs in a walkthrough's instance."""

    walk: Walkthrough | None = None

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return self.walk.instance.nodes if self.walk else 0

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return self.rowCount()

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        """Returns a cost as text, or a dash on the diagonal."""
        if self.walk and role == Qt.ItemDataRole.DisplayRole:
            start, end = index.row(), index.column()
            return "–" if start == end else self.walk.format_cost((start, end))
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if self.walk and role == Qt.ItemDataRole.DisplayRole:
            return str(self.walk.instance.ids[section])
        return _CENTRED if role == Qt.ItemDataRole.TextAlignmentRole else None


class _CostDelegate(QStyledItemDelegate):
    """Paints the matrix's cells.

    As in the strips, the winner is outlined solid and losers dashed.
    """

    def __init__(self, matrix: "CostMatrixView") -> None:
        super().__init__(matrix)
        self._matrix = matrix

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        """Paints one cell."""
        matrix, edge = self._matrix, (index.row(), index.column())
        colour, box = QColor(current_theme().text), QRectF(option.rect).adjusted(1, 1, -1, -1)
        painter.save()
        painter.setFont(matrix.font())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if edge in matrix.origins:
            painter.setBrush(origin_colour(matrix.origins[edge], 100))
        if edge == matrix.newest:
            painter.setPen(QPen(colour, 1.8))
        elif edge in matrix.losers:
            painter.setPen(QPen(colour, 1, Qt.PenStyle.DashLine))
        painter.drawRoundedRect(box, 3, 3)
        highlighted = edge in matrix.origins or edge in matrix.losers
        painter.setPen(colour if highlighted else QColor(current_theme().muted))
        painter.drawText(box, _CENTRED, index.data())
        painter.restore()


class CostMatrixView(QTableView):
    """The cost matrix, with the child's edges and the step's candidates highlighted."""

    def __init__(self) -> None:
        super().__init__(showGrid=False, cornerButtonEnabled=False)
        self.setTabKeyNavigation(False)
        self.origins: dict[Edge, Origin] = {}  # of the child's edges so far
        self.losers: list[Edge] = []
        self.newest: Edge | None = None
        self._model, self._needed_width = _CostModel(self), 0
        self.setModel(self._model)
        self.setItemDelegate(_CostDelegate(self))
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setAccessibleName("Costs")
        self.setToolTip("The cost from the row's node to the column's; ∞ if that edge is missing")
        self.setObjectName("matrix")
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setMinimumSectionSize(1)
            header.setSectionResizeMode(header.ResizeMode.Fixed)

    def show_step(self, walk: Walkthrough | None, steps_done: int) -> None:
        """Shows a walkthrough after `steps_done` steps, and scrolls to the newest edge."""
        if walk is not self._model.walk:
            self._set_walkthrough(walk)
        edges = walk.steps[steps_done].edges if walk else ()
        self.origins = {x.edge: x.origin for x in edges if x.role != EdgeRole.REJECTED}
        self.losers = [x.edge for x in edges if x.role == EdgeRole.REJECTED]
        self.newest = next((x.edge for x in edges if x.role == EdgeRole.NEW), None)
        self._scroll_to_step()
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_cells()
        super().resizeEvent(event)
        self._scroll_to_step()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange and hasattr(self, "_model"):
            self._set_walkthrough(self._model.walk)

    def _set_walkthrough(self, walk: Walkthrough | None) -> None:
        self._model.beginResetModel()
        self._model.walk = walk
        self._model.endResetModel()
        nodes = range(self._model.rowCount())
        texts = {self._model.index(start, end).data() for start in nodes for end in nodes}
        self._needed_width = max(map(self.fontMetrics().horizontalAdvance, texts), default=0) + 8
        self._fit_cells()

    def _fit_cells(self) -> None:
        """Divides the space among the cells.

        If they would be too small to read, the matrix scrolls.
        """
        nodes, available = max(1, self._model.rowCount()), self.maximumViewportSize()
        height = min(
            available.height() // nodes, int(_MAX_ROW_HEIGHT * self.fontMetrics().height())
        )
        self.verticalHeader().setDefaultSectionSize(max(height, self.fontMetrics().height() + 1))
        self.horizontalHeader().setDefaultSectionSize(
            max(available.width() // nodes, self._needed_width)
        )

    def _scroll_to_step(self) -> None:
        if self.newest:
            for edge in [*self.losers, self.newest]:  # the newest is last, so it stays visible
                self.scrollTo(self._model.index(*edge))
