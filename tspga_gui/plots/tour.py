"""A picture of a tour. It is painted directly, because arrows and names need sizes in pixels."""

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
from tspga_gui.plots.label_placement import LabelPlacer, leader_line
from tspga_gui.plots.painting import elide, font_metrics, max_text_width, wrap_text
from tspga_gui.style.theme import LIGHT, ContenderStyle, Theme, scaled

# Larger tours get hairlines, because wide antialiased lines take seconds on tangled tours.
_MAX_DETAILED_NODES = 1200
_MAX_EDGES = 20_000  # more are thinned
_MAX_LINE_PIXELS = 2e6  # a tangled tour looks solid long before this total length

_MIN_PRINTED_WIDTH = 0.4  # a hairline would vanish on paper
# Nodes are labelled only while at most this many are visible.
_MAX_NAMES, _MAX_NUMBERS = 400, 30
_MAX_NAME_WIDTH = 360
_FEW_NODES = 200  # such a tour is quick to paint, however tangled
_MIN_DOT_SPACING = 9  # closer dots would hide the edges
_TANGLED_RATIO = 3  # relative to the length of a good tour of nodes that fill their square
_DEFAULT_STYLE = ContenderStyle(0)
_CENTRED = Qt.AlignmentFlag.AlignCenter


@dataclass(frozen=True, eq=False)
class TourPicture:
    """An instance's nodes, with an optional tour and a second tour to compare it with."""

    title: str
    instance: Instance
    layout: Layout
    tour: Nodes | None = None
    style: ContenderStyle = _DEFAULT_STYLE
    overlay: Nodes | None = None  # a second tour, drawn over the first
    closed: bool = True  # whether the tour returns to its start
    margin: int = 14  # pixels around the nodes

    @property
    def content(self) -> object:
        """A value that is equal for pictures that look the same, on one layout of one instance."""
        tours = [tour.tobytes() for tour in (self.tour, self.overlay) if tour is not None]
        return self.style, self.closed, tours

    @property
    def _has_edges(self) -> bool:
        return self.tour is not None

    @cached_property
    def _forbidden_legs(self) -> Array:
        """For each leg of the tour, whether it is a missing edge or has a huge cost."""
        threshold = min(self.instance.missing_edge_penalty, self.instance.huge_cost)
        if self.tour is None or threshold == np.inf:
            return np.zeros(self.instance.nodes, bool)
        forbidden = np.asarray(self.instance.legs(self.tour) >= threshold)
        forbidden[-1] &= self.closed
        return forbidden

    @cached_property
    def _tangled(self) -> bool:
        """True if the tour is so long that a wide pen would be slow and would fill the picture."""
        if self.tour is None or len(self.tour) <= _FEW_NODES:
            return False
        points = self.layout.points[self.tour]
        length = np.hypot(*np.diff(points, axis=0).T).sum()
        side = np.ptp(points, axis=0).max()
        return bool(length > _TANGLED_RATIO * side * len(points) ** 0.5)

    @cached_property
    def footnote(self) -> str:
        """The note below the picture, which explains its line styles and layout."""
        parts = ["Layout computed from the costs"] if self.layout.computed else []
        if self._forbidden_legs.any():
            assert self.tour is not None
            missing = (
                self.instance.legs(self.tour)[self._forbidden_legs]
                >= self.instance.missing_edge_penalty
            )
            kinds = {"missing": missing.any(), "huge cost": not missing.all()}
            description = " or ".join(kind for kind, present in kinds.items() if present)
            parts.insert(0, f"Dotted red: {description}")
        if self.overlay is not None:
            parts.append("Dashed: only in the file. Pale: only in this tour")
        return ". ".join(parts)

    def node_pixels(
        self, box: QRectF, zoom: float = 1, shift: tuple[float, float] = (0, 0)
    ) -> Floats:
        """Returns the nodes' positions in pixels, with y upwards as on a map."""
        xs, ys = self.layout.points.T  # one axis at a time is much faster
        low, span = np.array([xs.min(), ys.min()]), np.array([np.ptp(xs), np.ptp(ys)])
        available = np.array([box.width(), box.height()]) - 2 * self.margin
        available -= (0, len(self._footnote_lines(box)) * font_metrics().height())
        min_span = span.max() * 1e-6 if span.any() else 1  # nodes may lie on a line, or coincide
        scale = zoom * np.min(np.maximum(available, 1) / np.maximum(span, min_span))
        centre = np.array([box.left(), box.top()]) + self.margin + available / 2 + shift
        x, y = low + span / 2
        return np.column_stack([centre[0] + scale * (xs - x), centre[1] - scale * (ys - y)])

    def paint(
        self, painter: QPainter, box: QRectF, theme: Theme, pixels: Floats, min_width: float = 0
    ) -> None:
        """Paints the picture with its nodes at `pixels`.

        A positive `min_width` is for print: it replaces hairlines, and every edge is drawn.
        """
        x, y = pixels.T
        inside = (box.left() <= x) & (x <= box.right()) & (box.top() <= y) & (y <= box.bottom())
        visible = np.flatnonzero(inside)
        spacing = (box.width() * box.height() / max(1, len(visible))) ** 0.5
        detailed = len(pixels) <= _MAX_DETAILED_NODES
        painter.setRenderHint(
            QPainter.RenderHint.Antialiasing, detailed or self._is_cheap_to_antialias(pixels)
        )
        width = float(np.clip(spacing / 16, 1, 2)) if detailed and not self._tangled else min_width
        if self.tour is not None:
            self._paint_tours(painter, None if min_width else box, pixels, theme, width)
        radius = float(np.clip(spacing / 14, 1, 3.5))
        if spacing > _MIN_DOT_SPACING or not self._has_edges:
            _paint_dots(
                painter, pixels[visible], QColor(theme.text if detailed else theme.muted), radius
            )
        if self.tour is not None:
            self._paint_ends(painter, pixels, theme, radius + 2)
        if len(visible) <= (_MAX_NAMES if self.instance.labels else _MAX_NUMBERS):
            self._paint_names(painter, box, theme, pixels, visible)
        painter.setPen(QColor(theme.muted))
        bottom = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter
        painter.drawText(box.adjusted(0, 0, 0, -2), bottom, "\n".join(self._footnote_lines(box)))

    def _is_cheap_to_antialias(self, pixels: Floats) -> bool:
        if self.tour is None:
            return True
        return bool(np.abs(np.diff(pixels.take(self.tour, 0), axis=0)).sum() < 1e5)

    def _paint_tours(
        self, painter: QPainter, box: QRectF | None, pixels: Floats, theme: Theme, width: float
    ) -> None:
        """Paints the tour and the overlay. Edges that are not visible in `box` may be left out."""
        assert self.tour is not None

        def paint_legs(tour: Nodes, mask: Array, pen: QPen) -> None:
            starts, ends = (pixels.take(nodes[mask], 0) for nodes in (tour, np.roll(tour, -1)))
            if box:
                starts, ends = _thin_edges(starts, ends, box)
            paint_edges(painter, starts, ends, pen, arrows=not self.instance.symmetric)

        only_in_tour, travelled = np.ones(len(self.tour), bool), np.ones(len(self.tour), bool)
        travelled[-1] = self.closed
        usable = travelled & ~self._forbidden_legs
        if self.overlay is not None:
            only_in_tour = ~differing_edges(self.instance, self.tour, self.overlay)
            paint_legs(
                self.tour, usable & ~only_in_tour, QPen(self.style.colour(theme, 90), 2 * width + 2)
            )
            only_in_overlay = differing_edges(self.instance, self.overlay, self.tour)
            dashed = QPen(QColor(theme.danger), max(width, 1), Qt.PenStyle.DashLine)
            paint_legs(self.overlay, only_in_overlay, dashed)
        paint_legs(self.tour, usable & only_in_tour, QPen(self.style.colour(theme), width))
        dotted = QPen(QColor(theme.danger), 1.5 * max(width, 1), Qt.PenStyle.DotLine)
        paint_legs(self.tour, self._forbidden_legs, dotted)

    def _paint_ends(self, painter: QPainter, pixels: Floats, theme: Theme, radius: float) -> None:
        """Paints a ring at the start, and a square at the end of an open path."""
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
        """Writes each name where it covers nothing, or leaves it to the tooltip."""
        tours = [tour for tour in (self.tour, self.overlay) if tour is not None]
        lines = [pixels[np.append(tour, tour[0]) if self.closed else tour] for tour in tours]
        area = box.adjusted(0, 0, 0, -len(self._footnote_lines(box)) * font_metrics().height())
        placer = LabelPlacer(area, pixels[nodes], lines)
        ends = [] if self.tour is None else self.tour[[0, -1]].tolist()  # these choose first
        for node in sorted(nodes.tolist(), key=lambda node: node not in ends):
            name = elide(self.instance.label(node), scaled(_MAX_NAME_WIDTH))
            x, y = pixels[node]
            far = node in ends or len(nodes) <= _MAX_NUMBERS  # more lines would be clutter
            if rect := placer.place(x, y, max_text_width([name]), font_metrics().ascent(), far):
                if line := leader_line(x, y, rect):
                    painter.setPen(QPen(QColor(theme.muted), 0.7, Qt.PenStyle.DotLine))
                    painter.drawLine(line)
                painter.setPen(QColor(theme.text))
                painter.drawText(rect, _CENTRED | Qt.TextFlag.TextDontClip, name)

    def _footnote_lines(self, box: QRectF) -> list[str]:
        return wrap_text(self.footnote, box.width(), max_lines=3) if self.footnote else []

    def height(self, width: int) -> int:
        """Returns the printed height, which follows the map's aspect ratio within limits."""
        x_span, y_span = np.ptp(self.layout.points, axis=0)
        aspect = np.clip(y_span / x_span, 0.4, 1.1) if x_span else 1
        return round(aspect * width) + (font_metrics().height() if self.footnote else 0)

    def print(self, painter: QPainter, box: QRectF) -> None:
        """Paints the picture into `box`, in the light theme."""
        self.paint(painter, box, LIGHT, self.node_pixels(box), min_width=_MIN_PRINTED_WIDTH)


