"""The tools with which plots paint: text measurement, axes, and a painter in data coordinates.

Positions are in data units and sizes in pixels, both on the screen and on a page. Lines and areas
are clipped arithmetically, because not every SVG reader honours clipping.
"""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QApplication

from tspga.type_aliases import Array, Floats
from tspga_gui.style.theme import ContenderStyle, Theme, scaled

_AXIS_GAP = 5  # between the axis, its numbers and its title
_GRID_ALPHA = 150
_X_TITLE_SHARE = 0.35  # of the x axis, which may have a remark beside its title
_LOG_FLOOR = 1e-12  # replaces 0, which has no logarithm

LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
SINE_OF_SLANT = 0.71  # 45 degrees
_DOT_RADIUS = 2.4
_MARKERS = (  # the number of corners, and the angle of the first
    *((16, 0), (4, 45), (3, -90), (4, 0)),
    *((3, 90), (5, -90), (3, 0), (3, 180)),
)


def font_metrics() -> QFontMetrics:
    """Returns the metrics of the application's font."""
    return QFontMetrics(QApplication.font())


def elide(text: str, width: float) -> str:
    """Returns text on one line, shortened in the middle to fit `width` pixels."""
    return font_metrics().elidedText(
        " ".join(text.split()), Qt.TextElideMode.ElideMiddle, int(width)
    )


def max_text_width(texts: Iterable[str]) -> int:
    """Returns the width of the widest text, plus a pixel because widths are rounded."""
    measure = font_metrics().horizontalAdvance
    return max((measure(text) + 1 for text in texts), default=0)


def wrap_text(text: str, width: float, max_lines: int = 2) -> list[str]:
    """Breaks text at spaces into lines of `width` pixels, and elides lines that do not fit."""
    lines: list[str] = []
    for word in text.split():
        if lines and (len(lines) == max_lines or max_text_width([f"{lines[-1]} {word}"]) <= width):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return [elide(line, width) for line in lines] or [""]


class AxisSpec(NamedTuple):
    """The title, range and scale of an axis."""

    title: str
    low: float
    high: float
    log: bool = False
    # If set, the axis has no numbers, and leaves this many pixels for the plot's own labels.
    label_space: int | None = None
    ticks: Sequence[float] = ()  # the values to label, in ascending order, if not round numbers

    def shown_title(self, length: float, is_x: bool = False) -> str:
        """Returns the title and any mention of a log scale, as fully as fits `length` pixels."""
        if not (self.log and self.title):
            return self.title
        full, room = f"{self.title}, log scale", length * (_X_TITLE_SHARE if is_x else 1)
        return full if max_text_width([full]) <= room else f"{self.title}, log"

    def to_linear(self, values: ArrayLike) -> Floats:
        """Returns the values in linear coordinates, which on a log axis are their logarithms."""
        numbers = np.asarray(values, float)
        return np.log10(np.maximum(numbers, _LOG_FLOOR)) if self.log else numbers

    def from_linear(self, position: float) -> float:
        """Returns the value at a linear coordinate. This is the inverse of `to_linear`."""
        return float(10**position) if self.log else position

    def value_at_fraction(self, fraction: float) -> float:
        """Returns the value at a fraction of the axis's length."""
        low, high = self.to_linear([self.low, self.high])
        return self.from_linear(low + fraction * (high - low))

    def fraction_of(self, value: float) -> float:
        """Returns the fraction of the axis's length at which a value lies, clipped to 0..1."""
        low, high, position = self.to_linear([self.low, self.high, value])
        return float(np.clip((position - low) / (high - low), 0, 1))


