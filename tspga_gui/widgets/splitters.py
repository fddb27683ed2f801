"""Splitters with handles that can be seen."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSplitter, QSplitterHandle, QWidget

from tspga_gui.style.theme import current_theme, scaled

_MAX_TABLE_FRACTION = 0.37
_USEFUL_TABLE_HEIGHT = 170  # a page scrolls rather than give a long table less


class _GripHandle(QSplitterHandle):
    """A splitter's handle with a short bar, which shows that it can be dragged."""

    def paintEvent(self, event: QPaintEvent) -> None:
        bar = QRectF(0, 0, 3, 28)
        if self.orientation() == Qt.Orientation.Vertical:
            bar = bar.transposed()
        bar.moveCenter(QRectF(self.rect()).center())
        colour = QColor(current_theme().muted)
        colour.setAlpha(110)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            painter.drawRoundedRect(bar, 1.5, 1.5)


class _Splitter(QSplitter):
    def __init__(self, orientation: Qt.Orientation) -> None:
        super().__init__(orientation, handleWidth=8)

    def createHandle(self) -> QSplitterHandle:
        return _GripHandle(self.orientation(), self)


def weighted_splitter(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    """Returns a splitter of (widget, weight) pairs, which share the space by their weights."""
    splitter = _Splitter(orientation)
    splitter.setChildrenCollapsible(False)
    for i, (widget, weight) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(i, weight)
    splitter.setSizes([1000 * weight for _, weight in parts])
    return splitter


class ChartTableSplitter(_Splitter):
    """A chart above a table, either of which can be dragged shut.

    Until the user moves the handle, the table gets the height that it asks for, within a limit.
    """

    def __init__(self, chart: QWidget, table: QWidget) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.addWidget(chart)
        self.addWidget(table)
        self._table_height: int | None = 0  # None once the user has chosen
        self.splitterMoved.connect(self._on_moved)

    def suggest_table_height(self, height: int, page_height: int | None = None) -> None:
        """Gives the table this height, unless the user has divided the space.

        If a page of `page_height` cannot show the chart and the table together, the user must
        scroll to the table anyway, so it may be as tall as that page.
        """
        chart, table, limit = self.widget(0), self.widget(1), scaled(_USEFUL_TABLE_HEIGHT)
        assert chart and table
        if (
            page_height
            and not chart.isHidden()
            and chart.minimumSizeHint().height() + limit > page_height
        ):
            limit = max(limit, page_height)
        table.setMinimumHeight(min(height, limit))
        if self._table_height is not None:
            self._table_height = height
            self._divide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._divide()

    def _divide(self) -> None:
        if self._table_height:
            total = self.height() - self.handleWidth()
            table = min(self._table_height, round(_MAX_TABLE_FRACTION * total))
            if self.sizes() != [total - table, table]:
                self.setSizes([total - table, table])

    def _on_moved(self) -> None:
        self._table_height = None
