"""The parents and the child of the Operator tab as rows of boxes, with the marks of a step."""

from collections.abc import Mapping

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QSizePolicy

from tspga.explain.steps import CHILD_ROW, Box, Mark, Place, Step
from tspga.explain.walkthrough import Walkthrough
from tspga_gui.style.theme import current_theme
from tspga_gui.views.operator_diagrams import (
    SMALL_TEXT,
    StepDiagram,
    origin_colour,
    paint_arrow,
    resized_font,
)

_LEFT = Qt.AlignmentFlag.AlignVCenter
_ROW_NAMES = ("Parent 1", "Parent 2", "Child")
_BOX_HEIGHT, _TAG_HEIGHT, _NUMBERS_HEIGHT = 21, 12, 10
_ROW_GAP = 9  # above a box there is room for its tag
_ARROW_GAP = 9  # the parents are further apart by this if arrows run between them
_MAX_PITCH, _MIN_PITCH_BESIDE_LEGEND = 56, 30  # from one box to the next
_LEGEND_SWATCH = 18


class TourStrips(StepDiagram):
    """Both parents and the child as rows of boxes, with a legend of the marks if there is room."""

    def __init__(self) -> None:
        super().__init__()
        self._numbers_height = self._arrow_gap = 0
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def show_step(self, walk: Walkthrough | None, steps_done: int) -> None:
        """Shows a step, and makes room for the walkthrough's position numbers and arrows."""
        if walk and walk is not self.walk:
            self._numbers_height = _NUMBERS_HEIGHT if walk.trace.by_position else 0
            self._arrow_gap = _ARROW_GAP if any(step.arrows for step in walk.steps) else 0
            self.updateGeometry()
        super().show_step(walk, steps_done)

    def sizeHint(self) -> QSize:
        return QSize(0, round(self._top(CHILD_ROW) + self.scaled(_BOX_HEIGHT + 3)))

    def box_rect(self, place: Place) -> QRectF:
        """Returns the box at a row and a position."""
        (row, position), pitch = place, self._pitch()
        gap = min(self.scaled(6), pitch / 6)
        left = self._names_width() + position * pitch + gap / 2
        return QRectF(left, self._top(row), pitch - gap, self.scaled(_BOX_HEIGHT))

    def _top(self, row: int) -> float:
        above = self._numbers_height + (self._arrow_gap if row else 0)
        return self.scaled(above + _ROW_GAP + row * (_BOX_HEIGHT + _ROW_GAP))

    def _names_width(self) -> float:
        return max(map(self.fontMetrics().horizontalAdvance, _ROW_NAMES)) + 12

    def _legend_width(self) -> float:
        """Returns the width of the legend, or 0 if it would make the boxes too narrow."""
        assert self.walk
        texts = self.walk.trace.legend.values()
        longest = max(map(self.fontMetrics().horizontalAdvance, texts), default=0)
        width = SMALL_TEXT * longest + self.scaled(_LEGEND_SWATCH + 26)
        boxes = len(self.walk.child) * self.scaled(_MIN_PITCH_BESIDE_LEGEND)
        return width if texts and self._names_width() + boxes + width <= self.width() else 0

    def _pitch(self) -> float:
        assert self.walk
        room = self.width() - self._names_width() - self._legend_width() - 2
        return min(self.scaled(_MAX_PITCH), room / len(self.walk.child))

    def _paint(self, painter: QPainter, walk: Walkthrough, step: Step) -> None:
        theme = current_theme()
        boxes = {
            (row, position): box
            for row, strip in enumerate(step.strips)
            for position, box in enumerate(strip.boxes)
        }
        rects = {place: self.box_rect(place) for place in boxes}
        self._paint_columns(painter, walk, step)
        for row, name in enumerate(_ROW_NAMES):
            self._paint_row_name(painter, rects[row, 0], name)
        for place, box in boxes.items():
            self._paint_box(painter, rects[place], _fill(box, place[0]), box.mark)
            if box.node is not None:
                colour = theme.muted if box.faded and not box.mark else theme.text
                self._paint_text(painter, rects[place], walk.name(box.node), colour)
        self._paint_cuts(painter, step)
        for start, end in step.arrows:
            line = _line_between(rects[start], rects[end])
            paint_arrow(painter, line, QPen(QColor(theme.text), self.scaled(1.2)), self.scaled(6))
        for place, box in boxes.items():
            self._paint_tag(painter, rects[place], box.tag)
        if self._legend_width():
            self._paint_legend(painter, walk.trace.legend)

    def _paint_row_name(self, painter: QPainter, first_box: QRectF, name: str) -> None:
        painter.setPen(QColor(current_theme().text))
        painter.drawText(
            QRectF(4, first_box.top(), first_box.left(), first_box.height()), _LEFT, name
        )

    def _paint_columns(self, painter: QPainter, walk: Walkthrough, step: Step) -> None:
        """Shades the highlighted positions, and numbers all of them."""
        if not walk.trace.by_position:
            return
        theme, pitch, height = current_theme(), self._pitch(), self.scaled(_TAG_HEIGHT)
        shade = QColor(theme.text)
        shade.setAlpha(30)
        for position in range(len(walk.child)):
            column = QRectF(self._names_width() + position * pitch, 0, pitch, self.height())
            if position in step.shaded:
                painter.fillRect(column, shade)
            column.setHeight(height)
            colour = theme.text if position in step.shaded else theme.muted
            self._paint_text(painter, column, str(position + 1), colour, SMALL_TEXT)
        painter.setFont(resized_font(self.font(), SMALL_TEXT))
        painter.setPen(QColor(theme.muted))
        painter.drawText(QRectF(4, 0, self._names_width(), height), _LEFT, "Position")
        painter.setFont(self.font())

    def _paint_cuts(self, painter: QPainter, step: Step) -> None:
        """Draws each row's cuts. A cut through all the rows is one line."""
        painter.setPen(QPen(QColor(current_theme().danger), self.scaled(1.8)))
        for row, strip in enumerate(step.strips):
            top, bottom = self._top(row) - 2, self._top(row) + self.scaled(_BOX_HEIGHT) + 2
            is_common = all(each.cuts == strip.cuts for each in step.strips)
            for cut in strip.cuts:
                x = self._names_width() + cut * self._pitch()
                painter.drawLine(QLineF(x, 0 if is_common else top, x, bottom))

    def _paint_tag(self, painter: QPainter, box: QRectF, text: str) -> None:
        theme, height = current_theme(), self.scaled(_TAG_HEIGHT)
        width = SMALL_TEXT * self.fontMetrics().horizontalAdvance(text) + self.scaled(5)
        # A wider tag would hide its neighbours, and the table has the same facts.
        if text and width <= 1.3 * box.width():
            tag = QRectF(
                box.right() - width + 1, box.top() - self.scaled(_ROW_GAP - 1), width, height
            )
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.text))
            painter.drawRoundedRect(tag, 4, 4)
            self._paint_text(painter, tag, text, theme.surface, SMALL_TEXT)

    def _paint_legend(self, painter: QPainter, legend: Mapping[Mark, str]) -> None:
        left, line = self.width() - self._legend_width() + self.scaled(12), self.scaled(20)
        top = (self.height() - len(legend) * line) / 2 + self.scaled(4)
        painter.setFont(resized_font(self.font(), SMALL_TEXT))
        for i, (mark, text) in enumerate(legend.items()):
            swatch = QRectF(left, top + i * line, self.scaled(_LEGEND_SWATCH), self.scaled(13))
            self._paint_box(painter, swatch, None, mark)
            painter.setPen(QColor(current_theme().muted))
            words = swatch.translated(swatch.width() + self.scaled(6), 0)
            painter.drawText(words.adjusted(0, -3, self.width(), 3), _LEFT, text)


def _fill(box: Box, row: int) -> QColor | None:
    """Returns a box's colour, which is strong in the child and where a parent is marked."""
    if box.origin is None or box.faded:
        return None
    return origin_colour(box.origin, 90 if row == CHILD_ROW else 120 if box.mark else 45)


def _line_between(start: QRectF, end: QRectF) -> QLineF:
    """Returns the line between the facing sides of two boxes in different rows.

    It starts and ends left of their middles, away from their tags.
    """
    downwards = start.top() < end.top()
    return QLineF(
        QPointF(start.left() + 0.4 * start.width(), start.bottom() if downwards else start.top()),
        QPointF(end.left() + 0.4 * end.width(), end.top() if downwards else end.bottom()),
    )
