"""Paints in the units of a chart's data, with sizes in pixels, alike on screen and on a page.

Lines and areas are cut to the plot by arithmetic, as not every reader of SVG honours clipping.

Measuring and fitting text.

An axis: what a chart says of it, and the pyqtgraph item that shows it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log10
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QApplication

from tspga.type_aliases import Array, Floats
from tspga_gui.style.theme import ContenderStyle, Theme


def metrics() -> QFontMetrics:
    return QFontMetrics(QApplication.font())


def elided(text: str, width: float) -> str:
    return metrics().elidedText(" ".join(text.split()), Qt.TextElideMode.ElideMiddle, int(width))


def widest(texts: Iterable[str]) -> int:
    """With a pixel to spare, as widths are rounded."""
    measure = metrics().horizontalAdvance
    return max((measure(text) + 1 for text in texts), default=0)


def wrapped(text: str, width: float, most_lines: int = 2) -> list[str]:
    """Broken at spaces. The last line is elided if need be."""
    lines: list[str] = []
    for word in text.split():
        if lines and (len(lines) == most_lines or widest([f"{lines[-1]} {word}"]) <= width):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return [elided(line, width) for line in lines] or [""]


_GAP = 5  # between the axis, its numbers and its title
_GRID_ALPHA = 150
_FAR_BELOW = 1e-12  # stands in for 0, which has no logarithm


class AxisSpec(NamedTuple):
    title: str
    low: float
    high: float
    log: bool = False
    names: int | None = None  # pixels for names that the chart writes itself, in place of numbers

    def linear(self, values: ArrayLike) -> Floats:
        """The values where they lie evenly."""
        numbers = np.asarray(values, float)
        return np.log10(np.maximum(numbers, _FAR_BELOW)) if self.log else numbers

    def value(self, place: float) -> float:
        return float(10**place) if self.log else place

    def at_share(self, share: float) -> float:
        low, high = self.linear([self.low, self.high])
        return self.value(low + share * (high - low))

    def share_of(self, value: float) -> float:
        low, high, place = self.linear([self.low, self.high, value])
        return float(np.clip((place - low) / (high - low), 0, 1))


class Axis(pg.AxisItem):  # type: ignore[misc]
    """Writes plain numbers rather than 1e+04. All its state comes from `show_scale`."""

    def __init__(self, side: str) -> None:
        self._scale = AxisSpec("", 0, 1)
        super().__init__(side, maxTickLength=0)
        self.enableAutoSIPrefix(False)
        self.setStyle(
            maxTickLevel=0,
            tickTextOffset=_GAP,
            hideOverlappingLabels=False,
            autoExpandTextSpace=False,
            textFillLimits=[(0, 2)],
        )
        self.setTickDensity(1.4)

    def show_scale(self, scale: AxisSpec, theme: Theme, ruled: bool) -> None:
        self._scale = scale
        self.setPen(QPen(QColor(theme.muted if ruled else theme.surface), 1))
        self.setTickPen(QPen(QColor(theme.line), 1))
        self.setTextPen(QPen(QColor(theme.text)))
        self.setLabel(scale.title, color=theme.text)
        self.showLabel(bool(scale.title))
        self.setGrid(_GRID_ALPHA if scale.names is None else False)
        self.setZValue(-1000)  # the grid lies under the data
        self.make_room()
        self.resizeEvent()  # which centres the new title

    def make_room(self) -> None:
        line, room = metrics().height(), self._scale.names
        if room is None and self.orientation == "bottom":
            room = line
        elif room is None:
            low, high = self.range
            ticks = self.tickValues(low, high, size=400)[0][1]
            room = widest(self.tickStrings(ticks, 1, 1))
        room += _GAP + (line + _GAP if self._scale.title else 0)
        if self.orientation == "bottom":
            self.setHeight(room)
        else:
            self.setWidth(room)

    def boundingRect(self) -> QRectF:
        """Wider than pyqtgraph's, which drops the numbers at an axis's two ends."""
        across, down = (30, 0) if self.orientation == "bottom" else (0, 10)
        return QRectF(super().boundingRect()).adjusted(-across, -down, across, down)

    def paint(self, painter: QPainter, *_: Any) -> None:
        """Without pyqtgraph's recording, which a page would play back at the wrong size."""
        if specs := self.generateDrawSpecs(painter):
            self.drawPicture(painter, *specs)

    def tickValues(self, low: float, high: float, size: float) -> Any:
        if self._scale.names is not None:
            return [(1, [])]
        if not self._scale.log:
            return super().tickValues(low, high, size)
        if high - low < 0.5:  # too narrow to hold round multiples of a power of ten
            ticks = super().tickValues(10**low, 10**high, size)[0][1]
            return [(1, [log10(tick) for tick in ticks if tick > 0])]
        pixels_a_number = 60 if self.orientation == "bottom" else 36
        room = size / (high - low) / pixels_a_number  # numbers a decade
        decades = range(int(low // 1), int(high // 1) + 1, max(1, int(1 / room + 0.75)))
        steps = (1, 2, 5) if room >= 2.5 or high - low < 1.3 else (1,)
        ticks = [decade + log10(step) for decade in decades for step in steps]
        return [(1, [tick for tick in ticks if low <= tick <= high])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        numbers = map(self._scale.value, values)
        return [
            f"{number:,.0f}" if abs(number) >= 999.5 else f"{number:z.6g}" for number in numbers
        ]


LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
_DOT_RADIUS = 2.4
_MARKERS = (  # corners, and the angle of the first
    *((16, 0), (4, 45), (3, -90), (4, 0)),
    *((3, 90), (5, -90), (3, 0), (3, 180)),
)


def paint_marker(
    painter: QPainter, centre: QPointF, look: ContenderStyle, fill: QColor, edge: QColor
) -> None:
    """Each contender has a shape, which tells it apart in grey print and on a shared line."""
    corners, turn = _MARKERS[(look.slot + look.slot // len(_MARKERS)) % len(_MARKERS)]
    angles = np.radians(turn + 360 / corners * np.arange(corners))
    radius = 3.4 + 5 / corners
    outline = [centre + QPointF(np.cos(angle), np.sin(angle)) * radius for angle in angles]
    painter.setPen(QPen(edge, 0.8))
    painter.setBrush(fill)
    painter.drawPolygon(QPolygonF(outline))


@dataclass(frozen=True)
class DataPainter:
    painter: QPainter
    box: QRectF  # the plot
    x: AxisSpec  # as far as it is in view
    y: AxisSpec
    theme: Theme
    printing: bool

    def pixels(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """`x` and `y` have one shape."""
        corner, zoom = self._placing
        return np.asarray((np.array([self.x.linear(x), self.y.linear(y)]).T - corner) * zoom)

    @cached_property
    def _placing(self) -> tuple[Floats, Floats]:
        """The top left corner, and the pixels for each unit."""
        (left, right), (bottom, top) = (s.linear([s.low, s.high]) for s in (self.x, self.y))
        zoom = [self.box.width() / (right - left), self.box.height() / (bottom - top)]
        return np.array([left, top]), np.array(zoom)

    def point(self, x: float, y: float) -> QPointF:
        return QPointF(*self.pixels(x, y))

    def line(self, x: ArrayLike, y: ArrayLike, pen: QPen) -> None:
        points = self._with_crossings(self.pixels(x, y))
        inside = self._inside((points[:-1] + points[1:]) / 2)
        pen.setCosmetic(False)
        self.painter.setPen(pen)
        if self.printing or pen.style() != Qt.PenStyle.SolidLine or pen.color().alpha() < 255:
            joined = np.append(inside, False)
            self.painter.strokePath(pg.arrayToQPath(*self._clamped(points).T, connect=joined), pen)
        else:  # separate segments are drawn far faster than one wide path
            segments = np.hstack([points[:-1], points[1:]])[inside]
            self.painter.drawLines([QLineF(*segment) for segment in segments.tolist()])

    def stroke(self, x: ArrayLike, y: ArrayLike, pen: QPen) -> None:
        """A level or upright line between two points. It is much quicker than `line`."""
        first, second = self._clamped(self.pixels(x, y)).tolist()
        if first != second:
            self.painter.setPen(pen)
            self.painter.drawLine(QLineF(*first, *second))

    def area(self, x: ArrayLike, y: ArrayLike, fill: QColor) -> None:
        points = self._clamped(self._with_crossings(self.pixels(x, y)))
        self.painter.fillPath(pg.arrayToQPath(*points.T), fill)

    def rectangle(self, x: ArrayLike, y: ArrayLike, fill: QColor, pen: QPen | None = None) -> None:
        """Between two corners."""
        first, second = self._clamped(self.pixels(x, y))
        self.painter.setPen(pen or Qt.PenStyle.NoPen)
        self.painter.setBrush(fill)
        self.painter.drawRect(QRectF(QPointF(*first), QPointF(*second)).normalized())

    def dots(self, x: ArrayLike, y: ArrayLike, fill: QColor) -> None:
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(fill)
        for point in self._in_view(x, y):
            self.painter.drawEllipse(point, _DOT_RADIUS, _DOT_RADIUS)

    def markers(self, x: ArrayLike, y: ArrayLike, look: ContenderStyle, fill: QColor) -> None:
        for point in self._in_view(x, y):
            paint_marker(self.painter, point, look, fill, QColor(self.theme.surface))

    def text(
        self, lines: list[str], at: QPointF, side: float, colour: QColor | None = None
    ) -> None:
        """`at` is in pixels, halfway down the text, and on its LEFT, CENTRE or RIGHT."""
        font = metrics()
        top = at.y() - len(lines) * font.height() / 2
        self.painter.setPen(colour or QColor(self.theme.text))
        for i, line in enumerate(lines):
            left = at.x() - side * font.horizontalAdvance(line)
            self.painter.drawText(QPointF(left, top + i * font.height() + font.ascent()), line)

    def _in_view(self, x: ArrayLike, y: ArrayLike) -> list[QPointF]:
        points = self.pixels(x, y).reshape(-1, 2)
        return [QPointF(*point) for point in points[self._inside(points)].tolist()]

    def _clamped(self, points: Floats) -> Floats:
        return points.clip(0, (self.box.width(), self.box.height()))

    def _inside(self, points: Floats) -> Array:
        return np.asarray((np.abs(points - self._clamped(points)) < 1e-6).all(axis=1))

    def _with_crossings(self, points: Floats) -> Floats:
        """The same line, with a point wherever it passes an edge of the plot."""
        for axis, edge in ((0, 0), (0, self.box.width()), (1, 0), (1, self.box.height())):
            gaps = points[:, axis] - edge
            before = np.flatnonzero(gaps[:-1] * gaps[1:] < 0)
            shares = gaps[before] / (gaps[before] - gaps[before + 1])
            crossings = points[before] + shares[:, None] * (points[before + 1] - points[before])
            points = np.insert(points, before + 1, crossings, axis=0)
        return points
