"""The widget that shows a tour's picture, with zooming and the name of the node under the mouse."""

import time
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QFrame, QToolTip, QWidget

from tspga.formatting import format_count, format_length
from tspga.instances.model import Instance
from tspga.io import route_csv
from tspga.study.results import Cell
from tspga.type_aliases import Floats, Nodes
from tspga_gui.plots.figure_files import Saveable
from tspga_gui.plots.tour import TourPicture
from tspga_gui.style import theme
from tspga_gui.widgets.basics import ElidedLabel, column, row, tip

_NEAR_PIXELS = 12
_ZOOM = 50.0  # the closest, unless there are very many nodes
_SPELL_SECONDS, _BREAK_SECONDS = 0.02, 0.008
_RETRY_MILLISECONDS = round(2 * _BREAK_SECONDS * 1000)  # long enough to count as a break


def measured(instance: Instance, tour: Nodes) -> str:
    """Such as `7840 (+3.95 %)`."""
    if missing := instance.missing_in(tour):
        return f"not valid: {format_count(len(missing), 'missing edge')}"
    length = instance.tour_length(tour)
    text, excess = format_length(length), instance.excess(length)
    if unit := route_csv.distance_unit(instance):
        text += f" {unit}"
    if excess is not None:
        text += f" ({excess:+z.2f} %)"
    if huge := instance.huge_in(tour):
        text += f" with {format_count(len(huge), 'huge cost')}"
    return text


def best_title(cell: Cell) -> str:
    assert cell.best
    return (
        f"{cell.instance.name}, {cell.contender.label}: {measured(cell.instance, cell.best.tour)}"
    )


class TourView(Saveable):
    _spell = (0.0, 0.0)  # when the latest unbroken spell of rendering, by any view, began and ended

    def __init__(self) -> None:
        super().__init__()
        self.picture: TourPicture | None = None
        self._instead = ""
        self._pixmap = QPixmap()
        self._rendered: object = None
        self._zoom, self._shift, self._grip = 1.0, QPointF(), QPointF()
        self.setMinimumSize(150, 120)

    def printable(self) -> TourPicture | None:
        return self.picture

    def show_picture(self, picture: TourPicture | None, instead: str = "") -> None:
        old, self.picture, self._instead = self.picture, picture, instead
        if not old or not picture or old.instance is not picture.instance:
            self._zoom, self._shift = 1.0, QPointF()
        self.setAccessibleName(picture.title if picture else instead)
        self.update()

    def node_at(self, point: QPointF) -> int | None:
        if self.picture is None:
            return None
        gaps = np.hypot(*(self._pixels(self.picture) - (point.x(), point.y())).T)
        return int(gaps.argmin()) if gaps.min() < _NEAR_PIXELS else None

    def position_of(self, node: int) -> QPointF:
        assert self.picture
        return QPointF(*self._pixels(self.picture)[node])

    def bring_into_view(self, node: int) -> None:
        box = QRectF(self.rect())
        if self.picture and not box.contains(position := self.position_of(node)):
            self._shift += box.center() - position

    def _pixels(self, picture: TourPicture) -> Floats:
        return picture.place(QRectF(self.rect()), self._zoom, (self._shift.x(), self._shift.y()))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.picture:
                self._render(self.picture)
                painter.drawPixmap(0, 0, self._pixmap)
            else:
                painter.setPen(QColor(theme.current().muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self._instead)

    def _render(self, picture: TourPicture) -> None:
        """Renews the pixmap if it is out of date. Many large tours take turns at that, so that
        the window stays fluid."""
        tours = [tour.tobytes() for tour in (picture.tour, picture.other) if tour is not None]
        ratio, colours, now = self.devicePixelRatioF(), theme.current(), time.perf_counter()
        view = (self.size(), ratio, colours, self._zoom, QPointF(self._shift))
        if (
            state := (picture.instance, picture.look, picture.closed, tours, view)
        ) == self._rendered:
            return
        began, ended = TourView._spell
        if now > ended + _BREAK_SECONDS:
            began = now
        if now > began + _SPELL_SECONDS:
            QTimer.singleShot(_RETRY_MILLISECONDS, self, self.update)
            return
        self._rendered, self._pixmap = state, QPixmap(self.size() * ratio)
        self._pixmap.setDevicePixelRatio(ratio)
        self._pixmap.fill(QColor(colours.surface))
        with QPainter(self._pixmap) as painter:
            picture.paint(painter, QRectF(self.rect()), colours, self._pixels(picture))
        TourView._spell = began, time.perf_counter()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self.picture:
            node = self.node_at(QPointF(event.pos()))
            hint = "Ctrl and the wheel zoom, dragging moves, and a double click resets"
            text = hint if node is None else self.picture.instance.label(node)
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()  # the wheel alone scrolls the page
            return
        nodes = self.picture.instance.nodes if self.picture else 0
        closest = max(_ZOOM, nodes**0.5)
        zoom = min(closest, max(1.0, self._zoom * 1.002 ** event.angleDelta().y()))
        anchor = event.position() - QRectF(self.rect()).center()
        if zoom > 1:
            self._shift = anchor + (self._shift - anchor) * (zoom / self._zoom)
        else:
            self._shift = QPointF()
        self._zoom = zoom
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grip = event.position() - self._shift

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._zoom > 1:
            self._shift = event.position() - self._grip
            self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._zoom, self._shift = 1.0, QPointF()
        self.update()


class TourCard(QFrame):
    def __init__(self, extras: Sequence[QWidget] = ()) -> None:
        super().__init__()
        self.setObjectName("card")
        self.heading, self.detail = ElidedLabel("heading"), ElidedLabel("muted")
        self.view = TourView()
        top = row(self.heading, *extras, self.view.save_button())
        layout = column(top, self.detail, self.view, margin=8, grow=2)
        layout.setSpacing(0)
        self.setLayout(layout)

    def show_picture(
        self, heading: str, detail: str, picture: TourPicture | None, instead: str = ""
    ) -> None:
        self.heading.setText(heading)
        self.detail.setText(detail)
        self.view.show_picture(picture, instead)
