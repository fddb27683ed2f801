"""Finds places for the names of nodes where they cover no edge, node or other name."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF

from tspga.type_aliases import Floats

_CELL = 2  # pixels in a side of the grid's cells
_NODE_RADIUS = 4
_GAPS = (7, 13)  # pixels between a node and its name, in the order in which they are tried
_FAR_GAPS = (24, 40, 60, 85)
_DIRECTIONS = ((1, 0), (-1, 0), (1, -1), (1, 1), (-1, -1), (-1, 1), (0, -1), (0, 1))


class LabelPlacer:
    """Keeps a grid of the parts of a picture that are covered.

    Args:
        box: The area within which names must lie.
        nodes: The positions of the nodes, in pixels.
        tours: For each tour that is drawn, the positions along its line.
    """

    def __init__(self, box: QRectF, nodes: Floats, tours: list[Floats]) -> None:
        self._box = box
        self._covered = np.zeros(
            (int(box.width()) // _CELL + 1, int(box.height()) // _CELL + 1), bool
        )
        for x, y in nodes.tolist():
            self._covered[self._cells(QRectF(x, y, 0, 0), _NODE_RADIUS)] = True
        for line in tours:
            self._cover_edges(line[:-1], line[1:])

    def place(self, x: float, y: float, width: float, height: float, far: bool) -> QRectF | None:
        """Returns a free rectangle beside a node, which then counts as covered, or else None.

        With `far`, the rectangle may be so far away that it needs a line to its node.
        """
        for rect in _candidates(x, y, width, height, _GAPS + _FAR_GAPS if far else _GAPS):
            if self._box.contains(rect) and not self._covered[cells := self._cells(rect)].any():
                self._covered[cells] = True
                return rect
        return None

    def _cells(self, rect: QRectF, margin: float = 0) -> tuple[slice, slice]:
        rect = rect.translated(-self._box.topLeft()).adjusted(-margin, -margin, margin, margin)
        columns, rows = (
            slice(max(0, int(low // _CELL)), max(0, int(high // _CELL) + 1))
            for low, high in ((rect.left(), rect.right()), (rect.top(), rect.bottom()))
        )
        return columns, rows

    def _cover_edges(self, starts: Floats, ends: Floats) -> None:
        """Marks the cells along the edges, by sampling the part of each that is within the box."""
        origin, size = np.array([self._box.left(), self._box.top()]), np.array(self._covered.shape)
        starts, along = (starts - origin) / _CELL, (ends - starts) / _CELL
        along[along == 0] = 1e-9
        crossings = np.stack([-starts / along, (size - starts) / along])  # as shares of each edge
        first = crossings.min(axis=0).max(axis=1).clip(0, None)
        last = crossings.max(axis=0).min(axis=1).clip(None, 1)
        counts = np.where(first <= last, 2 + 2 * (last - first) * np.abs(along).max(axis=1), 0)
        edges = np.repeat(np.arange(len(starts)), counts := counts.astype(int))
        steps = np.arange(len(edges)) - (counts.cumsum() - counts)[edges]
        shares = first[edges] + (last - first)[edges] * steps / (counts[edges] - 1)
        cells = (starts[edges] + shares[:, None] * along[edges]).astype(int).clip(0, size - 1)
        self._covered[cells[:, 0], cells[:, 1]] = True


def leader_line(x: float, y: float, rect: QRectF) -> QLineF | None:
    """Returns the line from a node to its name, or None if the name is close to it."""
    nearest = QPointF(
        min(max(x, rect.left()), rect.right()), min(max(y, rect.top()), rect.bottom())
    )
    line = QLineF(QPointF(x, y), nearest)
    return line if line.length() > 1.3 * _GAPS[-1] else None


def _candidates(
    x: float, y: float, width: float, height: float, gaps: tuple[int, ...]
) -> Iterator[QRectF]:
    for gap in gaps:
        for across, down in _DIRECTIONS:
            reach = 0.8 * gap if across and down else gap
            left = x + across * reach + (across - 1) * width / 2
            yield QRectF(left, y + down * reach + (down - 1) * height / 2, width, height)
