"""Interactive widgets that show a plot."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QCursor, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from tspga_gui.plots.canvas import Canvas, ChartPage
from tspga_gui.plots.figure_files import FigureWidget
from tspga_gui.plots.plot import Plot
from tspga_gui.state.view_state import ViewState
from tspga_gui.style.theme import current_theme, scaled
from tspga_gui.widgets.basics import (
    ElidedLabel,
    WrappingFrame,
    button,
    column,
    row,
    scroll_area,
    tooltip_html,
)

_UNSCROLLED_HEIGHT = 210  # a card shows at least this much of a taller chart


class Chart(FigureWidget):
    """Shows a plot with tooltips. A click on a legend entry hides or shows that contender."""

    clicked = Signal(float, float)  # the position of the click, in data coordinates

    def __init__(self, view_state: ViewState) -> None:
        super().__init__()
        self._view_state = view_state
        self.canvas = Canvas()
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.scene().sigMouseMoved.connect(self._on_mouse_moved)
        self.canvas.scene().sigMouseClicked.connect(self._on_mouse_clicked)
        self.setLayout(column(self.canvas))

    def minimumSizeHint(self) -> QSize:
        return QSize(scaled(220), scaled(170))

    @property
    def plot(self) -> Plot | None:
        """The plot that is shown, or None."""
        return self.canvas.plot

    def printable(self) -> ChartPage | None:
        """Returns the plot as a printable figure, or None."""
        return ChartPage(self.plot) if self.plot else None

    def show_plot(self, plot: Plot) -> None:
        """Shows a plot with the current emphasis and theme."""
        self.setAccessibleName(plot.title)
        self.canvas.show_plot(replace(plot, emphasis=self._view_state.emphasis), current_theme())

    def _on_mouse_moved(self, position: QPointF) -> None:
        label, point = self.canvas.legend.label_at(position), self.canvas.data_at(position)
        text = ""
        if label:
            verb = "show" if label in self._view_state.emphasis.hidden else "hide"
            text = tooltip_html(f"{label}\nClick to {verb} it")
        elif point and self.plot:
            text = self.plot.describe(*point)
        self.canvas.viewport().setCursor(
            Qt.CursorShape.PointingHandCursor if label else Qt.CursorShape.ArrowCursor
        )
        QToolTip.showText(QCursor.pos(), text, self)

    def _on_mouse_clicked(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if label := self.canvas.legend.label_at(event.scenePos()):
            self._view_state.toggle_hidden(label)
        elif event.double():
            self.reset_zoom()
        elif point := self.canvas.data_at(event.scenePos()):
            self.clicked.emit(*point)

    def reset_zoom(self) -> None:
        """Shows the plot's default range again."""
        self.canvas.zoomed = False
        self.canvas.update_layout()


class ChartCard(WrappingFrame):
    """A chart under its title. It scrolls if the chart needs more height than there is."""

    def __init__(self, view_state: ViewState, *tools: QWidget) -> None:
        super().__init__()
        self.setObjectName("card")
        self._view_state = view_state
        self.chart, self.title = Chart(view_state), ElidedLabel("heading", max_lines=3)
        self.show_hidden_button = button("", view_state.show_all)
        self.show_hidden_button.hide()
        top = row(self.title, self.show_hidden_button, *tools, self.chart.create_save_button())
        self._area = scroll_area(column(self.chart))
        self._area.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        layout = column(top, self._area, margin=8, stretch_index=1)
        layout.setSpacing(0)
        self.setLayout(layout)

    def show_plot(self, plot: Plot) -> None:
        """Shows a plot and its title."""
        hidden = self._view_state.emphasis.hidden & plot.styles.keys()
        self.show_hidden_button.setText(f"Show {len(hidden)} hidden")
        self.show_hidden_button.setVisible(bool(hidden))
        self.title.setText(plot.title)
        self.chart.show_plot(plot)
        self._update_minimum_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._update_minimum_height()

    def _update_minimum_height(self) -> None:
        if plot := self.chart.plot:
            y_title = self.chart.canvas.axes.title_height
            height = max(plot.minimum_height(self.width(), printing=False), y_title)
            self.chart.setMinimumHeight(height)
            self._area.setMinimumHeight(min(height, scaled(_UNSCROLLED_HEIGHT)))
