"""The widgets that show a tour's picture, and the texts that describe a tour."""

import time
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from tspga.formatting import format_count, format_length
from tspga.instances.model import Instance
from tspga.io import route_csv
from tspga.study.results import Cell
from tspga.type_aliases import Floats, Nodes
from tspga_gui.plots.figure_files import FigureWidget
from tspga_gui.plots.tour import TourPicture
from tspga_gui.state.layouts import REFLECTION, ROTATION, Layouts
from tspga_gui.style.theme import current_theme
from tspga_gui.widgets.basics import (
    ElidedLabel,
    IconButton,
    WrappingFrame,
    column,
    row,
    tooltip_html,
)

_HIT_RADIUS = 12
_MAX_ZOOM = 50.0  # instances with very many nodes allow more
_BURST_SECONDS, _BREAK_SECONDS = 0.02, 0.008
_RETRY_MILLISECONDS = round(2 * _BREAK_SECONDS * 1000)  # long enough to count as a break


def describe_length(instance: Instance, tour: Nodes) -> str:
    """Returns a tour's length and excess, such as "7840 (+3.95 %)", or why it is not valid."""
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


def best_tour_title(cell: Cell) -> str:
    """Returns the title for a picture of the cell's best tour."""
    assert cell.best
    length = describe_length(cell.instance, cell.best.tour)
    return f"{cell.instance.name}, {cell.contender.label}: {length}"


