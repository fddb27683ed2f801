"""Both parents and the child as rows of boxes, with what each parent offers.

What the pictures of a step share. Each edge has the colour of the parent that it came from.

The child's edges so far with their costs, and the last step's losing candidates dotted.

An instance's matrix, with the cells of the child's edges and of the step's candidates lit.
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
    Qt,
)
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QPolygonF, QResizeEvent
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QTableView, QWidget

from tspga.explain.walkthrough import Walkthrough
from tspga.instances.layout import lay_out
from tspga.type_aliases import Floats
from tspga_gui.style import theme

CENTRED = Qt.AlignmentFlag.AlignCenter
NEITHER, PARENT_1, PARENT_2, BOTH = range(4)  # as in walkthrough.ORIGINS


def origin_colour(origin: int, alpha: int = 255) -> QColor:
    colours = theme.current()
    blue, orange, green = colours.series[:3]
    names = {NEITHER: colours.muted, PARENT_1: blue, PARENT_2: orange, BOTH: green}
    colour = QColor(names[origin])
    colour.setAlpha(alpha)
    return colour


def origin_pen(origin: int, width: float) -> QPen:
    style = Qt.PenStyle.DashLine if origin == NEITHER else Qt.PenStyle.SolidLine
    return QPen(origin_colour(origin), width, style, Qt.PenCapStyle.FlatCap)


def smaller(font: QFont) -> QFont:
    small = QFont(font)
    small.setPointSizeF(0.85 * font.pointSizeF())
    return small


class Picture(QWidget):
    walk: Walkthrough | None = None
    done = 0

    def show_step(self, walk: Walkthrough | None, done: int) -> None:
        self.walk, self.done = walk, done
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.walk:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self._paint(painter, self.walk)

    def _paint(self, painter: QPainter, walk: Walkthrough) -> None:
        raise NotImplementedError


RADIUS = 10
_LEGEND = {PARENT_1: "parent 1", PARENT_2: "parent 2", BOTH: "both", NEITHER: "neither"}
_LEGEND_HEIGHT, _SWATCH = 18, 14
_PARTING_ROUNDS = 30
_LABEL_PLACES = (0.5, 0.38, 0.62, 0.27, 0.73)  # along an edge, in the order that they are tried


class Graph(Picture):
    def __init__(self) -> None:
        super().__init__()
        self._points: Floats = np.empty((0, 2))
        self._to_scale = True

    def show_step(self, walk: Walkthrough | None, done: int) -> None:
        if walk and not (self.walk and self.walk.instance is walk.instance):
            self._points, computed = lay_out(walk.instance)
            self._to_scale = not computed
        super().show_step(walk, done)

    def centres(self) -> list[QPointF]:
        """Every node lies wholly above the legend, and off the others where there is room."""
        margin = RADIUS + 4
        room = np.maximum([self.width(), self.height() - _LEGEND_HEIGHT], 3 * margin) - 2 * margin
        low, span = self._points.min(axis=0), np.ptp(self._points, axis=0)
        scale = room / np.maximum(span, 1e-9)
        if self._to_scale:
            scale[:] = scale.min()
        pixels = room / 2 + (self._points - low - span / 2) * scale * (1, -1)
        return [QPointF(x, y) for x, y in (margin + _parted(pixels, room)).tolist()]

    def _paint(self, painter: QPainter, walk: Walkthrough) -> None:
        colours, centres = theme.current(), self.centres()
        steps, losers = walk.steps[: self.done], walk.losers(self.done)
        pens = dict.fromkeys(losers, QPen(QColor(colours.muted), 1.2, Qt.PenStyle.DotLine))
        for step in steps:
            pens[step.edge] = origin_pen(step.origin, 3.5 if step is steps[-1] else 2)
        lines = {(start, end): QLineF(centres[start], centres[end]) for start, end in pens}
        for edge, pen in pens.items():
            _paint_edge(painter, lines[edge], pen, arrow=not walk.instance.symmetric)
        placed = walk.placed(self.done)
        for node, centre in enumerate(centres):
            painter.setPen(QColor(colours.text if node in placed else colours.muted))
            painter.setBrush(QColor(colours.tint if node in placed else colours.surface))
            painter.drawEllipse(centre, RADIUS, RADIUS)
            painter.setPen(QColor(colours.text))
            painter.drawText(_around(centre, 60, 20), CENTRED, str(walk.instance.ids[node]))
        painter.setFont(smaller(self.font()))
        taken = [_around(centre, 1.6 * RADIUS, 1.6 * RADIUS) for centre in centres]
        newest_first = [step.edge for step in reversed(steps)]
        for edge in newest_first[:1] + losers + newest_first[1:]:
            ink = colours.muted if edge in losers else colours.text
            _paint_cost(painter, lines[edge], walk.cost_text(edge), QColor(ink), taken)
        self._paint_legend(painter)

    def _paint_legend(self, painter: QPainter) -> None:
        advance = painter.fontMetrics().horizontalAdvance
        widths = {origin: _SWATCH + advance(name) + 12 for origin, name in _LEGEND.items()}
        left = max(4, (self.width() - sum(widths.values())) / 2)
        top = self.height() - _LEGEND_HEIGHT
        for origin, name in _LEGEND.items():
            spot = QRectF(left + _SWATCH + 3, top, widths[origin], _LEGEND_HEIGHT - 2)
            painter.setPen(origin_pen(origin, 1.5 if origin == NEITHER else 3))
            painter.drawLine(QLineF(left, spot.center().y(), left + _SWATCH, spot.center().y()))
            painter.setPen(origin_colour(NEITHER))
            painter.drawText(spot, Qt.AlignmentFlag.AlignVCenter, name)
            left += widths[origin]


def _parted(pixels: Floats, room: Floats) -> Floats:
    """Nodes that overlap push each other away."""
    turns = np.arange(len(pixels))
    pixels = pixels + 0.01 * np.column_stack([np.cos(turns), np.sin(turns)])  # if they coincide
    for _ in range(_PARTING_ROUNDS):
        offsets = pixels[:, None] - pixels
        gaps = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
        overlaps = np.maximum(0, 2 * RADIUS + 2 - gaps)
        pixels = np.clip(pixels + (offsets / gaps * overlaps / 2).sum(axis=1), 0, room)
    return np.asarray(pixels)


def _around(centre: QPointF, width: float, height: float) -> QRectF:
    return QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height)


def _paint_edge(painter: QPainter, line: QLineF, pen: QPen, arrow: bool) -> None:
    painter.setPen(pen)
    painter.drawLine(line)
    if arrow and line.length() > 2 * RADIUS:
        tip = line.pointAt(1 - RADIUS / line.length())
        barbs = [QLineF.fromPolar(7 + pen.widthF(), line.angle() + turn) for turn in (155, 205)]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(pen.color())
        painter.drawPolygon(QPolygonF([tip, *(tip + barb.p2() for barb in barbs)]))


def _paint_cost(
    painter: QPainter, line: QLineF, text: str, ink: QColor, taken: list[QRectF]
) -> None:
    """On the edge or beside it, where it hides nothing. That spot is then taken too."""
    metrics = painter.fontMetrics()
    width, height = metrics.horizontalAdvance(text) + 4, metrics.height() - 1
    middles = [line.pointAt(place) for place in _LABEL_PLACES]
    middles += [line.center() + QLineF.fromPolar(16, line.angle() + x).p2() for x in (90, 270)]
    for middle in middles:
        spot = _around(middle, width, height)
        if QRectF(painter.window()).contains(spot) and not any(map(spot.intersects, taken)):
            taken.append(spot)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.current().surface))
            painter.drawRoundedRect(spot, 3, 3)
            painter.setPen(ink)
            painter.drawText(spot, CENTRED, text)
            return


_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_TALLEST_ROW = 30


class _Costs(QAbstractTableModel):
    walk: Walkthrough | None = None

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return self.walk.instance.nodes if self.walk else 0

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return self.rowCount()

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if self.walk and role == Qt.ItemDataRole.DisplayRole:
            start, end = index.row(), index.column()
            return "–" if start == end else self.walk.cost_text((start, end))
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if self.walk and role == Qt.ItemDataRole.DisplayRole:
            return str(self.walk.instance.ids[section])
        return CENTRED if role == Qt.ItemDataRole.TextAlignmentRole else None


class _Cells(QStyledItemDelegate):
    """Outlined as in the strips: solid for the step's edge, dashed for those that lose."""

    def __init__(self, matrix: "Matrix") -> None:
        super().__init__(matrix)
        self._matrix = matrix

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        matrix, edge = self._matrix, (index.row(), index.column())
        ink, box = QColor(theme.current().text), QRectF(option.rect).adjusted(1, 1, -1, -1)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if edge in matrix.origins:
            painter.setBrush(origin_colour(matrix.origins[edge], 100))
        if edge == matrix.newest:
            painter.setPen(QPen(ink, 1.8))
        elif edge in matrix.losers:
            painter.setPen(QPen(ink, 1, Qt.PenStyle.DashLine))
        painter.drawRoundedRect(box, 3, 3)
        lit = edge in matrix.origins or edge in matrix.losers
        painter.setPen(ink if lit else QColor(theme.current().muted))
        painter.drawText(box, CENTRED, index.data())
        painter.restore()


