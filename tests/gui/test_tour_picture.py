"""How a tour is painted."""

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPixmap

import tspga
from tspga.instances.layout import lay_out
from tspga_gui.plots import tour
from tspga_gui.plots.label_placement import LabelPlacer
from tspga_gui.style.theme import LIGHT


def in_strips(points):
    across, up = ((points - points.min(axis=0)) / np.ptp(points, axis=0)).T
    return np.lexsort((across, np.floor(10 * up)))


def at_random(points):
    return np.random.default_rng(1).permutation(len(points))


@pytest.mark.parametrize("zoom", [1, 20])
@pytest.mark.parametrize(
    ("nodes", "order", "hairline"),
    [(400, at_random, True), (400, in_strips, False), (60, at_random, False)],
)
def test_only_large_tangles_get_a_hairline(qapp, monkeypatch, nodes, order, hairline, zoom):
    widths = []

    def note_the_pen(painter, starts, ends, pen, arrows):
        if len(starts):
            widths.append(pen.widthF())

    monkeypatch.setattr(tour, "paint_edges", note_the_pen)
    instance = tspga.generate("uniform", nodes)
    layout = lay_out(instance)
    picture = tour.TourPicture("", instance, layout, order(layout.points))
    pixmap, box = QPixmap(400, 400), QRectF(0, 0, 400, 400)
    with QPainter(pixmap) as painter:
        picture.paint(painter, box, LIGHT, picture.node_pixels(box, zoom))
    assert [width == 0 for width in widths] == [hairline]


@pytest.mark.parametrize("zoom", [1, 30])
@pytest.mark.parametrize("seed", range(4))
def test_names_cover_no_edge_node_or_other_name(qapp, seed, zoom):
    rng, box = np.random.default_rng(seed), QRectF(10, 20, 600, 400)
    nodes = (rng.integers(0, 8, (25, 2)) - 4) * 50.0 * zoom + (310, 220)  # with duplicates
    line = nodes[np.lexsort(nodes.T)]
    placer = LabelPlacer(box, nodes, [line])
    rects = [rect for x, y in nodes if (rect := placer.place(x, y, 40, 11, far=True))]
    assert len(rects) > 12 or zoom > 1
    shares = np.linspace(0, 1, 400 * zoom)[:, None, None]
    x, y = (line[:-1] + shares * (line[1:] - line[:-1])).reshape(-1, 2).T
    for rect in rects:
        inner = rect.adjusted(1, 1, -1, -1)
        inside = (inner.left() < x) & (x < inner.right()) & (inner.top() < y) & (y < inner.bottom())
        assert box.contains(rect) and not inside.any()
        assert sum(map(rect.intersects, rects)) == 1
