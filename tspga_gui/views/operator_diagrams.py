"""The diagrams of a crossover step: a graph, the cost matrix, and the tours as rows of boxes.

In all of them, an edge has the colour of the parent from which it came.
"""

from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QLineF,
    QModelIndex,
    QPersistentModelIndex,
    QPointF,
    QRectF,
    QSize,
    Qt,
)
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QPolygonF, QResizeEvent
from PySide6.QtWidgets import (
    QSizePolicy,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from tspga.explain.walkthrough import Walkthrough
from tspga.instances.layout import lay_out
from tspga.type_aliases import Floats
from tspga_gui.style.theme import current_theme, scaled

_CENTRED = Qt.AlignmentFlag.AlignCenter
_NEITHER, _PARENT_1, _PARENT_2, _BOTH = range(4)  # as in walkthrough.ORIGINS

NODE_RADIUS = 10
_LEGEND = {_PARENT_1: "parent 1", _PARENT_2: "parent 2", _BOTH: "both", _NEITHER: "neither"}
_LEGEND_HEIGHT, _SWATCH_WIDTH = 18, 14
_SEPARATION_ROUNDS = 30
_LABEL_POSITIONS = (0.5, 0.38, 0.62, 0.27, 0.73)  # along an edge, in the order that they are tried

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_MAX_MATRIX_ROW_HEIGHT = 30

_STRIP_HEIGHT, _BOX_HEIGHT = 32, 22  # above a box there is room for a cost
_MAX_BOX_WIDTH = 46.0
_ROW_NAMES = ("Parent 1", "Parent 2", "Child")
_LEFT = Qt.AlignmentFlag.AlignVCenter


def origin_colour(origin: int, alpha: int = 255) -> QColor:
    """Returns the colour of edges from one parent, from both or from neither."""
    theme = current_theme()
    blue, orange, green = theme.series[:3]
    names = {_NEITHER: theme.muted, _PARENT_1: blue, _PARENT_2: orange, _BOTH: green}
    colour = QColor(names[origin])
    colour.setAlpha(alpha)
    return colour


def _origin_pen(origin: int, width: float) -> QPen:
    """Returns the pen for edges of an origin. Edges from neither parent are dashed."""
    style = Qt.PenStyle.DashLine if origin == _NEITHER else Qt.PenStyle.SolidLine
    return QPen(origin_colour(origin), width, style, Qt.PenCapStyle.FlatCap)


def _smaller_font(font: QFont) -> QFont:
    """Returns a slightly smaller copy of a font."""
    small = QFont(font)
    small.setPointSizeF(0.85 * font.pointSizeF())
    return small


class StepDiagram(QWidget):
    """The base class of widgets that paint one step of a walkthrough."""

    walk: Walkthrough | None = None
    steps_done = 0

    def show_step(self, walk: Walkthrough | None, steps_done: int) -> None:
        """Shows a walkthrough after `steps_done` steps, or nothing if it is None."""
        self.walk, self.steps_done = walk, steps_done
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.walk:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self._paint(painter, self.walk)

    def _paint(self, painter: QPainter, walk: Walkthrough) -> None:
        raise NotImplementedError


class GraphDiagram(StepDiagram):
    """The child's edges so far with their costs, and the last step's losing candidates dotted."""

    def __init__(self) -> None:
        super().__init__()
        self._points: Floats = np.empty((0, 2))
        self._to_scale = True

    def show_step(self, walk: Walkthrough | None, steps_done: int) -> None:
        """Shows a step, and lays out the nodes if the instance has changed."""
        if walk and not (self.walk and self.walk.instance is walk.instance):
            self._points, computed = lay_out(walk.instance)
            self._to_scale = not computed
        super().show_step(walk, steps_done)

    def centres(self) -> list[QPointF]:
        """Returns the nodes' centres, above the legend and without overlaps if space allows."""
        margin = scaled(NODE_RADIUS) + 4
        available = (
            np.maximum([self.width(), self.height() - scaled(_LEGEND_HEIGHT)], 3 * margin)
            - 2 * margin
        )
        low, span = self._points.min(axis=0), np.ptp(self._points, axis=0)
        scale = available / np.maximum(span, 1e-9)
        if self._to_scale:
            scale[:] = scale.min()
        pixels = available / 2 + (self._points - low - span / 2) * scale * (1, -1)
        return [QPointF(x, y) for x, y in (margin + _separate_nodes(pixels, available)).tolist()]

    def _paint(self, painter: QPainter, walk: Walkthrough) -> None:
        theme, centres = current_theme(), self.centres()
        steps, losers = walk.steps[: self.steps_done], walk.rejected_edges(self.steps_done)
        pens = dict.fromkeys(losers, QPen(QColor(theme.muted), 1.2, Qt.PenStyle.DotLine))
        for step in steps:
            pens[step.edge] = _origin_pen(step.origin, 3.5 if step is steps[-1] else 2)
        lines = {(start, end): QLineF(centres[start], centres[end]) for start, end in pens}
        for edge, pen in pens.items():
            _paint_edge(painter, lines[edge], pen, arrow=not walk.instance.symmetric)
        placed = walk.placed_nodes(self.steps_done)
        for node, centre in enumerate(centres):
            painter.setPen(QColor(theme.text if node in placed else theme.muted))
            painter.setBrush(QColor(theme.tint if node in placed else theme.surface))
            painter.drawEllipse(centre, scaled(NODE_RADIUS), scaled(NODE_RADIUS))
            painter.setPen(QColor(theme.text))
            painter.drawText(
                _rect_around(centre, scaled(60), scaled(20)), _CENTRED, str(walk.instance.ids[node])
            )
        painter.setFont(_smaller_font(self.font()))
        occupied = [
            _rect_around(centre, 1.6 * scaled(NODE_RADIUS), 1.6 * scaled(NODE_RADIUS))
            for centre in centres
        ]
        newest_first = [step.edge for step in reversed(steps)]
        for edge in newest_first[:1] + losers + newest_first[1:]:
            colour = theme.muted if edge in losers else theme.text
            _paint_cost(painter, lines[edge], walk.format_cost(edge), QColor(colour), occupied)
        self._paint_legend(painter)

    def _paint_legend(self, painter: QPainter) -> None:
        advance = painter.fontMetrics().horizontalAdvance
        widths = {origin: _SWATCH_WIDTH + advance(name) + 12 for origin, name in _LEGEND.items()}
        left = max(4, (self.width() - sum(widths.values())) / 2)
        top = self.height() - scaled(_LEGEND_HEIGHT)
        for origin, name in _LEGEND.items():
            rect = QRectF(left + _SWATCH_WIDTH + 3, top, widths[origin], scaled(_LEGEND_HEIGHT) - 2)
            painter.setPen(_origin_pen(origin, 1.5 if origin == _NEITHER else 3))
            painter.drawLine(
                QLineF(left, rect.center().y(), left + _SWATCH_WIDTH, rect.center().y())
            )
            painter.setPen(origin_colour(_NEITHER))
            painter.drawText(rect, Qt.AlignmentFlag.AlignVCenter, name)
            left += widths[origin]


def _separate_nodes(pixels: Floats, available: Floats) -> Floats:
    """Returns the positions after overlapping nodes have pushed each other apart."""
    angles = np.arange(len(pixels))
    pixels = pixels + 0.01 * np.column_stack([np.cos(angles), np.sin(angles)])  # if they coincide
    for _ in range(_SEPARATION_ROUNDS):
        offsets = pixels[:, None] - pixels
        distances = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
        overlaps = np.maximum(0, 2 * scaled(NODE_RADIUS) + 2 - distances)
        pixels = np.clip(pixels + (offsets / distances * overlaps / 2).sum(axis=1), 0, available)
    return np.asarray(pixels)


def _rect_around(centre: QPointF, width: float, height: float) -> QRectF:
    return QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height)


