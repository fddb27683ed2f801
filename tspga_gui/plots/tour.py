"""A picture of a tour. It is painted directly, as arrows and names need sizes in pixels.

Paints edges and dots quickly, however many there are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from tspga.instances.layout import Layout
from tspga.instances.model import Instance
from tspga.io.tsplib.tours import differing_edges
from tspga.type_aliases import Array, Floats, Nodes
from tspga_gui.plots.painting import elided, metrics, widest
from tspga_gui.style.theme import LIGHT, ContenderStyle, Theme

FINE_NODES = 1200  # above this, hairlines: wide antialiased lines take seconds on tangled tours
_MOST_EDGES = 20_000  # more are thinned
_MOST_INK = 2e6  # pixels of line; a tangle is a solid blot long before


def thinned(starts: Floats, ends: Floats, box: QRectF) -> tuple[Floats, Floats]:
    """Of very many edges, those that show: in the box, and longer than one of its pixels."""
    if len(starts) <= _MOST_EDGES:
        return starts, ends
    starts, ends = np.rint(starts), np.rint(ends)
    (x1, y1), (x2, y2) = starts.T, ends.T
    ink = np.maximum(np.abs(x2 - x1), np.abs(y2 - y1))
    shows = ink > 0
    shows &= (np.maximum(x1, x2) >= box.left()) & (np.minimum(x1, x2) <= box.right())
    shows &= (np.maximum(y1, y2) >= box.top()) & (np.minimum(y1, y2) <= box.bottom())
    step = 1 + int(np.minimum(ink[shows], box.width()).sum() / _MOST_INK)
    kept = np.flatnonzero(shows)[::step]
    return starts[kept], ends[kept]


def paint_edges(painter: QPainter, starts: Floats, ends: Floats, pen: QPen, arrows: bool) -> None:
    if arrows:
        along = ends - starts
        length = np.hypot(*along.T)
        roomy = length > 14
        size = 2.5 + 1.5 * pen.widthF()
        step = size * along[roomy] / length[roomy, None]
        tips, across = (starts + ends)[roomy] / 2 + step / 2, step[:, ::-1] * (0.6, -0.6)
        starts = np.concatenate([starts, tips - step + across, tips - step - across])
        ends = np.concatenate([ends, tips, tips])
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    painter.setPen(pen)
    if len(starts) <= 3 * FINE_NODES and pen.widthF():
        painter.drawLines([QLineF(*line) for line in np.hstack([starts, ends]).tolist()])
    elif len(starts):
        x, y = np.stack([starts, ends], axis=1).reshape(-1, 2).T
        painter.strokePath(pg.arrayToQPath(x, y, connect="pairs"), pen)


def paint_dots(painter: QPainter, pixels: Floats, colour: QColor, radius: float) -> None:
    if len(pixels) > FINE_NODES:
        painter.setPen(QPen(colour, 1.5 if len(pixels) <= _MOST_EDGES else 0))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.drawPointsNp(*np.ascontiguousarray(pixels.T))
        return
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    for x, y in pixels.tolist():
        painter.drawEllipse(QPointF(x, y), radius, radius)


_THINNEST_PRINTED = 0.4  # a hairline would vanish on paper
_MOST_NAMES, _MOST_NUMBERS = 400, 30  # in view, for them to be written beside their nodes
_FEW_NODES = 200  # whose tour is quick to paint, however tangled
_TANGLED = 3  # times as long as a good tour of nodes that fill their square
_MARGIN = 14
_FIRST = ContenderStyle(0)
_CENTRED = Qt.AlignmentFlag.AlignCenter


@dataclass(frozen=True, eq=False)
class TourPicture:
    title: str
    instance: Instance
    layout: Layout
    tour: Nodes | None = None
    look: ContenderStyle = _FIRST
    other: Nodes | None = None  # a second tour, laid over the first
    closed: bool = True  # whether the tour returns to its start

    @cached_property
    def _barred(self) -> Array:
        """For each leg of the tour, whether it is a missing edge or has a huge cost."""
        least = min(self.instance.missing_edge_penalty, self.instance.huge_cost)
        if self.tour is None or least == np.inf:
            return np.zeros(self.instance.nodes, bool)
        barred = np.asarray(self.instance.legs(self.tour) >= least)
        barred[-1] &= self.closed
        return barred

    @cached_property
    def _tangled(self) -> bool:
        """Whether it has so much line that a wide pen would be slow, and would make a blot."""
        if self.tour is None or len(self.tour) <= _FEW_NODES:
            return False
        points = self.layout.points[self.tour]
        length = np.hypot(*np.diff(points, axis=0).T).sum()
        side = np.ptp(points, axis=0).max()
        return bool(length > _TANGLED * side * len(points) ** 0.5)

    @cached_property
    def footnote(self) -> str:
        parts = ["Layout computed from the costs"] if self.layout.computed else []
        if self._barred.any():
            assert self.tour is not None
            missing = (
                self.instance.legs(self.tour)[self._barred] >= self.instance.missing_edge_penalty
            )
            kinds = {"missing": missing.any(), "huge cost": not missing.all()}
            found = " or ".join(kind for kind, present in kinds.items() if present)
            parts.insert(0, f"Dotted red: {found}")
        if self.other is not None:
            parts.append("Dashed: only in the file. Pale: only in this tour")
        return ". ".join(parts)

    def place(self, box: QRectF, zoom: float = 1, shift: tuple[float, float] = (0, 0)) -> Floats:
        """The nodes' positions in pixels, with y upwards as on a map."""
        across, up = self.layout.points.T  # an axis at a time is many times as quick
        low, span = np.array([across.min(), up.min()]), np.array([np.ptp(across), np.ptp(up)])
        room = np.array([box.width(), box.height()]) - 2 * _MARGIN
        if self.footnote:
            room -= (0, metrics().height())
        least_span = span.max() * 1e-6 if span.any() else 1  # nodes may lie on a line, or coincide
        scale = zoom * np.min(np.maximum(room, 1) / np.maximum(span, least_span))
        centre = np.array([box.left(), box.top()]) + _MARGIN + room / 2 + shift
        x, y = low + span / 2
        return np.column_stack([centre[0] + scale * (across - x), centre[1] - scale * (up - y)])

    def paint(
        self, painter: QPainter, box: QRectF, theme: Theme, pixels: Floats, thinnest: float = 0
    ) -> None:
        """`thinnest` is for paper, where every edge is drawn."""
        x, y = pixels.T
        inside = (box.left() <= x) & (x <= box.right()) & (box.top() <= y) & (y <= box.bottom())
        visible = np.flatnonzero(inside)
        spacing = (box.width() * box.height() / max(1, len(visible))) ** 0.5
        fine = len(pixels) <= FINE_NODES
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, fine or self._is_tidy(pixels))
        width = float(np.clip(spacing / 16, 1, 2)) if fine and not self._tangled else thinnest
        if self.tour is not None:
            self._paint_tours(painter, None if thinnest else box, pixels, theme, width)
        radius = float(np.clip(spacing / 14, 1, 3.5))
        if self.tour is None or spacing > 9:
            paint_dots(
                painter, pixels[visible], QColor(theme.text if fine else theme.muted), radius
            )
        if self.tour is not None:
            self._paint_ends(painter, pixels, theme, radius + 2)
        if len(visible) <= (_MOST_NAMES if self.instance.labels else _MOST_NUMBERS):
            self._paint_names(painter, box, theme, pixels, visible)
        painter.setPen(QColor(theme.muted))
        bottom = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter
        painter.drawText(box.adjusted(0, 0, 0, -2), bottom, elided(self.footnote, box.width()))

    def _is_tidy(self, pixels: Floats) -> bool:
        if self.tour is None:
            return True
        return bool(np.abs(np.diff(pixels.take(self.tour, 0), axis=0)).sum() < 1e5)

    def _paint_tours(
        self, painter: QPainter, box: QRectF | None, pixels: Floats, theme: Theme, width: float
    ) -> None:
        """With a box, edges that would not show in it may be left out."""
        assert self.tour is not None

        def edges(tour: Nodes, which: Array, pen: QPen) -> None:
            starts, ends = (pixels.take(nodes[which], 0) for nodes in (tour, np.roll(tour, -1)))
            if box:
                starts, ends = thinned(starts, ends, box)
            paint_edges(painter, starts, ends, pen, arrows=not self.instance.symmetric)

        own, travelled = np.ones(len(self.tour), bool), np.ones(len(self.tour), bool)
        travelled[-1] = self.closed
        usable = travelled & ~self._barred
        if self.other is not None:
            own = ~differing_edges(self.instance, self.tour, self.other)
            edges(self.tour, usable & ~own, QPen(self.look.colour(theme, 90), 2 * width + 2))
            only_other = differing_edges(self.instance, self.other, self.tour)
            dashed = QPen(QColor(theme.danger), max(width, 1), Qt.PenStyle.DashLine)
            edges(self.other, only_other, dashed)
        edges(self.tour, usable & own, QPen(self.look.colour(theme), width))
        dotted = QPen(QColor(theme.danger), 1.5 * max(width, 1), Qt.PenStyle.DotLine)
        edges(self.tour, self._barred, dotted)

    def _paint_ends(self, painter: QPainter, pixels: Floats, theme: Theme, radius: float) -> None:
        """A ring where it starts, and a square where a path ends."""
        assert self.tour is not None
        painter.setPen(QPen(QColor(theme.text), 1.4))
        painter.setBrush(QColor(theme.surface))
        painter.drawEllipse(QPointF(*pixels[self.tour[0]]), radius, radius)
        if not self.closed:
            left, top = pixels[self.tour[-1]] - radius
            painter.drawRect(QRectF(left, top, 2 * radius, 2 * radius))

    def _paint_names(
        self, painter: QPainter, box: QRectF, theme: Theme, pixels: Floats, nodes: Nodes
    ) -> None:
        """Each name takes the first free side of its node, or is left to the tooltip."""
        taken: list[QRectF] = []
        painter.setPen(QColor(theme.text))
        height = metrics().height()
        for node in nodes.tolist():
            name, (x, y) = elided(self.instance.label(node), 130), pixels[node]
            width = widest([name]) + 2
            for left, top in ((5, -height), (5, 0), (-5 - width, -height), (-5 - width, 0)):
                spot = QRectF(x + left, y + top, width, height)
                if box.contains(spot) and not any(map(spot.intersects, taken)):
                    painter.drawText(spot, _CENTRED, name)
                    taken.append(spot)
                    break

    def height(self, width: int) -> int:
        """On a page: what the map's shape needs, within reason."""
        across, down = np.ptp(self.layout.points, axis=0)
        shape = np.clip(down / across, 0.4, 1.1) if across else 1
        return round(shape * width) + (metrics().height() if self.footnote else 0)

    def print(self, painter: QPainter, box: QRectF) -> None:
        self.paint(painter, box, LIGHT, self.place(box), thinnest=_THINNEST_PRINTED)
