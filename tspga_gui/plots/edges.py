"""Pictures of a population's edges by their frequency, and of one tour's edges by their origin."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from tspga.analysis.population import EdgeOrigin, EdgeShares
from tspga.type_aliases import Floats, Nodes
from tspga_gui.plots.painting import font_metrics
from tspga_gui.plots.tour import TourPicture, paint_edges
from tspga_gui.style.theme import LIGHT, ContenderStyle, Theme

_LEVELS = np.array([0.03, 0.08, 0.15, 0.3, 0.5, 0.75, 0.95, 1])  # each layer's largest share
# Wide lines are slow, and say nothing in a tangle. Together they may be twice as long as a good
# tour, and the other lines are one pixel wide. A thin layer is solid long before its limits.
_WIDE_RATIO, _MAX_WIDE_PIXELS, _MAX_WIDE_EDGES = 1.5, 30_000, 1500
_MAX_THIN_PIXELS, _MAX_THIN_EDGES = 100_000, 20_000
_SWATCH, _GAP = 16, 10
_MIN_SWATCH_WIDTH = 1.5


class EdgeLayer(NamedTuple):
    """Edges that are drawn with one pen.

    Attributes:
        edges: A row for each, with its two nodes.
        name: Its text in the legend, or an empty string to leave it out of that.
    """

    edges: Nodes
    colour: Callable[[Theme], QColor]
    width: float = 1.5
    dashed: bool = False
    name: str = ""

    def pen(self, theme: Theme, width: float) -> QPen:
        """Returns its pen at a width."""
        style = Qt.PenStyle.DashLine if self.dashed else Qt.PenStyle.SolidLine
        return QPen(self.colour(theme), width, style)


@dataclass(frozen=True, eq=False)
class EdgePicture(TourPicture):
    """An instance's nodes with layers of edges, of which later ones cover earlier ones."""

    layers: Sequence[EdgeLayer] = ()

    @property
    def content(self) -> object:
        """A value that is equal for pictures that look the same."""
        return [(x.edges.tobytes(), x.name, x.colour(LIGHT).rgba()) for x in self.layers]

    @property
    def _has_edges(self) -> bool:
        return True

    def paint(
        self, painter: QPainter, box: QRectF, theme: Theme, pixels: Floats, min_width: float = 0
    ) -> None:
        """Paints the layers, the nodes and the legend. In print, no edge is left out."""
        spacing = (box.width() * box.height() / len(pixels)) ** 0.5
        wide_pixels = min(_WIDE_RATIO * spacing * max(len(pixels), 200), _MAX_WIDE_PIXELS)
        strokes = []
        for layer in reversed(self.layers):  # the top layers matter most
            count, total = len(layer.edges), _pixels_drawn(layer.edges, pixels, box.width())
            width, step = layer.width * float(np.clip(spacing / 28, 0.6, 1.2)), 1
            if width > 1 and total <= wide_pixels and count <= _MAX_WIDE_EDGES:
                wide_pixels -= total
            elif not (width := min_width):
                step += int(max(total / _MAX_THIN_PIXELS, count / _MAX_THIN_EDGES))
            starts, ends = pixels[layer.edges[::step].T]
            strokes.append((starts, ends, layer.pen(theme, width)))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for starts, ends, pen in reversed(strokes):
            paint_edges(
                painter, starts, ends, pen, pen.widthF() > 1 and not self.instance.symmetric
            )
        super().paint(painter, box, theme, pixels, min_width)
        self._paint_legend(painter, box, theme)

    def _paint_names(
        self, painter: QPainter, box: QRectF, theme: Theme, pixels: Floats, nodes: Nodes
    ) -> None:
        """Leaves the names to the tooltip, as placing them among so many edges would be slow."""

    def _footnote_lines(self, box: QRectF) -> list[str]:
        return [""] * len(self._legend_rows(box)) + super()._footnote_lines(box)

    def _legend_rows(self, box: QRectF) -> list[list[tuple[EdgeLayer, int]]]:
        """Returns the named layers with their entries' widths, wrapped to the width of the box."""
        rows: list[list[tuple[EdgeLayer, int]]] = []
        for layer in (layer for layer in self.layers if layer.name):
            width = _SWATCH + 4 + font_metrics().horizontalAdvance(layer.name) + _GAP
            if not rows or sum(used for _, used in rows[-1]) + width > box.width():
                rows.append([])
            rows[-1].append((layer, width))
        return rows

    def _paint_legend(self, painter: QPainter, box: QRectF, theme: Theme) -> None:
        metrics = font_metrics()
        top = box.bottom() - 2 - len(self._footnote_lines(box)) * metrics.height()
        for entries in self._legend_rows(box):
            left = box.center().x() - (sum(width for _, width in entries) - _GAP) / 2
            for layer, width in entries:
                middle = top + metrics.height() / 2
                painter.setPen(layer.pen(theme, max(layer.width, _MIN_SWATCH_WIDTH)))
                painter.drawLine(QLineF(left, middle, left + _SWATCH, middle))
                painter.setPen(QColor(theme.muted))
                painter.drawText(QPointF(left + _SWATCH + 4, top + metrics.ascent()), layer.name)
                left += width
            top += metrics.height()

    def height(self, width: int) -> int:
        """Returns the printed height, with room for the legend."""
        rows = self._legend_rows(QRectF(0, 0, width, 0))
        return super().height(width) + len(rows) * font_metrics().height()