def _paint_edge(painter: QPainter, line: QLineF, pen: QPen, arrow: bool) -> None:
    painter.setPen(pen)
    painter.drawLine(line)
    if arrow and line.length() > 2 * scaled(NODE_RADIUS):
        tip = line.pointAt(1 - scaled(NODE_RADIUS) / line.length())
        barbs = [QLineF.fromPolar(7 + pen.widthF(), line.angle() + turn) for turn in (155, 205)]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(pen.color())
        painter.drawPolygon(QPolygonF([tip, *(tip + barb.p2() for barb in barbs)]))


def _paint_cost(
    painter: QPainter, line: QLineF, text: str, colour: QColor, occupied: list[QRectF]
) -> None:
    """Writes a cost on or beside its edge where it hides nothing, and adds that to `occupied`."""
    metrics = painter.fontMetrics()
    width, height = metrics.horizontalAdvance(text) + 4, metrics.height() - 1
    middles = [line.pointAt(position) for position in _LABEL_POSITIONS]
    middles += [line.center() + QLineF.fromPolar(16, line.angle() + x).p2() for x in (90, 270)]
    for middle in middles:
        rect = _rect_around(middle, width, height)
        if QRectF(painter.window()).contains(rect) and not any(map(rect.intersects, occupied)):
            occupied.append(rect)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(current_theme().surface))
            painter.drawRoundedRect(rect, 3, 3)
            painter.setPen(colour)
            painter.drawText(rect, _CENTRED, text)
            return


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
        self.origins: dict[tuple[int, int], int] = {}  # of the child's edges so far
        self.losers: list[tuple[int, int]] = []
        self.newest: tuple[int, int] | None = None
        self._model, self._needed_width = _CostModel(self), 0
        self.setModel(self._model)
        self.setItemDelegate(_CostDelegate(self))
        self.setFont(_smaller_font(self.font()))
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setAccessibleName("Costs")
        self.setToolTip("The cost from the row's node to the column's; ∞ if that edge is missing")
        self.setStyleSheet("QHeaderView::section { padding: 0 3px; border: none; }")
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setMinimumSectionSize(1)
            header.setSectionResizeMode(header.ResizeMode.Fixed)

    def show_step(self, walk: Walkthrough | None, steps_done: int) -> None:
        """Shows a walkthrough after `steps_done` steps, and scrolls to the newest edge."""
        if walk is not self._model.walk:
            self._set_walkthrough(walk)
        steps = walk.steps[:steps_done] if walk else []
        self.origins = {step.edge: step.origin for step in steps}
        self.losers = walk.rejected_edges(steps_done) if walk else []
        self.newest = steps[-1].edge if steps else None
        self._scroll_to_step()
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_cells()
        super().resizeEvent(event)
        self._scroll_to_step()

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
        height = min(available.height() // nodes, scaled(_MAX_MATRIX_ROW_HEIGHT))
        self.verticalHeader().setDefaultSectionSize(max(height, self.fontMetrics().height() + 1))
        self.horizontalHeader().setDefaultSectionSize(
            max(available.width() // nodes, self._needed_width)
        )

    def _scroll_to_step(self) -> None:
        if self.newest:
            for edge in [*self.losers, self.newest]:  # the newest is last, so it stays visible
                self.scrollTo(self._model.index(*edge))


class NodeMark(Enum):
    """A node's role in a step. The values are the texts of the legend."""

    WINS = "wins"
    LOSES = "loses"
    TAKEN = "offered, but taken"
    ANCHOR = "grows from here"


def node_marks(walk: Walkthrough, steps_done: int, parent: int) -> dict[int, NodeMark]:
    """Returns the role of each node of parent 0 or 1 that takes part in the last step done."""
    if not steps_done:
        return {}
    step, candidates = walk.steps[steps_done - 1], walk.candidates(steps_done)
    if not candidates:
        return {walk.child[step.position]: NodeMark.WINS} if step.position else {}
    marks = {item.anchor: NodeMark.ANCHOR for item in candidates}
    parent_candidates = [item for item in candidates if item.parent == parent]
    marks |= {
        item.node: NodeMark.LOSES if item.free else NodeMark.TAKEN for item in parent_candidates
    }
    return marks | {
        item.node: NodeMark.WINS for item in parent_candidates if item.edge == step.edge
    }


class TourStrips(StepDiagram):
    """Both parents and the child as rows of boxes.

    Nodes already in the child fade in the parents.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(0, len(_ROW_NAMES) * scaled(_STRIP_HEIGHT) + 2)

    def _paint(self, painter: QPainter, walk: Walkthrough) -> None:
        for parent in (0, 1):
            self._paint_parent(painter, walk, parent)
        steps = [step for step in walk.steps[: self.steps_done] if step.position]
        origins = {walk.child[step.position]: step.origin for step in steps}
        newest = walk.placed_nodes(self.steps_done) - walk.placed_nodes(max(0, self.steps_done - 1))
        boxes = self._start_row(painter, 2, walk.child)
        for node, box in boxes.items():
            fill = origin_colour(origins[node], 90) if node in origins else None
            _paint_box(painter, box, fill, NodeMark.WINS if node in newest else None)
            if node in origins or node == 0:
                self._paint_id(painter, box, walk.instance.ids[node], faded=False)
        if any(step.choice for step in walk.steps):
            self._paint_legend(painter, boxes[walk.child[-1]].right() + 24)

    def _paint_parent(self, painter: QPainter, walk: Walkthrough, parent: int) -> None:
        used, marked = (
            walk.placed_nodes(max(0, self.steps_done - 1)),
            node_marks(walk, self.steps_done, parent),
        )
        origin = (_PARENT_1, _PARENT_2)[parent]
        boxes = self._start_row(painter, parent, walk.parents[parent])
        for node, box in boxes.items():
            fill = origin_colour(origin, 120 if node in marked else 45)
            _paint_box(painter, box, None if node in used else fill, marked.get(node))
            self._paint_id(painter, box, walk.instance.ids[node], faded=node in used)
        parent_candidates = [
            item for item in walk.candidates(self.steps_done) if item.parent == parent
        ]
        for node in {item.node for item in parent_candidates if item.free}:
            edges = dict.fromkeys(item.edge for item in parent_candidates if item.node == node)
            self._paint_cost(painter, boxes[node], " / ".join(map(walk.format_cost, edges)))

    def _start_row(self, painter: QPainter, row: int, tour: Sequence[int]) -> dict[int, QRectF]:
        """Writes the row's name, and returns each node's box."""
        left = max(map(self.fontMetrics().horizontalAdvance, _ROW_NAMES)) + 16
        top = (row + 1) * scaled(_STRIP_HEIGHT) - scaled(_BOX_HEIGHT)
        width = min(scaled(_MAX_BOX_WIDTH), (self.width() - left) / len(tour))
        painter.setPen(QColor(current_theme().text))
        painter.setFont(self.font())
        painter.drawText(QRectF(4, top, left, scaled(_BOX_HEIGHT)), _LEFT, _ROW_NAMES[row])
        return {
            node: QRectF(left + i * width, top, width - 3, scaled(_BOX_HEIGHT))
            for i, node in enumerate(tour)
        }

    def _paint_id(self, painter: QPainter, box: QRectF, number: int, faded: bool) -> None:
        theme, text = current_theme(), str(number)
        fits = self.fontMetrics().horizontalAdvance(text) <= box.width()
        painter.setFont(self.font() if fits else _smaller_font(self.font()))
        painter.setPen(QColor(theme.muted if faded else theme.text))
        painter.drawText(box, _CENTRED, text)

    def _paint_cost(self, painter: QPainter, box: QRectF, text: str) -> None:
        theme = current_theme()
        painter.setFont(_smaller_font(self.font()))
        width = painter.fontMetrics().horizontalAdvance(text) + 6
        # Wider tags would hide their neighbours, and the table has every cost.
        if width <= 1.3 * box.width():
            tag = QRectF(box.right() - width + 2, box.top() - scaled(9), width, scaled(12))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.text))
            painter.drawRoundedRect(tag, 4, 4)
            painter.setPen(QColor(theme.surface))
            painter.drawText(tag, _CENTRED, text)

    def _paint_legend(self, painter: QPainter, left: float) -> None:
        painter.setFont(self.font())
        width = max(self.fontMetrics().horizontalAdvance(mark.value) for mark in NodeMark) + 34
        if left + width <= self.width():
            line_height = (self.height() - 8) / len(NodeMark)
            for i, mark in enumerate(NodeMark):
                box = QRectF(self.width() - width, 7 + i * line_height, 20, line_height - 7)
                _paint_box(painter, box, None, mark)
                painter.setPen(QColor(current_theme().muted))
                painter.drawText(box.adjusted(26, -3, width, 3), _LEFT, mark.value)


def _paint_box(painter: QPainter, box: QRectF, fill: QColor | None, mark: NodeMark | None) -> None:
    theme = current_theme()
    colour = QColor(theme.text)
    pens: dict[NodeMark | None, QPen] = {
        NodeMark.WINS: QPen(colour, 2.2),
        NodeMark.LOSES: QPen(colour, 1.3, Qt.PenStyle.DashLine),
        NodeMark.TAKEN: QPen(QColor(theme.muted), 1, Qt.PenStyle.DashLine),
    }
    painter.setPen(pens.get(mark, QPen(QColor(theme.line), 1)))
    painter.setBrush(QColor(theme.stripe) if fill is None else fill)
    painter.drawRoundedRect(box, 4, 4)
    inner = box.adjusted(3, 2, -3, -1)
    if mark is NodeMark.TAKEN:
        painter.setPen(QColor(theme.muted))
        painter.drawLine(inner.bottomLeft(), inner.topRight())
    elif mark is NodeMark.ANCHOR:
        painter.setPen(QPen(colour, 2.5))
        painter.drawLine(inner.bottomLeft(), inner.bottomRight())
