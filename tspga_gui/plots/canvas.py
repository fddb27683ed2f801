"""A drawing as a figure for a page.

A legend beside or below the plot, where it hides no data.

Lays a drawing out with its axes and legend.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QCoreApplication, QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QGraphicsItem

from tspga_gui.plots.painting import (
    Axis,
    AxisSpec,
    DataPainter,
    elided,
    metrics,
    paint_marker,
    widest,
)
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import LIGHT, Theme

_SWATCH, _INDENT = 20, 34  # the piece of line, and where the name starts
_MOST_BESIDE = 0.42  # of the chart's width
_LEAST_COLUMN = 90
_TOP = 4


class Legend(pg.GraphicsWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._drawing: Plot | None = None
        self._theme = LIGHT
        self._remarks: Mapping[str, str] = {}
        self.places: dict[str, QRectF] = {}
        self._rest: tuple[QRectF, str] | None = None  # says how many found no room

    def arrange(
        self,
        drawing: Plot,
        remarks: Mapping[str, str],
        theme: Theme,
        room: tuple[int, int | None],
    ) -> None:
        """`room` is the chart's size. Without a height the legend goes below, and takes any."""
        self._drawing, self._remarks, self._theme = drawing, remarks, theme
        (width, height), labels, line = room, list(remarks), metrics().height()
        needed = _INDENT + widest(f"{label} {remark}".strip() for label, remark in remarks.items())
        if height is None:
            column = min(needed, width)
            rows = ceil(len(labels) / (width // column))
        else:
            rows = max(1, min(len(labels), (height - _TOP) // line))
            line = min(line + 4, (height - _TOP) // rows)
            most = int(width * _MOST_BESIDE)
            columns = max(1, min(ceil(len(labels) / rows), most // _LEAST_COLUMN))
            column = min(needed, most // columns)
            labels = labels[: rows * columns]
            rows = max(1, ceil(len(labels) / columns))
        boxes = [
            QRectF(i // rows * column, _TOP + i % rows * line, column, line)
            for i in range(len(labels))
        ]
        self._rest = None
        if len(labels) < len(remarks):
            labels.pop()
            self._rest = boxes[-1], f"{len(remarks) - len(labels)} more"
        self.places = dict(zip(labels, boxes, strict=False))
        if height is None:
            self.setFixedHeight(_TOP + rows * line)
        else:
            self.setFixedWidth(boxes[-1].right() if boxes else 0)
        self.update()

    def label_at(self, scene_position: QPointF) -> str | None:
        position = self.mapFromScene(scene_position)
        return next((label for label, box in self.places.items() if box.contains(position)), None)

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for label, box in self.places.items():
            self._paint_entry(painter, label, box)
        if self._rest:
            self._write(painter, *self._rest, self._theme.muted)

    def _paint_entry(self, painter: QPainter, label: str, box: QRectF) -> None:
        drawing, theme = self._drawing, self._theme
        assert drawing
        look, hidden = drawing.looks[label], label in drawing.emphasis.hidden
        colour = QColor(theme.line) if hidden else drawing.colour(label, theme)
        pen, centre = look.pen(theme, 2), QPointF(box.left() + _INDENT / 2 + 2, box.center().y())
        pen.setColor(colour)
        pen.setCosmetic(False)
        painter.setPen(pen)
        painter.drawLine(centre - QPointF(_SWATCH / 2, 0), centre + QPointF(_SWATCH / 2, 0))
        paint_marker(painter, centre, look, colour, QColor(theme.surface))
        remark = f" {self._remarks[label]}".rstrip()
        name = elided(label, box.width() - _INDENT - metrics().horizontalAdvance(remark))
        font = painter.font()
        font.setStrikeOut(hidden)
        painter.setFont(font)
        self._write(
            painter,
            box,
            name + remark,
            theme.muted if hidden or drawing.is_faded(label) else theme.text,
        )
        font.setStrikeOut(False)
        painter.setFont(font)

    def _write(self, painter: QPainter, box: QRectF, text: str, colour: str) -> None:
        painter.setPen(QColor(colour))
        flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        painter.drawText(box.adjusted(_INDENT, 0, 0, 0), flags, text)


_MARGINS = (2, 8, 4, 2)  # left, top, right, bottom
_LAST_NUMBER = 16  # room for the half of it that overhangs the plot
_REACH = 1000  # pixels around the plot in which a drawing may write names


class _Layer(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self, canvas: "Canvas") -> None:
        super().__init__(canvas.view)
        self._canvas = canvas
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def boundingRect(self) -> QRectF:
        return QRectF(-_REACH, -_REACH, 100 * _REACH, 100 * _REACH)

    def paint(self, painter: QPainter, *_: Any) -> None:
        canvas = self._canvas
        if canvas.drawing and not canvas.view.rect().isEmpty():
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            sheet = DataPainter(
                painter, canvas.view.rect(), *canvas.in_view(), canvas.theme, canvas.printing
            )
            canvas.drawing.paint(sheet)


class Canvas(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    drawing: Plot | None = None

    def __init__(self, printing: bool = False) -> None:
        super().__init__()
        self.printing = printing
        self.theme: Theme = LIGHT
        self.frame = PlotAxes(AxisSpec("", 0, 1), AxisSpec("", 0, 1))
        self.zoomed = False
        self.ci.setContentsMargins(*_MARGINS)
        self.ci.setSpacing(0)
        self._left, self._bottom = Axis("left"), Axis("bottom")
        self.plot = self.addPlot(
            0, 0, axisItems={"left": self._left, "bottom": self._bottom}, enableMenu=False
        )
        self.plot.layout.setContentsMargins(0, 0, _LAST_NUMBER, 0)
        self.plot.hideButtons()
        self.plot.disableAutoRange()
        self.plot.setMouseEnabled(False, False)
        self.view = self.plot.getViewBox()
        self.view.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape, False)
        self.view.sigRangeChangedManually.connect(self._hold)
        self._layer, self.legend = _Layer(self), Legend()
        self.addItem(self.legend, *((1, 0) if printing else (0, 1)))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)

    def show_drawing(self, drawing: Plot, theme: Theme) -> None:
        self.drawing, self.theme = drawing, theme
        self.setBackground(theme.surface)
        self.lay_out()

    def lay_out(self) -> None:
        if not (drawing := self.drawing):
            return
        self.frame = frame = drawing.frame(self.width(), self.printing)
        if not self.zoomed:
            x, y = (scale.linear([scale.low, scale.high]) for scale in (frame.x, frame.y))
            self.view.setRange(xRange=x, yRange=y, padding=0)
        self._bottom.show_scale(frame.x, self.theme, frame.ruled)
        self._left.show_scale(frame.y, self.theme, frame.ruled)
        left, top, right, bottom = _MARGINS
        width, height = self.width() - left - right, self.height() - top - bottom
        if self.printing:
            self.legend.arrange(drawing, drawing.printed_legend(frame), self.theme, (width, None))
        else:
            self.legend.arrange(drawing, frame.legend, self.theme, (width, height))
        self.plot.layout.activate()
        self.ci.layout.activate()
        self.ci.setGeometry(QRectF(0, 0, self.width(), self.height()))
        self._layer.update()

    def in_view(self) -> tuple[AxisSpec, AxisSpec]:
        x, y = (
            scale._replace(low=scale.value(low), high=scale.value(high))
            for scale, (low, high) in zip(
                (self.frame.x, self.frame.y), self.view.viewRange(), strict=True
            )
        )
        return x, y

    def data_at(self, scene_position: QPointF) -> tuple[float, float] | None:
        if not self.view.sceneBoundingRect().contains(scene_position):
            return None
        place = self.view.mapSceneToView(scene_position)
        return self.frame.x.value(place.x()), self.frame.y.value(place.y())

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self.lay_out()

    def _hold(self) -> None:
        self.zoomed = True
        self._left.make_room()


_SHAPE, _TALLEST = 0.68, 330  # a plot's height over its width, and in pixels, if it needs no more


@dataclass(frozen=True)
class ChartPage:
    drawing: Plot

    @property
    def title(self) -> str:
        return self.drawing.title

    def height(self, width: int) -> int:
        drawing, legend = self.drawing, Legend()
        frame = drawing.frame(width, printing=True)
        legend.arrange(drawing, drawing.printed_legend(frame), LIGHT, (width - 6, None))
        plot = drawing.least_height(width, printing=True)
        if frame.y.names is None:
            plot = max(plot, min(round(_SHAPE * width), _TALLEST))
        return plot + int(legend.maximumHeight())

    def print(self, painter: QPainter, box: QRectF) -> None:
        canvas = Canvas(printing=True)
        canvas.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        canvas.resize(box.size().toSize())
        canvas.show()
        canvas.show_drawing(self.drawing, LIGHT)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        canvas.scene().render(painter, box, QRectF(canvas.rect()))
        canvas.deleteLater()