def _thin_edges(starts: Floats, ends: Floats, box: QRectF) -> tuple[Floats, Floats]:
    """Returns the edges to draw. Of very many, it samples those in `box` that span a pixel."""
    if len(starts) <= _MAX_EDGES:
        return starts, ends
    starts, ends = np.rint(starts), np.rint(ends)
    (x1, y1), (x2, y2) = starts.T, ends.T
    lengths = np.maximum(np.abs(x2 - x1), np.abs(y2 - y1))
    visible = lengths > 0
    visible &= (np.maximum(x1, x2) >= box.left()) & (np.minimum(x1, x2) <= box.right())
    visible &= (np.maximum(y1, y2) >= box.top()) & (np.minimum(y1, y2) <= box.bottom())
    step = 1 + int(np.minimum(lengths[visible], box.width()).sum() / _MAX_LINE_PIXELS)
    kept = np.flatnonzero(visible)[::step]
    return starts[kept], ends[kept]


def paint_edges(painter: QPainter, starts: Floats, ends: Floats, pen: QPen, arrows: bool) -> None:
    """Paints edges, with an arrowhead on each that is long enough if `arrows` is true."""
    if arrows:
        along = ends - starts
        length = np.hypot(*along.T)
        long_enough = length > 14
        size = 2.5 + 1.5 * pen.widthF()
        step = size * along[long_enough] / length[long_enough, None]
        tips, across = (starts + ends)[long_enough] / 2 + step / 2, step[:, ::-1] * (0.6, -0.6)
        starts = np.concatenate([starts, tips - step + across, tips - step - across])
        ends = np.concatenate([ends, tips, tips])
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    painter.setPen(pen)
    if len(starts) <= 3 * _MAX_DETAILED_NODES and pen.widthF():
        painter.drawLines([QLineF(*line) for line in np.hstack([starts, ends]).tolist()])
    elif len(starts):
        x, y = np.stack([starts, ends], axis=1).reshape(-1, 2).T
        painter.strokePath(pg.arrayToQPath(x, y, connect="pairs"), pen)


def _paint_dots(painter: QPainter, pixels: Floats, colour: QColor, radius: float) -> None:
    """Paints a dot at each position, or a point if there are very many."""
    if len(pixels) > _MAX_DETAILED_NODES:
        painter.setPen(QPen(colour, 1.5 if len(pixels) <= _MAX_EDGES else 0))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.drawPointsNp(*np.ascontiguousarray(pixels.T))
        return
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    for x, y in pixels.tolist():
        painter.drawEllipse(QPointF(x, y), radius, radius)
