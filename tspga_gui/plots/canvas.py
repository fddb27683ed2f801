"""Lays out a plot with its axes and legend, on the screen or on a page."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QCoreApplication, QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QGraphicsItem

from tspga_gui.plots.painting import (
    AxisSpec,
    DataPainter,
    PlotAxisItem,
    elide,
    font_metrics,
    max_text_width,
    paint_marker,
)
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import LIGHT, Theme

_SWATCH_WIDTH, _LABEL_INDENT = 20, 34  # in pixels, from the left of a legend entry
_MAX_LEGEND_FRACTION = 0.42  # of the chart's width
_MIN_COLUMN_WIDTH = 90
_LEGEND_TOP = 4

_MARGINS = (2, 8, 4, 2)  # left, top, right, bottom
_LAST_TICK_MARGIN = 16  # for the half of the last tick label that overhangs the plot
_PAINT_MARGIN = 1000  # pixels around the plot area in which a plot may write labels

# A printed plot's height over its width, and its greatest height in pixels unless it needs more.
_PAGE_ASPECT, _MAX_PAGE_HEIGHT = 0.68, 330


class Canvas(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """A pyqtgraph widget that shows a Plot with its axes and legend."""

    plot: Plot | None = None

    def __init__(self, printing: bool = False) -> None:
        super().__init__()
        self.printing = printing
        self.theme: Theme = LIGHT
        self.axes = PlotAxes(AxisSpec("", 0, 1), AxisSpec("", 0, 1))
        self.zoomed = False
        self.ci.setContentsMargins(*_MARGINS)
        self.ci.setSpacing(0)
        self._left, self._bottom = PlotAxisItem("left"), PlotAxisItem("bottom")
        self.plot_item = self.addPlot(
            0, 0, axisItems={"left": self._left, "bottom": self._bottom}, enableMenu=False
        )
        self.plot_item.layout.setContentsMargins(0, 0, _LAST_TICK_MARGIN, 0)
        self.plot_item.hideButtons()
        self.plot_item.disableAutoRange()
        self.plot_item.setMouseEnabled(False, False)
        self.view = self.plot_item.getViewBox()
        self.view.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape, False)
        self.view.sigRangeChangedManually.connect(self._on_zoomed)
        self._layer, self.legend = _PlotLayer(self), Legend()
        self.addItem(self.legend, *((1, 0) if printing else (0, 1)))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)

    def show_plot(self, plot: Plot, theme: Theme) -> None:
        """Shows a plot in a theme."""
        self.plot, self.theme = plot, theme
        self.setBackground(theme.surface)
        self.update_layout()

    def update_layout(self) -> None:
        """Recomputes the axes and the legend. The visible range is kept if the user has zoomed."""
        if not (plot := self.plot):
            return
        self.axes = axes = plot.axes_for(self.width(), self.printing)
        if not self.zoomed:
            x, y = (axis.to_linear([axis.low, axis.high]) for axis in (axes.x, axes.y))
            self.view.setRange(xRange=x, yRange=y, padding=0)
        self._bottom.set_spec(axes.x, self.theme, axes.axis_lines)
        self._left.set_spec(axes.y, self.theme, axes.axis_lines)
        left, top, right, bottom = _MARGINS
        width, height = self.width() - left - right, self.height() - top - bottom
        if self.printing:
            self.legend.arrange(plot, plot.printed_legend(axes), self.theme, (width, None))
        else:
            self.legend.arrange(plot, axes.legend, self.theme, (width, height))
        self.plot_item.layout.activate()
        self.ci.layout.activate()
        self.ci.setGeometry(QRectF(0, 0, self.width(), self.height()))
        self._layer.update()

    def visible_axes(self) -> tuple[AxisSpec, AxisSpec]:
        """Returns the x and y axes, limited to the visible range."""
        x, y = (
            axis._replace(low=axis.from_linear(low), high=axis.from_linear(high))
            for axis, (low, high) in zip(
                (self.axes.x, self.axes.y), self.view.viewRange(), strict=True
            )
        )
        return x, y

    def data_at(self, scene_position: QPointF) -> tuple[float, float] | None:
        """Returns the data coordinates of a position, or None if it is outside the plot area."""
        if not self.view.sceneBoundingRect().contains(scene_position):
            return None
        position = self.view.mapSceneToView(scene_position)
        return self.axes.x.from_linear(position.x()), self.axes.y.from_linear(position.y())

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self.update_layout()

    def _on_zoomed(self) -> None:
        self.zoomed = True
        self._left.update_size()


@dataclass(frozen=True)
class ChartPage:
    """A plot as a printable figure."""

    plot: Plot

    @property
    def title(self) -> str:
        """The plot's title."""
        return self.plot.title

    def height(self, width: int) -> int:
        """Returns the height in pixels of the plot and its legend at a given width."""
        plot, legend = self.plot, Legend()
        axes = plot.axes_for(width, printing=True)
        legend.arrange(plot, plot.printed_legend(axes), LIGHT, (width - 6, None))
        plot_height = plot.minimum_height(width, printing=True)
        if axes.y.label_space is None:
            plot_height = max(plot_height, min(round(_PAGE_ASPECT * width), _MAX_PAGE_HEIGHT))
        return plot_height + int(legend.maximumHeight())

    def print(self, painter: QPainter, box: QRectF) -> None:
        """Paints the plot and its legend into `box`, in the light theme."""
        canvas = Canvas(printing=True)
        canvas.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        canvas.resize(box.size().toSize())
        canvas.show()
        canvas.show_plot(self.plot, LIGHT)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        canvas.scene().render(painter, box, QRectF(canvas.rect()))
        canvas.deleteLater()