class TourView(FigureWidget):
    """Shows a TourPicture, with zooming, dragging and the nodes' names as tooltips."""

    picture_changed = Signal()

    # When the latest uninterrupted burst of rendering, by any view, began and ended.
    _burst = (0.0, 0.0)

    def __init__(self) -> None:
        super().__init__()
        self.picture: TourPicture | None = None
        self._placeholder = ""
        self._pixmap = QPixmap()
        self._rendered_state: object = None
        self._zoom, self._shift, self._drag_origin = 1.0, QPointF(), QPointF()
        self.setMinimumSize(130, 110)

    def printable(self) -> TourPicture | None:
        """Returns the picture that is shown, or None."""
        return self.picture

    def show_picture(self, picture: TourPicture | None, placeholder: str = "") -> None:
        """Shows a picture, or `placeholder` if it is None. Another instance resets the zoom."""
        old, self.picture, self._placeholder = self.picture, picture, placeholder
        if not old or not picture or old.instance is not picture.instance:
            self._zoom, self._shift = 1.0, QPointF()
        self.setAccessibleName(picture.title if picture else placeholder)
        self.picture_changed.emit()
        self.update()

    @property
    def is_rendered(self) -> bool:
        """Whether its picture has been painted, which may wait while other views take turns."""
        return not self.picture or self._state_of(self.picture) == self._rendered_state

    def node_at(self, point: QPointF) -> int | None:
        """Returns the node near a point of the widget, or None."""
        if self.picture is None:
            return None
        distances = np.hypot(*(self._pixels(self.picture) - (point.x(), point.y())).T)
        return int(distances.argmin()) if distances.min() < _HIT_RADIUS else None

    def position_of(self, node: int) -> QPointF:
        """Returns a node's position in the widget."""
        assert self.picture
        return QPointF(*self._pixels(self.picture)[node])

    def bring_into_view(self, node: int) -> None:
        """Centres the picture on a node if it is outside the widget."""
        box = QRectF(self.rect())
        if self.picture and not box.contains(position := self.position_of(node)):
            self._shift += box.center() - position

    def _pixels(self, picture: TourPicture) -> Floats:
        return picture.node_pixels(
            QRectF(self.rect()), self._zoom, (self._shift.x(), self._shift.y())
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.picture:
                self._render(self.picture)
                painter.drawPixmap(0, 0, self._pixmap)
            else:
                painter.setPen(QColor(current_theme().muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self._placeholder)

    def _state_of(self, picture: TourPicture) -> object:
        """Returns everything on which the pixmap depends."""
        look = self.size(), self.devicePixelRatioF(), current_theme(), self.font()
        view = self._zoom, QPointF(self._shift), picture.layout.points[:3].tobytes()
        return picture.instance, picture.content, look, view

    def _render(self, picture: TourPicture) -> None:
        """Redraws the pixmap if it is out of date.

        Views of large tours take turns, so that the window stays responsive.
        """
        ratio, theme, now = self.devicePixelRatioF(), current_theme(), time.perf_counter()
        if (state := self._state_of(picture)) == self._rendered_state:
            return
        began, ended = TourView._burst
        if now > ended + _BREAK_SECONDS:
            began = now
        if now > began + _BURST_SECONDS:
            QTimer.singleShot(_RETRY_MILLISECONDS, self, self.update)
            return
        self._rendered_state, self._pixmap = state, QPixmap(self.size() * ratio)
        self._pixmap.setDevicePixelRatio(ratio)
        self._pixmap.fill(QColor(theme.surface))
        with QPainter(self._pixmap) as painter:
            picture.paint(painter, QRectF(self.rect()), theme, self._pixels(picture))
        TourView._burst = began, time.perf_counter()

    def event(self, event: QEvent) -> bool:
        """Shows the name of the node under the mouse as a tooltip, or else how to zoom."""
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self.picture:
            node = self.node_at(QPointF(event.pos()))
            hint = "Ctrl and the wheel zoom, dragging moves, and a double click resets"
            text = hint if node is None else self.picture.instance.label(node)
            QToolTip.showText(event.globalPos(), tooltip_html(text), self)
            return True
        return super().event(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()  # the wheel alone scrolls the page
            return
        nodes = self.picture.instance.nodes if self.picture else 0
        max_zoom = max(_MAX_ZOOM, nodes**0.5)
        zoom = min(max_zoom, max(1.0, self._zoom * 1.002 ** event.angleDelta().y()))
        anchor = event.position() - QRectF(self.rect()).center()
        if zoom > 1:
            self._shift = anchor + (self._shift - anchor) * (zoom / self._zoom)
        else:
            self._shift = QPointF()
        self._zoom = zoom
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._drag_origin = event.position() - self._shift

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._zoom > 1:
            self._shift = event.position() - self._drag_origin
            self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._zoom, self._shift = 1.0, QPointF()
        self.update()


class TurnButtons(QWidget):
    """Buttons that rotate and flip a view's layout. They appear only if it follows from costs."""

    def __init__(self, view: TourView, layouts: Layouts) -> None:
        super().__init__()
        self._view, self._layouts = view, layouts
        self.rotate = IconButton("rotate", "Rotate the map", lambda: self._transform(ROTATION))
        self.rotate.setAutoRepeat(True)
        self.flip = IconButton("flip", "Flip the map", lambda: self._transform(REFLECTION))
        layout = row(self.rotate, self.flip)
        layout.setSpacing(0)
        self.setLayout(layout)
        self.hide()
        view.picture_changed.connect(self._update_visibility)

    def _update_visibility(self) -> None:
        self.setVisible(bool(self._view.picture and self._view.picture.layout.computed))

    def _transform(self, matrix: Floats) -> None:
        if picture := self._view.picture:
            self._layouts.transform(picture.instance, matrix)


class TourCard(WrappingFrame):
    """A TourView below a heading, a line of detail and buttons."""

    def __init__(self, layouts: Layouts, extras: Sequence[QWidget] = ()) -> None:
        super().__init__()
        self.setObjectName("card")
        self.heading, self.detail = ElidedLabel("heading", 2), ElidedLabel("muted", 2)
        self.view = TourView()
        self.turn_buttons = TurnButtons(self.view, layouts)
        top = row(self.heading, *extras, self.view.create_save_button())
        below = row(self.detail, self.turn_buttons)
        layout = column(top, below, self.view, margin=8, stretch_index=2)
        for part in (top, below, layout):
            part.setSpacing(0)
        self.setLayout(layout)

    def show_picture(
        self, heading: str, detail: str, picture: TourPicture | None, placeholder: str = ""
    ) -> None:
        """Shows a picture with its heading and detail, or `placeholder` if it is None."""
        self.heading.setText(heading)
        self.detail.setText(detail)
        self.view.show_picture(picture, placeholder)