class PlotAxisItem(pg.AxisItem):  # type: ignore[misc]
    """The pyqtgraph item that shows an AxisSpec, with plain numbers rather than 1e+04."""

    def __init__(self, side: str) -> None:
        self._spec = AxisSpec("", 0, 1)
        self._state: object = None  # what it was last configured for, as that is slow
        super().__init__(side, maxTickLength=0)
        self.enableAutoSIPrefix(False)
        self.setStyle(
            maxTickLevel=0,
            tickTextOffset=_AXIS_GAP,
            hideOverlappingLabels=False,
            autoExpandTextSpace=False,
            textFillLimits=[(0, 2)],
        )

    def set_spec(self, spec: AxisSpec, theme: Theme, axis_line: bool) -> None:
        """Configures the axis from a spec and a theme."""
        if (state := (spec, theme, axis_line, QApplication.font(), [*self.range])) == self._state:
            return
        self._spec, self._state = spec, state
        self.setTickDensity(140 / scaled(100))
        self.setPen(QPen(QColor(theme.muted if axis_line else theme.surface), 1))
        self.setTickPen(QPen(QColor(theme.line), 1))
        self.setTextPen(QPen(QColor(theme.text)))
        self.setTickFont(QApplication.font())
        self.label.setFont(QApplication.font())
        self.setLabel(html.escape(spec.title), color=theme.text)
        self.showLabel(bool(spec.title))
        self.setGrid(_GRID_ALPHA if spec.label_space is None else False)
        self.setZValue(-1000)  # the grid lies under the data
        self.update_size()
        self.resizeEvent()  # centres the new title

    def resizeEvent(self, event: Any = None) -> None:
        """Words the title for the axis's length, and centres it."""
        is_x, size = self.orientation == "bottom", self.size()
        title = html.escape(self._spec.shown_title(size.width() if is_x else size.height(), is_x))
        if self._spec.title and title != self.labelText:
            self.labelText: str = title
            self.label.setHtml(self.labelString())
        super().resizeEvent(event)

    def update_size(self) -> None:
        """Sizes the axis to fit its labels and title."""
        line_height, size = font_metrics().height(), self._spec.label_space
        if size is None and self.orientation == "bottom":
            size = line_height
        elif size is None:
            low, high = self.range
            ticks = self.tickValues(low, high, size=400)[0][1]
            size = max_text_width(self.tickStrings(ticks, 1, 1))
        size += _AXIS_GAP + (line_height + _AXIS_GAP if self._spec.title else 0)
        if self.orientation == "bottom":
            self.setHeight(size)
        else:
            self.setWidth(size)

    def boundingRect(self) -> QRectF:
        """Returns a larger rectangle than pyqtgraph's, which drops the labels at both ends."""
        dx, dy = (scaled(30), 0) if self.orientation == "bottom" else (0, scaled(10))
        return QRectF(super().boundingRect()).adjusted(-dx, -dy, dx, dy)

    def paint(self, painter: QPainter, *_: Any) -> None:
        """Paints directly. A page would replay pyqtgraph's cached picture at the wrong size."""
        if specs := self.generateDrawSpecs(painter):
            self.drawPicture(painter, *specs)

    def tickValues(self, low: float, high: float, size: float) -> Any:
        if self._spec.label_space is not None:
            return [(1, [])]
        if self._spec.ticks:
            return [(1, self._given_ticks(size / (high - low)))]
        if not self._spec.log:
            return super().tickValues(low, high, size)
        ticks = self._log_ticks(low, high, size)
        return [(1, ticks if len(ticks) >= 2 else _outermost_round_values(low, high))]

    def _log_ticks(self, low: float, high: float, size: float) -> list[float]:
        """Returns the logarithms of as many round values as the axis has room for."""
        if high - low < 0.5:  # too narrow to hold round multiples of a power of ten
            ticks = super().tickValues(10**low, 10**high, size)[0][1]
            return [log10(tick) for tick in ticks if 10**low <= tick <= 10**high]
        pixels_per_tick = scaled(60 if self.orientation == "bottom" else 36)
        ticks_per_decade = size / (high - low) / pixels_per_tick
        decades = range(int(low // 1), int(high // 1) + 1, max(1, int(1 / ticks_per_decade + 0.75)))
        steps = (1, 2, 5) if ticks_per_decade >= 2.5 or high - low < 1.3 else (1,)
        ticks = [decade + log10(step) for decade in decades for step in steps]
        return [tick for tick in ticks if low <= tick <= high]

    def _given_ticks(self, pixels_per_unit: float) -> list[float]:
        """Returns the positions of the spec's ticks, without those that would overlap."""
        positions: list[float] = self._spec.to_linear(self._spec.ticks).tolist()
        gap = (max_text_width(self.tickStrings(positions, 1, 1)) + 4) / pixels_per_unit
        kept = positions[:1]
        for position in positions[1:]:
            if position - kept[-1] >= gap:
                kept.append(position)
        return kept

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        numbers = map(self._spec.from_linear, values)
        return [
            f"{number:,.0f}" if abs(number) >= 999.5 else f"{number:z.6g}" for number in numbers
        ]


def _outermost_round_values(low: float, high: float) -> list[float]:
    """Returns the logarithms of two round values that lie far apart between two logarithms."""
    decades = range(floor(low), floor(high) + 1)
    for steps in ((1,), (1, 2, 5), range(1, 10), np.arange(1, 10, 0.1), np.arange(1, 10, 0.01)):
        ticks = [
            x for decade in decades for step in steps if low <= (x := decade + log10(step)) <= high
        ]
        if ticks and ticks[-1] - ticks[0] >= (high - low) / 3:
            return [ticks[0], ticks[-1]]
    return [low, high]


def paint_marker(
    painter: QPainter, centre: QPointF, style: ContenderStyle, fill: QColor, edge: QColor
) -> None:
    """Paints a contender's marker. Its shape identifies it in greyscale and where lines overlap."""
    painter.setPen(QPen(edge, 0.8))
    painter.setBrush(fill)
    painter.drawPolygon(_marker_shape(style.marker).translated(centre))


@cache
def _marker_shape(marker: int) -> QPolygonF:
    corners, first_angle = _MARKERS[marker]
    angles = np.radians(first_angle + 360 / corners * np.arange(corners))
    radius = 3.4 + 5 / corners
    return QPolygonF([QPointF(np.cos(angle), np.sin(angle)) * radius for angle in angles])


@dataclass(frozen=True)
class DataPainter:
    """Paints in data coordinates within a plot area. `qpainter` paints in pixels."""

    qpainter: QPainter
    box: QRectF  # the plot area
    x: AxisSpec  # limited to the visible range
    y: AxisSpec
    theme: Theme
    printing: bool
    top_space: int = 0  # pixels above the plot area, for the plot's own labels

    def pixels(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Returns the pixel positions of points. `x` and `y` must have the same shape."""
        corner, zoom = self._transform
        return np.asarray((np.array([self.x.to_linear(x), self.y.to_linear(y)]).T - corner) * zoom)

    @cached_property
    def _transform(self) -> tuple[Floats, Floats]:
        """The top left corner in linear coordinates, and the pixels per unit on each axis."""
        (left, right), (bottom, top) = (s.to_linear([s.low, s.high]) for s in (self.x, self.y))
        zoom = [self.box.width() / (right - left), self.box.height() / (bottom - top)]
        return np.array([left, top]), np.array(zoom)

    def point(self, x: float, y: float) -> QPointF:
        """Returns the pixel position of one point."""
        return QPointF(*self.pixels(x, y))

    def line(self, x: ArrayLike, y: ArrayLike, pen: QPen) -> None:
        """Draws a polyline, clipped to the plot area."""
        points = self._with_crossings(self.pixels(x, y))
        inside = self._inside((points[:-1] + points[1:]) / 2)
        pen.setCosmetic(False)
        self.qpainter.setPen(pen)
        if self.printing or pen.style() != Qt.PenStyle.SolidLine or pen.color().alpha() < 255:
            joined = np.append(inside, False)
            self.qpainter.strokePath(pg.arrayToQPath(*self._clamped(points).T, connect=joined), pen)
        else:  # separate segments are drawn far faster than one wide path
            segments = np.hstack([points[:-1], points[1:]])[inside]
            self.qpainter.drawLines([QLineF(*segment) for segment in segments.tolist()])

    def straight_line(self, x: ArrayLike, y: ArrayLike, pen: QPen) -> None:
        """Draws a horizontal or vertical line between two points, much faster than `line`."""
        first, second = self._clamped(self.pixels(x, y)).tolist()
        if first != second:
            self.qpainter.setPen(pen)
            self.qpainter.drawLine(QLineF(*first, *second))

    def area(self, x: ArrayLike, y: ArrayLike, fill: QColor) -> None:
        """Fills a polygon, clipped to the plot area."""
        points = self._clamped(self._with_crossings(self.pixels(x, y)))
        self.qpainter.fillPath(pg.arrayToQPath(*points.T), fill)

    def rectangle(self, x: ArrayLike, y: ArrayLike, fill: QColor, pen: QPen | None = None) -> None:
        """Draws the rectangle between two corners, clipped to the plot area."""
        first, second = self._clamped(self.pixels(x, y))
        self.qpainter.setPen(pen or Qt.PenStyle.NoPen)
        self.qpainter.setBrush(fill)
        self.qpainter.drawRect(QRectF(QPointF(*first), QPointF(*second)).normalized())

    def dots(self, x: ArrayLike, y: ArrayLike, fill: QColor) -> None:
        """Draws a dot at each visible point."""
        self.qpainter.setPen(Qt.PenStyle.NoPen)
        self.qpainter.setBrush(fill)
        for point in self._visible_points(x, y):
            self.qpainter.drawEllipse(point, _DOT_RADIUS, _DOT_RADIUS)

    def markers(self, x: ArrayLike, y: ArrayLike, style: ContenderStyle, fill: QColor) -> None:
        """Draws a contender's marker at each visible point."""
        for point in self._visible_points(x, y):
            paint_marker(self.qpainter, point, style, fill, QColor(self.theme.surface))

    def text(
        self, lines: list[str], at: QPointF, alignment: float, colour: QColor | None = None
    ) -> None:
        """Draws lines of text, centred vertically on the pixel position `at`.

        `alignment` is LEFT, CENTRE or RIGHT.
        """
        metrics = font_metrics()
        top = at.y() - len(lines) * metrics.height() / 2
        self.qpainter.setPen(colour or QColor(self.theme.text))
        for i, line in enumerate(lines):
            left = at.x() - alignment * metrics.horizontalAdvance(line)
            self.qpainter.drawText(
                QPointF(left, top + i * metrics.height() + metrics.ascent()), line
            )

    def slanted_text(self, text: str, at: QPointF, alignment: float, degrees: int = 45) -> None:
        """Draws text that rises at an angle, and starts or ends at the pixel position `at`."""
        self.qpainter.save()
        self.qpainter.translate(at)
        self.qpainter.rotate(-degrees)
        self.text([text], QPointF(), alignment)
        self.qpainter.restore()

    def _visible_points(self, x: ArrayLike, y: ArrayLike) -> list[QPointF]:
        points = self.pixels(x, y).reshape(-1, 2)
        return [QPointF(*point) for point in points[self._inside(points)].tolist()]

    def _clamped(self, points: Floats) -> Floats:
        return points.clip(0, (self.box.width(), self.box.height()))

    def _inside(self, points: Floats) -> Array:
        return np.asarray((np.abs(points - self._clamped(points)) < 1e-6).all(axis=1))

    def _with_crossings(self, points: Floats) -> Floats:
        """Returns the polyline with a point added wherever it crosses an edge of the plot area."""
        for axis, edge in ((0, 0), (0, self.box.width()), (1, 0), (1, self.box.height())):
            gaps = points[:, axis] - edge
            before = np.flatnonzero(gaps[:-1] * gaps[1:] < 0)
            if not len(before):
                continue
            fractions = gaps[before] / (gaps[before] - gaps[before + 1])
            crossings = points[before] + fractions[:, None] * (points[before + 1] - points[before])
            points = np.insert(points, before + 1, crossings, axis=0)
        return points
