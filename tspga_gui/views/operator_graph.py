"""The graph of the Operator tab, in which an edge has the colour of the parents that have it."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from tspga.explain.steps import CHILD_ROW, EdgeRole, Origin, ShownEdge, Step, possible_origins
from tspga.explain.walkthrough import Walkthrough
from tspga.formatting import format_length
from tspga.instances.distances import METRICS
from tspga.instances.layout import lay_out
from tspga.instances.model import Instance
from tspga.type_aliases import Floats
from tspga_gui.style.theme import current_theme
from tspga_gui.views.operator_diagrams import (
    SMALL_TEXT,
    StepDiagram,
    origin_colour,
    paint_arrow,
    resized_font,
)

NODE_RADIUS = 10
_CENTRED = Qt.AlignmentFlag.AlignCenter
_WRAPPED = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
_LEGEND = {
    Origin.PARENT_1: "parent 1",
    Origin.PARENT_2: "parent 2",
    Origin.BOTH: "both",
    Origin.REVERSED: "reversed",
    Origin.NEITHER: "neither",
}
_LEGEND_HEIGHT, _SWATCH_WIDTH = 16, 14
_EDGE_WIDTHS = {
    EdgeRole.BACKGROUND: 1,
    EdgeRole.REJECTED: 1.4,
    EdgeRole.KEPT: 1.8,
    EdgeRole.NEW: 3.2,
}
_SEPARATION_ROUNDS = 30
_LABEL_POSITIONS = (0.5, 0.38, 0.62, 0.27, 0.73)  # along an edge, in the order that they are tried
_NOTICEABLE_ERROR = 0.05  # of a drawn length, as a fraction of the longest


def scale_caveat(instance: Instance) -> str:
    """Returns why an instance's drawn lengths are not in proportion to its costs, or else ""."""
    metric, points = METRICS.get(instance.distance), instance.coordinates
    if points is None:
        return "laid out from a cost matrix"
    if metric is None:
        return "the costs come from a matrix"
    if metric.geographic:
        return "projected from the globe"
    lengths = np.linalg.norm(points[:, None, :2] - points[:, :2], axis=2)
    costs = instance.matrix() * (lengths > 0 if metric.dimensions == 2 else 1 - np.eye(len(points)))
    drawn, actual = (values / (values.max() or 1) for values in (lengths, costs))
    if np.abs(drawn - actual).max() <= _NOTICEABLE_ERROR:
        return ""
    if metric.dimensions > 2:
        return "the third coordinate is left out"
    return f"a cost is the {metric.description}"


