"""How a tour is painted."""

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPixmap

import tspga
from tspga.instances.layout import lay_out
from tspga_gui.plots import tour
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

    monkeypatch.setattr(tour, "_paint_edges", note_the_pen)
    instance = tspga.generate("uniform", nodes)
    layout = lay_out(instance)
    picture = tour.TourPicture("", instance, layout, order(layout.points))
    pixmap, box = QPixmap(400, 400), QRectF(0, 0, 400, 400)
    with QPainter(pixmap) as painter:
        picture.paint(painter, box, LIGHT, picture.node_pixels(box, zoom))
    assert [width == 0 for width in widths] == [hairline]