class Legend(pg.GraphicsWidget):  # type: ignore[misc]
    """A legend beside or below the plot area, where it hides no data."""

    def __init__(self) -> None:
        super().__init__()
        self._plot: Plot | None = None
        self._theme = LIGHT
        self._remarks: Mapping[str, str] = {}
        self.entry_rects: dict[str, QRectF] = {}
        self._overflow: tuple[QRectF, str] | None = None  # counts the entries that do not fit

    def arrange(
        self,
        plot: Plot,
        remarks: Mapping[str, str],
        theme: Theme,
        chart_size: tuple[int, int | None],
    ) -> None:
        """Positions the entries. If the chart's height is None, they go below it and all fit."""
        self._plot, self._remarks, self._theme = plot, remarks, theme
        (width, height), labels, line_height = chart_size, list(remarks), font_metrics().height()
        needed = _LABEL_INDENT + max_text_width(
            f"{label} {remark}".strip() for label, remark in remarks.items()
        )
        if height is None:
            column_width = min(needed, width)
            rows = ceil(len(labels) / (width // column_width))
        else:
            rows = max(1, min(len(labels), (height - _LEGEND_TOP) // line_height))
            line_height = min(line_height + 4, (height - _LEGEND_TOP) // rows)
            max_width = int(width * _MAX_LEGEND_FRACTION)
            columns = max(1, min(ceil(len(labels) / rows), max_width // _MIN_COLUMN_WIDTH))
            column_width = min(needed, max_width // columns)
            labels = labels[: rows * columns]
            rows = max(1, ceil(len(labels) / columns))
        boxes = [
            QRectF(
                i // rows * column_width,
                _LEGEND_TOP + i % rows * line_height,
                column_width,
                line_height,
            )
            for i in range(len(labels))
        ]
        self._overflow = None
        if len(labels) < len(remarks):
            labels.pop()
            self._overflow = boxes[-1], f"{len(remarks) - len(labels)} more"
        self.entry_rects = dict(zip(labels, boxes, strict=False))
        if height is None:
            self.setFixedHeight(_LEGEND_TOP + rows * line_height)
        else:
            self.setFixedWidth(boxes[-1].right() if boxes else 0)
        self.update()

    def label_at(self, scene_position: QPointF) -> str | None:
        """Returns the label of the entry at a position, or None."""
        position = self.mapFromScene(scene_position)
        return next(
            (label for label, box in self.entry_rects.items() if box.contains(position)), None
        )

    def paint(self, painter: QPainter, *_: Any) -> None:
        """Paints the entries, with those of hidden contenders struck through."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for label, box in self.entry_rects.items():
            self._paint_entry(painter, label, box)
        if self._overflow:
            self._draw_text(painter, *self._overflow, self._theme.muted)

    def _paint_entry(self, painter: QPainter, label: str, box: QRectF) -> None:
        plot, theme = self._plot, self._theme
        assert plot
        style, hidden = plot.styles[label], label in plot.emphasis.hidden
        colour = QColor(theme.line) if hidden else plot.colour(label, theme)
        pen, centre = (
            style.pen(theme, 2),
            QPointF(box.left() + _LABEL_INDENT / 2 + 2, box.center().y()),
        )
        pen.setColor(colour)
        pen.setCosmetic(False)
        painter.setPen(pen)
        painter.drawLine(
            centre - QPointF(_SWATCH_WIDTH / 2, 0), centre + QPointF(_SWATCH_WIDTH / 2, 0)
        )
        paint_marker(painter, centre, style, colour, QColor(theme.surface))
        remark = f" {self._remarks[label]}".rstrip()
        name = elide(label, box.width() - _LABEL_INDENT - font_metrics().horizontalAdvance(remark))
        font = painter.font()
        font.setStrikeOut(hidden)
        painter.setFont(font)
        self._draw_text(
            painter,
            box,
            name + remark,
            theme.muted if hidden or plot.is_faded(label) else theme.text,
        )
        font.setStrikeOut(False)
        painter.setFont(font)

    def _draw_text(self, painter: QPainter, box: QRectF, text: str, colour: str) -> None:
        painter.setPen(QColor(colour))
        flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        painter.drawText(box.adjusted(_LABEL_INDENT, 0, 0, 0), flags, text)


class _PlotLayer(pg.GraphicsObject):  # type: ignore[misc]
    """The graphics item on which a canvas's plot paints itself."""

    def __init__(self, canvas: "Canvas") -> None:
        super().__init__(canvas.view)
        self._canvas = canvas
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def boundingRect(self) -> QRectF:
        return QRectF(-_PAINT_MARGIN, -_PAINT_MARGIN, 100 * _PAINT_MARGIN, 100 * _PAINT_MARGIN)

    def paint(self, painter: QPainter, *_: Any) -> None:
        """Paints the plot within the visible range."""
        canvas = self._canvas
        if canvas.plot and not canvas.view.rect().isEmpty():
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            data_painter = DataPainter(
                painter, canvas.view.rect(), *canvas.visible_axes(), canvas.theme, canvas.printing
            )
            canvas.plot.paint(data_painter)