class GraphDiagram(StepDiagram):
    """The nodes and the edges of a step, under a note if their lengths are not the costs."""

    def __init__(self) -> None:
        super().__init__()
        self._points: Floats = np.empty((0, 2))
        self._may_stretch = False
        self._caveat = ""

    def show_step(self, walk: Walkthrough | None, steps_done: int) -> None:
        """Shows a step, and lays out the nodes if the instance has changed."""
        if walk and not (self.walk and self.walk.instance is walk.instance):
            self._points, self._may_stretch = lay_out(walk.instance)
            self._caveat = scale_caveat(walk.instance)
        super().show_step(walk, steps_done)

    @property
    def scale_note(self) -> str:
        """The note above the graph, which is empty if the drawn lengths are the costs."""
        caveat = self._caveat
        if not caveat:
            exact, separated = self._positions(top=0)
            shifts = np.linalg.norm(separated - exact, axis=1)
            if shifts.max() > self.scaled(NODE_RADIUS) / 3:
                caveat = "close nodes are moved apart"
        return caveat and f"Not to scale: {caveat}."

    def centres(self) -> list[QPointF]:
        """Returns the nodes' centres between the note and the legend, apart if space allows."""
        _, separated = self._positions(self._note_rect(self.scale_note).height())
        return [QPointF(x, y) for x, y in separated.tolist()]

    def _note_rect(self, note: str) -> QRect:
        metrics = QFontMetrics(resized_font(self.font(), SMALL_TEXT))
        room = QRect(2, 2, self.width() - 4, 0)
        room.setHeight(metrics.boundingRect(room, _WRAPPED, note).height() if note else 0)
        return room

    def _positions(self, top: float) -> tuple[Floats, Floats]:
        """Returns the nodes' positions below `top`, before and after they are moved apart."""
        radius = self.scaled(NODE_RADIUS)
        margin, height = radius + 4, self.height() - top - self.scaled(_LEGEND_HEIGHT)
        available = np.maximum([self.width(), height], 3 * margin) - 2 * margin
        low, span = self._points.min(axis=0), np.ptp(self._points, axis=0)
        scale = available / np.maximum(span, 1e-9)
        if not self._may_stretch:
            scale[:] = scale.min()
        pixels = available / 2 + (self._points - low - span / 2) * scale * (1, -1)
        corner = margin, margin + top
        return pixels + corner, _separate_nodes(pixels, available, 2 * radius + 2) + corner

    def _paint(self, painter: QPainter, walk: Walkthrough, step: Step) -> None:
        theme, centres, radius = current_theme(), self.centres(), self.scaled(NODE_RADIUS)
        edges = sorted(step.edges, key=lambda item: item.role.value)
        lines = self._edge_lines(edges, centres)
        for item, line in zip(edges, lines, strict=True):
            self._paint_edge(painter, line, item, directed=not walk.instance.symmetric)
        placed = step.strips[CHILD_ROW].nodes
        for node, centre in enumerate(centres):
            painter.setPen(QColor(theme.text if node in placed else theme.muted))
            painter.setBrush(QColor(theme.tint if node in placed else theme.surface))
            painter.drawEllipse(centre, radius, radius)
            painter.setPen(QColor(theme.text))
            painter.drawText(
                _rect_around(centre, 6 * radius, 2 * radius), _CENTRED, walk.name(node)
            )
        painter.setFont(resized_font(self.font(), SMALL_TEXT))
        occupied = [_rect_around(centre, 1.6 * radius, 1.6 * radius) for centre in centres]
        occupied += [self._paint_note(painter), self._paint_legend(painter, walk.instance)]
        by_importance = sorted(
            zip(edges, lines, strict=True),
            key=lambda pair: (pair[0].role != EdgeRole.NEW, pair[0].role != EdgeRole.REJECTED),
        )
        for item, line in by_importance:
            if item.cost is not None:
                places = [line.pointAt(position) for position in _LABEL_POSITIONS]
                places += [line.center() + _polar(16, line.angle() + turn) for turn in (90, 270)]
                colour = theme.muted if item.role == EdgeRole.REJECTED else theme.text
                text = format_length(item.cost)
                _paint_label(painter, text, colour, places, QRectF(self.rect()), occupied)
        for name, centre in zip(walk.instance.labels or (), centres, strict=False):
            places = [centre + _polar(1.8 * radius, angle) for angle in (270, 90)]
            _paint_label(painter, name, theme.muted, places, QRectF(self.rect()), occupied)

    def _edge_lines(self, edges: list[ShownEdge], centres: list[QPointF]) -> list[QLineF]:
        """Returns each edge's line. Two edges in opposite directions are drawn side by side."""
        shown, lines = {item.edge for item in edges}, []
        for start, end in (item.edge for item in edges):
            lines.append(line := QLineF(centres[start], centres[end]))
            if (end, start) in shown:
                line.translate(_polar(self.scaled(3), line.angle() + 90))
        return lines

    def _paint_edge(self, painter: QPainter, line: QLineF, item: ShownEdge, directed: bool) -> None:
        pen = _origin_pen(item.origin, self.scaled(_EDGE_WIDTHS[item.role]))
        if item.role == EdgeRole.BACKGROUND:
            pen.setColor(origin_colour(item.origin, 80))
        elif item.role == EdgeRole.REJECTED:
            pen.setStyle(Qt.PenStyle.DotLine)
        radius = self.scaled(NODE_RADIUS)
        if directed and line.length() > 2 * radius:
            arrow = QLineF(line.p1(), line.pointAt(1 - radius / line.length()))
            paint_arrow(painter, arrow, pen, self.scaled(6) + pen.widthF())
        else:
            painter.setPen(pen)
            painter.drawLine(line)

    def _paint_note(self, painter: QPainter) -> QRectF:
        """Writes any note on the scale, and returns the room that it takes."""
        note = self.scale_note
        painter.setPen(QColor(current_theme().caution))
        painter.drawText(rect := self._note_rect(note), _WRAPPED, note)
        return QRectF(rect)

    def _paint_legend(self, painter: QPainter, instance: Instance) -> QRectF:
        """Draws the legend along the foot, small enough to fit, and returns the room it takes."""
        advance, height = painter.fontMetrics().horizontalAdvance, self.scaled(_LEGEND_HEIGHT)
        swatch, names = (
            self.scaled(_SWATCH_WIDTH),
            {x: _LEGEND[x] for x in possible_origins(instance)},
        )
        widths = {origin: 1.6 * swatch + advance(name) for origin, name in names.items()}
        total, top, left = sum(widths.values()), self.height() - height, 0.0
        scale = min(1, (self.width() - 4) / total)
        painter.save()
        painter.translate((self.width() - scale * total) / 2, top + (1 - scale) * height / 2)
        painter.scale(scale, scale)
        for origin, name in names.items():
            rect = QRectF(left + swatch + 3, 0, widths[origin], height - 2)
            painter.setPen(_origin_pen(origin, 1.5 if origin == Origin.NEITHER else 3))
            painter.drawLine(QLineF(left, rect.center().y(), left + swatch, rect.center().y()))
            painter.setPen(QColor(current_theme().muted))
            painter.drawText(rect, Qt.AlignmentFlag.AlignVCenter, name)
            left += widths[origin]
        painter.restore()
        return QRectF(0, top, self.width(), height)