def _pixels_drawn(edges: Nodes, pixels: Floats, longest: float) -> float:
    """Returns how many pixels thin lines would cover. For many edges, a sample estimates it."""
    step = 1 + len(edges) // _MAX_THIN_EDGES
    starts, ends = pixels[edges[::step].T]
    return step * float(np.minimum(np.maximum(*np.abs(ends - starts).T), longest).sum())


def frequency_layers(counted: EdgeShares, style: ContenderStyle) -> list[EdgeLayer]:
    """Returns layers that are the wider and the more opaque, the more tours have their edges."""
    levels, layers = np.searchsorted(_LEVELS, counted.shares), []
    names = {_LEVELS[2]: "in few", _LEVELS[-1]: "in all"} if counted.tours > 1 else {}
    for level, share in enumerate(_LEVELS.tolist()):
        layers.append(
            EdgeLayer(
                counted.edges.compress(levels == level, axis=0),
                partial(_frequency_colour, style, share),
                0.6 + 2.2 * share,
                name=names.get(share, ""),
            )
        )
    return layers


def _frequency_colour(style: ContenderStyle, share: float, theme: Theme) -> QColor:
    least = 0.1 if theme is LIGHT else 0.35  # a faint line is harder to see on a dark surface
    return style.colour(theme, round(255 * (least + (1 - least) * share**0.7)))


def origin_layer(origin: EdgeOrigin, edges: Nodes) -> EdgeLayer:
    """Returns the layer of a tour's edges from one origin, in the colours of the Operator tab."""
    index = {EdgeOrigin.PARENT_1: 0, EdgeOrigin.PARENT_2: 1, EdgeOrigin.BOTH: 2}.get(origin)

    def colour(theme: Theme) -> QColor:
        others = {EdgeOrigin.MUTATION: theme.danger, EdgeOrigin.LOCAL_SEARCH: theme.series[8]}
        return QColor(others.get(origin, theme.text) if index is None else theme.series[index])

    width = 1.5 if origin is EdgeOrigin.BOTH else 2.6
    return EdgeLayer(edges, colour, width, name=f"{origin.value} ({len(edges):,})")


def absent_layer(edges: Nodes, name: str) -> EdgeLayer:
    """Returns the layer of edges that are shown because they are not there."""
    return EdgeLayer(edges, lambda theme: QColor(theme.danger), 1.8, dashed=True, name=name)


def faint_layer(edges: Nodes) -> EdgeLayer:
    """Returns a layer that stays in the background."""
    return EdgeLayer(edges, lambda theme: QColor(theme.muted), 0.6)
