"""What the diagrams of the Operator tab share: their base classes, boxes, colours and arrows."""

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QApplication, QWidget

from tspga.explain.steps import Mark, Origin, Step
from tspga.explain.walkthrough import Walkthrough
from tspga_gui.style.theme import current_theme, scaled

SMALL_TEXT = 0.85  # the size of tags and legends, relative to other text


def origin_colour(origin: int, alpha: int = 255) -> QColor:
    """Returns the colour of nodes and edges of an origin."""
    theme = current_theme()
    blue, orange, green = theme.series[:3]
    names = {
        Origin.NEITHER: theme.muted,
        Origin.PARENT_1: blue,
        Origin.PARENT_2: orange,
        Origin.BOTH: green,
        Origin.REVERSED: theme.series[5],
    }
    colour = QColor(names[Origin(origin)])
    colour.setAlpha(alpha)
    return colour


def resized_font(font: QFont, factor: float) -> QFont:
    """Returns a copy of a font whose size is multiplied by a factor."""
    resized = QFont(font)
    resized.setPointSizeF(factor * font.pointSizeF())
    return resized


def bold_font(font: QFont) -> QFont:
    """Returns a bold copy of a font."""
    bold = QFont(font)
    bold.setWeight(QFont.Weight.DemiBold)
    return bold


def paint_arrow(painter: QPainter, line: QLineF, pen: QPen, head: float) -> None:
    """Draws a line that ends in an arrowhead of the given length."""
    shaft = QLineF(line)
    shaft.setLength(max(0.1, line.length() - head / 2))
    painter.setPen(pen)
    painter.drawLine(shaft)
    barbs = [QLineF.fromPolar(head, line.angle() + turn).p2() for turn in (155, 205)]
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(pen.color())
    painter.drawPolygon(QPolygonF([line.p2(), *(line.p2() + barb for barb in barbs)]))


class Diagram(QWidget):
    """The base class of widgets that paint nodes as boxes. They grow with their font."""

    def scaled(self, pixels: float) -> float:
        """Returns a size that is adjusted to this widget's font."""
        zoom = self.font().pointSizeF() / QApplication.font().pointSizeF()
        return zoom * pixels * scaled(100) / 100

    def paint(self, painter: QPainter) -> None:
        """Paints the diagram at the widget's size, on the screen or on a page."""
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.paint(painter)

    def _paint_box(
        self, painter: QPainter, rect: QRectF, fill: QColor | None, mark: Mark | None
    ) -> None:
        theme = current_theme()
        colour = QColor(theme.text)
        pens: dict[Mark | None, QPen] = {
            Mark.SELECTED: QPen(colour, self.scaled(2)),
            Mark.CONSIDERED: QPen(colour, self.scaled(1.2), Qt.PenStyle.DashLine),
            Mark.TAKEN: QPen(QColor(theme.muted), self.scaled(1), Qt.PenStyle.DashLine),
        }
        painter.setPen(pens.get(mark, QPen(QColor(theme.line), 1)))
        for brush in filter(None, (QColor(theme.stripe), fill)):  # the fill is translucent
            painter.setBrush(brush)
            painter.drawRoundedRect(rect, 4, 4)
        inner = rect.adjusted(3, 2, -3, -1)
        if mark is Mark.TAKEN:
            painter.setPen(QColor(theme.muted))
            painter.drawLine(inner.bottomLeft(), inner.topRight())
        elif mark is Mark.ANCHOR:
            painter.setPen(QPen(colour, self.scaled(2.3)))
            painter.drawLine(inner.bottomLeft(), inner.bottomRight())

    def _paint_text(
        self, painter: QPainter, rect: QRectF, text: str, colour: str, size: float = 1
    ) -> None:
        """Writes a text in the middle of a rectangle, in a smaller font if it is too wide."""
        fitting = (rect.width() - 2) / max(1, self.fontMetrics().horizontalAdvance(text))
        painter.setFont(resized_font(self.font(), max(0.4, min(size, fitting))))
        painter.setPen(QColor(colour))
        painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text)
        painter.setFont(self.font())


class StepDiagram(Diagram):
    """The base class of widgets that paint one step of a crossover's walkthrough."""

    walk: Walkthrough | None = None
    steps_done = 0

    def show_step(self, walk: Walkthrough | None, steps_done: int) -> None:
        """Shows a walkthrough after `steps_done` steps, or nothing if it is None."""
        self.walk, self.steps_done = walk, steps_done
        self.update()

    def paint(self, painter: QPainter) -> None:
        """Paints the step, if there is one."""
        if self.walk:
            self._paint(painter, self.walk, self.walk.steps[self.steps_done])

    def _paint(self, painter: QPainter, walk: Walkthrough, step: Step) -> None:
        raise NotImplementedError