def _origin_pen(origin: Origin, width: float) -> QPen:
    """Returns the pen for edges of an origin. Edges from neither parent are dashed."""
    style = Qt.PenStyle.DashLine if origin == Origin.NEITHER else Qt.PenStyle.SolidLine
    return QPen(origin_colour(origin), width, style, Qt.PenCapStyle.FlatCap)


def _separate_nodes(pixels: Floats, available: Floats, spacing: float) -> Floats:
    """Returns the positions after nodes that are closer than `spacing` have been moved apart."""
    angles = np.arange(len(pixels))
    pixels = pixels + 0.01 * np.column_stack([np.cos(angles), np.sin(angles)])  # if they coincide
    for _ in range(_SEPARATION_ROUNDS):
        offsets = pixels[:, None] - pixels
        distances = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
        overlaps = np.maximum(0, spacing - distances)
        pixels = np.clip(pixels + (offsets / distances * overlaps / 2).sum(axis=1), 0, available)
    return np.asarray(pixels)


def _polar(length: float, angle: float) -> QPointF:
    return QLineF.fromPolar(length, angle).p2()


def _rect_around(centre: QPointF, width: float, height: float) -> QRectF:
    return QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height)


def _paint_label(
    painter: QPainter,
    text: str,
    colour: str,
    places: list[QPointF],
    area: QRectF,
    occupied: list[QRectF],
) -> None:
    """Writes a text at the first place where it hides nothing, and adds that to `occupied`."""
    metrics = painter.fontMetrics()
    for place in places:
        rect = _rect_around(place, metrics.horizontalAdvance(text) + 4, metrics.height() - 1)
        if area.contains(rect) and not any(map(rect.intersects, occupied)):
            occupied.append(rect)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(current_theme().surface))
            painter.drawRoundedRect(rect, 3, 3)
            painter.setPen(QColor(colour))
            painter.drawText(rect, _CENTRED, text)
            return
