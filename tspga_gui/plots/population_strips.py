"""The small displays of a generation: the histogram of its lengths, and its tours as thumbnails."""

from contextlib import nullcontext

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import (
    QModelIndex,
    QPersistentModelIndex,
    QRectF,
    QSignalBlocker,
    QSize,
    QStringListModel,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from tspga.analysis.population import distinct_tours
from tspga.formatting import format_count
from tspga.instances.layout import Layout
from tspga.instances.model import Instance
from tspga.type_aliases import Array, Floats, Nodes
from tspga_gui.style.theme import ContenderStyle, current_theme, scaled

_BINS = 24
_MAX_THUMBNAILS = 500  # of the shortest different tours
_THUMBNAIL_NODES = 1500  # a longer tour is drawn through evenly spaced ones of its nodes
_THUMBNAIL_PIXELS = 4000  # the length of lines from which a thumbnail is solid anyway
_THUMBNAIL_WIDTH, _THUMBNAIL_ASPECT = 70, 0.85
_Align = Qt.AlignmentFlag


class LengthHistogram(QWidget):
    """The number of tours in each part of a range of lengths, which two histograms can share."""

    def __init__(self) -> None:
        super().__init__()
        self.lengths: Floats = np.empty(0)
        self._range, self._style = (0.0, 1.0), ContenderStyle(0)
        self.setAccessibleName("Distribution of the tours' lengths")
        self.setMinimumHeight(scaled(44))

    def show_lengths(self, lengths: Floats, style: ContenderStyle) -> None:
        """Replaces the lengths."""
        self.lengths, self._style = lengths, style
        self.update()

    def set_range(self, low: float, high: float) -> None:
        """Sets the lengths at the two ends of the axis."""
        self._range = float(low), float(high)
        self.update()

    @property
    def counts(self) -> Array:
        """The number of tours in each bin."""
        low, high = self._range
        bins = (self.lengths - low) / (high - low or 1) * _BINS
        return np.bincount(bins.astype(int).clip(0, _BINS - 1), minlength=_BINS)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not len(self.lengths):
            return
        theme, counts, line = current_theme(), self.counts, self.fontMetrics().height()
        area = QRectF(self.rect()).adjusted(2, 2, -2, -line - 1)
        width, unit = area.width() / _BINS, area.height() / counts.max()
        with QPainter(self) as painter:
            for i in np.flatnonzero(counts).tolist():
                height = max(2, unit * counts[i])
                bar = QRectF(area.left() + i * width, area.bottom() - height, width - 1, height)
                painter.fillRect(bar, self._style.colour(theme))
            painter.setPen(QColor(theme.muted))
            painter.drawLine(area.bottomLeft(), area.bottomRight())
            below = QRectF(area.left(), area.bottom() + 1, area.width(), line)
            low, high = map(_short_length, self._range)
            painter.drawText(below, _Align.AlignLeft, low)
            advance = self.fontMetrics().horizontalAdvance
            if high != low and advance(f"{low} {high}") <= area.width():
                painter.drawText(below, _Align.AlignRight, high)
            tallest = format_count(int(counts.max()), "tour")
            texts = (f"Length; tallest bar {tallest}", "Length", "")
            room = area.width() - 2 * advance(high) - 12
            fitting = (x for x in texts if advance(x) <= room)
            painter.drawText(below, _Align.AlignHCenter, next(fitting, ""))


class Thumbnails(QListView):
    """A generation's different tours, shortest first, each with its length and its copies.

    Attributes:
        distinct: The number of different tours.
    """

    choice_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._captions = QStringListModel(self)
        self._tours: Nodes = np.empty((0, 0), np.intp)
        self._rows: list[int] = []
        self._points: Floats | None = None  # from the origin, with y downwards
        self._span: Floats = np.zeros(2)  # the width and height of the points
        self._style, self.distinct = ContenderStyle(0), 0
        self.setModel(self._captions)
        self.setItemDelegate(_ThumbnailDelegate(self))
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # keeps the columns
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.setFrameShape(QListView.Shape.NoFrame)
        self.setAccessibleName("The different tours")
        self.setToolTip("The different tours, shortest first. Choose one to see its parents")
        self.selectionModel().selectionChanged.connect(lambda: self.choice_changed.emit())

    @property
    def chosen_row(self) -> int | None:
        """The row in the generation of the tour that is chosen, if one is."""
        return next((self._rows[index.row()] for index in self.selectedIndexes()), None)

    def clear_choice(self, quietly: bool = False) -> None:
        """Leaves no tour chosen."""
        with QSignalBlocker(self) if quietly else nullcontext():
            self.clearSelection()

    def thumbnail_size(self) -> QSize:
        """Returns the size of one thumbnail with its caption, at which a row fills the width."""
        room, least = self.viewport().width() - 2, scaled(_THUMBNAIL_WIDTH)
        width = max(least, room // max(1, room // least))
        return QSize(width, round(min(width, 1.3 * least) * _THUMBNAIL_ASPECT))

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def minimumSizeHint(self) -> QSize:
        width = scaled(_THUMBNAIL_WIDTH)
        return QSize(width + self.verticalScrollBar().sizeHint().width() + 2, width - scaled(10))

    def show_tours(self, instance: Instance, tours: Nodes, lengths: Floats) -> None:
        """Replaces the tours. If they are the same tours, the choice stays."""
        rows, copies = distinct_tours(instance, tours, lengths)
        if np.array_equal(tours, self._tours):
            return
        self._tours, self._rows, self.distinct = tours, rows[:_MAX_THUMBNAILS].tolist(), len(rows)
        texts = (_short_length(instance.as_length(lengths[row])) for row in self._rows)
        self._captions.setStringList(
            [text + (f" ×{n}" if n > 1 else "") for text, n in zip(texts, copies, strict=False)]
        )

    def set_look(self, layout: Layout | None, style: ContenderStyle) -> None:
        """Sets where the nodes are drawn, and the tours' colour."""
        self._points, self._style = None, style
        if layout:
            points = (layout.points - layout.points.min(axis=0)) * (1, -1)
            self._points = points - points.min(axis=0)
            self._span = np.maximum(self._points.max(axis=0), 1e-300)
        self.viewport().update()

    def paint_tour(self, painter: QPainter, box: QRectF, index: int) -> None:
        """Paints one of the different tours into a box."""
        if self._points is None:
            return
        span = self._span
        scale = min(box.width() / span[0], box.height() / span[1]) if span.max() > 1e-300 else 0
        tour = self._tours[self._rows[index]]
        tour = tour[:: 1 + len(tour) // _THUMBNAIL_NODES]
        pixels = (self._points[np.append(tour, tour[0])] - span / 2) * scale
        drawn = np.abs(np.diff(pixels, axis=0)).max(axis=1).cumsum() <= _THUMBNAIL_PIXELS
        x, y = pixels[: drawn.sum() + 1].T
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        path = pg.arrayToQPath(x + box.center().x(), y + box.center().y(), finiteCheck=False)
        painter.strokePath(path, QPen(self._style.colour(current_theme()), 0))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clear_choice()
        else:
            super().keyPressEvent(event)


class _ThumbnailDelegate(QStyledItemDelegate):
    """Paints a thumbnail above its caption."""

    def __init__(self, view: Thumbnails) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        return self._view.thumbnail_size()

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        """Paints one thumbnail, within a frame if it is chosen."""
        theme, box = current_theme(), QRectF(option.rect).adjusted(1, 1, -1, -1)
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setPen(QColor(theme.accent))
            painter.setBrush(QColor(theme.tint))
            painter.drawRoundedRect(box, 4, 4)
        line = option.fontMetrics.height()
        self._view.paint_tour(painter, box.adjusted(4, 3, -4, -line), index.row())
        painter.setPen(QColor(theme.text))
        caption = option.fontMetrics.elidedText(
            index.data(), Qt.TextElideMode.ElideMiddle, option.rect.width() - 2
        )
        painter.drawText(box, _Align.AlignBottom | _Align.AlignHCenter, caption)
        painter.restore()


def _short_length(length: float) -> str:
    """Returns a length with about as many digits as a small caption can hold."""
    return (
        f"{length:.0f}"
        if length >= 1000 and length < np.inf
        else f"{length:.4g}".replace("inf", "∞")
    )