class Matrix(QTableView):
    def __init__(self) -> None:
        super().__init__(showGrid=False, cornerButtonEnabled=False)
        self.setTabKeyNavigation(False)
        self.origins: dict[tuple[int, int], int] = {}  # of the child's edges so far
        self.losers: list[tuple[int, int]] = []
        self.newest: tuple[int, int] | None = None
        self._costs, self._needed_width = _Costs(self), 0
        self.setModel(self._costs)
        self.setItemDelegate(_Cells(self))
        self.setFont(smaller(self.font()))
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setAccessibleName("Costs")
        self.setToolTip("The cost from the row's node to the column's; ∞ if that edge is missing")
        self.setStyleSheet("QHeaderView::section { padding: 0 3px; border: none; }")
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setMinimumSectionSize(1)
            header.setSectionResizeMode(header.ResizeMode.Fixed)

    def show_step(self, walk: Walkthrough | None, done: int) -> None:
        if walk is not self._costs.walk:
            self._take(walk)
        steps = walk.steps[:done] if walk else []
        self.origins = {step.edge: step.origin for step in steps}
        self.losers = walk.losers(done) if walk else []
        self.newest = steps[-1].edge if steps else None
        self._follow()
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()
        super().resizeEvent(event)
        self._follow()

    def _take(self, walk: Walkthrough | None) -> None:
        self._costs.beginResetModel()
        self._costs.walk = walk
        self._costs.endResetModel()
        nodes = range(self._costs.rowCount())
        texts = {self._costs.index(start, end).data() for start in nodes for end in nodes}
        self._needed_width = max(map(self.fontMetrics().horizontalAdvance, texts), default=0) + 8
        self._fit()

    def _fit(self) -> None:
        """Cells share the room. Where they would be too small to read, the matrix scrolls."""
        nodes, room = max(1, self._costs.rowCount()), self.maximumViewportSize()
        height = min(room.height() // nodes, _TALLEST_ROW)
        self.verticalHeader().setDefaultSectionSize(max(height, self.fontMetrics().height() + 1))
        self.horizontalHeader().setDefaultSectionSize(
            max(room.width() // nodes, self._needed_width)
        )

    def _follow(self) -> None:
        if self.newest:
            for edge in [*self.losers, self.newest]:  # the last is sure to be in sight
                self.scrollTo(self._costs.index(*edge))


_ROW, _BOX = 32, 22  # heights; above a box there is room for a cost
_WIDEST_BOX = 46.0
_ROW_NAMES = ("Parent 1", "Parent 2", "Child")
_LEFT = Qt.AlignmentFlag.AlignVCenter


class Mark(Enum):
    WINS = "wins"
    LOSES = "loses"
    TAKEN = "offered, but taken"
    ANCHOR = "grows from here"


def marks(walk: Walkthrough, done: int, parent: int) -> dict[int, Mark]:
    """What each node of that parent, counted from 0, has to do with the last step."""
    if not done:
        return {}
    step, candidates = walk.steps[done - 1], walk.candidates(done)
    if not candidates:
        return {walk.child[step.position]: Mark.WINS} if step.position else {}
    found = {item.anchor: Mark.ANCHOR for item in candidates}
    offered = [item for item in candidates if item.parent == parent]
    found |= {item.node: Mark.LOSES if item.free else Mark.TAKEN for item in offered}
    return found | {item.node: Mark.WINS for item in offered if item.edge == step.edge}


class Strips(Picture):
    """Nodes that the child has already fade in the parents."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(len(_ROW_NAMES) * _ROW + 2)

    def _paint(self, painter: QPainter, walk: Walkthrough) -> None:
        for parent in (0, 1):
            self._paint_parent(painter, walk, parent)
        steps = [step for step in walk.steps[: self.done] if step.position]
        origins = {walk.child[step.position]: step.origin for step in steps}
        newest = walk.placed(self.done) - walk.placed(max(0, self.done - 1))
        boxes = self._start_row(painter, 2, walk.child)
        for node, box in boxes.items():
            fill = origin_colour(origins[node], 90) if node in origins else None
            _paint_box(painter, box, fill, Mark.WINS if node in newest else None)
            if node in origins or node == 0:
                self._paint_id(painter, box, walk.instance.ids[node], faded=False)
        if any(step.choice for step in walk.steps):
            self._paint_key(painter, boxes[walk.child[-1]].right() + 24)

    def _paint_parent(self, painter: QPainter, walk: Walkthrough, parent: int) -> None:
        taken, marked = walk.placed(max(0, self.done - 1)), marks(walk, self.done, parent)
        origin = (PARENT_1, PARENT_2)[parent]
        boxes = self._start_row(painter, parent, walk.parents[parent])
        for node, box in boxes.items():
            fill = origin_colour(origin, 120 if node in marked else 45)
            _paint_box(painter, box, None if node in taken else fill, marked.get(node))
            self._paint_id(painter, box, walk.instance.ids[node], faded=node in taken)
        offered = [item for item in walk.candidates(self.done) if item.parent == parent]
        for node in {item.node for item in offered if item.free}:
            edges = dict.fromkeys(item.edge for item in offered if item.node == node)
            self._paint_cost(painter, boxes[node], " / ".join(map(walk.cost_text, edges)))

    def _start_row(self, painter: QPainter, row: int, tour: Sequence[int]) -> dict[int, QRectF]:
        """Writes the row's name, and gives each node's box."""
        left = max(map(self.fontMetrics().horizontalAdvance, _ROW_NAMES)) + 16
        top = (row + 1) * _ROW - _BOX
        width = min(_WIDEST_BOX, (self.width() - left) / len(tour))
        painter.setPen(QColor(theme.current().text))
        painter.setFont(self.font())
        painter.drawText(QRectF(4, top, left, _BOX), _LEFT, _ROW_NAMES[row])
        return {node: QRectF(left + i * width, top, width - 3, _BOX) for i, node in enumerate(tour)}

    def _paint_id(self, painter: QPainter, box: QRectF, number: int, faded: bool) -> None:
        colours, text = theme.current(), str(number)
        fits = self.fontMetrics().horizontalAdvance(text) <= box.width()
        painter.setFont(self.font() if fits else smaller(self.font()))
        painter.setPen(QColor(colours.muted if faded else colours.text))
        painter.drawText(box, CENTRED, text)

    def _paint_cost(self, painter: QPainter, box: QRectF, text: str) -> None:
        colours = theme.current()
        painter.setFont(smaller(self.font()))
        width = painter.fontMetrics().horizontalAdvance(text) + 6
        if width <= 1.3 * box.width():  # or it would hide its neighbour's; the table has them all
            tag = QRectF(box.right() - width + 2, box.top() - 9, width, 12)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours.text))
            painter.drawRoundedRect(tag, 4, 4)
            painter.setPen(QColor(colours.surface))
            painter.drawText(tag, CENTRED, text)

    def _paint_key(self, painter: QPainter, left: float) -> None:
        painter.setFont(self.font())
        width = max(self.fontMetrics().horizontalAdvance(mark.value) for mark in Mark) + 34
        if left + width <= self.width():
            line = (self.height() - 8) / len(Mark)
            for i, mark in enumerate(Mark):
                box = QRectF(self.width() - width, 7 + i * line, 20, line - 7)
                _paint_box(painter, box, None, mark)
                painter.setPen(QColor(theme.current().muted))
                painter.drawText(box.adjusted(26, -3, width, 3), _LEFT, mark.value)


def _paint_box(painter: QPainter, box: QRectF, fill: QColor | None, mark: Mark | None) -> None:
    colours = theme.current()
    ink = QColor(colours.text)
    pens: dict[Mark | None, QPen] = {
        Mark.WINS: QPen(ink, 2.2),
        Mark.LOSES: QPen(ink, 1.3, Qt.PenStyle.DashLine),
        Mark.TAKEN: QPen(QColor(colours.muted), 1, Qt.PenStyle.DashLine),
    }
    painter.setPen(pens.get(mark, QPen(QColor(colours.line), 1)))
    painter.setBrush(QColor(colours.stripe) if fill is None else fill)
    painter.drawRoundedRect(box, 4, 4)
    inner = box.adjusted(3, 2, -3, -1)
    if mark is Mark.TAKEN:
        painter.setPen(QColor(colours.muted))
        painter.drawLine(inner.bottomLeft(), inner.topRight())
    elif mark is Mark.ANCHOR:
        painter.setPen(QPen(ink, 2.5))
        painter.drawLine(inner.bottomLeft(), inner.bottomRight())
