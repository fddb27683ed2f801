"""Lays out a plot with its axes and legend, on the screen or on a page."""

from dataclasses import dataclass
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QCoreApplication, QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication, QGraphicsItem

from tspga_gui.plots.legend import Legend
from tspga_gui.plots.painting import AxisSpec, DataPainter, PlotAxisItem
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import LIGHT, Theme, scaled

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
        self.plot_item.hideButtons()
        self.plot_item.disableAutoRange()
        self.plot_item.setMouseEnabled(False, False)
        self.view = self.plot_item.getViewBox()
        self.view.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape, False)
        self.view.sigRangeChangedManually.connect(self._on_zoomed)
        self._layer, self.legend = _PlotLayer(self), Legend()
        self.addItem(self.legend, 0, 1)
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
        entries = plot.printed_legend(axes) if self.printing else axes.legend
        was_below = self.legend.is_below
        self.legend.arrange(
            plot, axes, entries, self.theme, width, None if self.printing else height
        )
        if self.legend.is_below != was_below:
            self.ci.removeItem(self.legend)
            self.addItem(self.legend, *((1, 0) if self.legend.is_below else (0, 1)))
        right_space = max(scaled(_LAST_TICK_MARGIN), axes.right_space)
        self.plot_item.layout.setContentsMargins(0, axes.top_space, right_space, 0)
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
        """Returns the data coordinates of a position, or None if it is outside the plot.

        The plot's own labels above the plot area count as inside.
        """
        area = self.view.sceneBoundingRect().adjusted(0, -self.axes.top_space, 0, 0)
        if not area.contains(scene_position):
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
        legend.arrange(plot, axes, plot.printed_legend(axes), LIGHT, width - 6, None)
        plot_height = plot.minimum_height(width, printing=True)
        if axes.y.label_space is None:
            usual = min(round(_PAGE_ASPECT * width), _MAX_PAGE_HEIGHT)
            plot_height = max(plot_height, usual, axes.title_height)
        return plot_height + (int(legend.maximumHeight()) if legend.is_below else 0)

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
            painter.setFont(QApplication.font())
            data_painter = DataPainter(
                painter,
                canvas.view.rect(),
                *canvas.visible_axes(),
                canvas.theme,
                canvas.printing,
                canvas.axes.top_space,
            )
            canvas.plot.paint(data_painter)
