"""The legend of a plot, which lies outside the plot area so that it hides no data."""

from collections.abc import Mapping
from math import ceil
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QApplication

from tspga_gui.plots.painting import elide, font_metrics, max_text_width, paint_marker
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import LIGHT, Theme

_SWATCH_WIDTH, _LABEL_INDENT = 20, 34  # in pixels, from the left of an entry
_TOP = 4
_WIDTH_FRACTION, _HEIGHT_FRACTION = 0.42, 0.25  # of the chart, at most
_UNBOUNDED = 1e6


class Legend(pg.GraphicsWidget):  # type: ignore[misc]
    """A legend beside or below the plot area.

    Attributes:
        entry_rects: Where each entry is, by its label.
        is_below: Whether it belongs below the plot area.
    """

    def __init__(self) -> None:
        super().__init__()
        self._plot: Plot | None = None
        self._theme, self._bars = LIGHT, False
        self._remarks: Mapping[str, str] = {}
        self._overflow: tuple[QRectF, str] | None = None  # counts the entries that do not fit
        self.entry_rects: dict[str, QRectF] = {}
        self.is_below = False

    def arrange(
        self,
        plot: Plot,
        axes: PlotAxes,
        remarks: Mapping[str, str],
        theme: Theme,
        width: int,
        height: int | None,
    ) -> None:
        """Positions the entries of `remarks` in a chart, and counts those that do not fit whole.

        The highlighted contender and those without a remark, which are in range, are the last to
        be left out. On a page, whose height is None, all entries go below.
        """
        self._plot, self._remarks, self._theme, self._bars = plot, remarks, theme, axes.bars
        widths = {x: _LABEL_INDENT + max_text_width([f"{x} {remarks[x]}".strip()]) for x in remarks}
        kept = sorted(remarks, key=lambda x: (x != plot.emphasis.highlighted, bool(remarks[x])))
        while True:
            more = [f"{len(remarks) - len(kept)} more"] if len(kept) < len(remarks) else []
            count = len(kept) + len(more)
            needed = [*(widths[x] for x in kept), _LABEL_INDENT + max_text_width(more)]
            column_width = min(max(needed), width)
            if (grid := _grid(count, column_width, width, height)) or not kept:
                break
            kept.pop()
        self.is_below, rows, line_height = grid if grid and kept else (False, 1, 0)
        boxes = [
            QRectF(
                i // rows * column_width, _TOP + i % rows * line_height, column_width, line_height
            )
            for i in range(count if kept else 0)
        ]
        self.entry_rects = dict(zip((x for x in remarks if x in kept), boxes, strict=False))
        self._overflow = (boxes[-1], more[0]) if kept and more else None
        self.setMinimumSize(0, 0)
        self.setMaximumSize(_UNBOUNDED, _UNBOUNDED)
        if self.is_below:
            self.setFixedHeight(_TOP + rows * line_height)
        else:
            self.setFixedWidth(boxes[-1].right() if boxes else 0)
        self.update()

    def label_at(self, scene_position: QPointF) -> str | None:
        """Returns the label of the entry at a position, or None."""
        position = self.mapFromScene(scene_position)
        return next(
            (label for label, box in self.entry_rects.items() if box.contains(position)), None
        )

    def paint(self, painter: QPainter, *_: Any) -> None:
        """Paints the entries, with those of hidden contenders struck through."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for label, box in self.entry_rects.items():
            self._paint_entry(painter, label, box)
        if self._overflow:
            _draw_text(painter, *self._overflow, self._theme.muted)

    def _paint_entry(self, painter: QPainter, label: str, box: QRectF) -> None:
        plot, theme = self._plot, self._theme
        assert plot
        style, hidden = plot.styles[label], label in plot.emphasis.hidden
        colour = QColor(theme.line) if hidden else plot.colour(label, theme)
        centre = QPointF(box.left() + _LABEL_INDENT / 2 + 2, box.center().y())
        half = QPointF(_SWATCH_WIDTH / 2, 0)
        if self._bars:
            painter.fillRect(QRectF(centre - half, centre + half).adjusted(2, -4, -2, 4), colour)
        else:
            pen = style.pen(theme, 2)
            pen.setColor(colour)
            pen.setCosmetic(False)
            painter.setPen(pen)
            painter.drawLine(centre - half, centre + half)
            paint_marker(painter, centre, style, colour, QColor(theme.surface))
        remark = f" {self._remarks[label]}".rstrip()
        room = box.width() - _LABEL_INDENT - font_metrics().horizontalAdvance(remark)
        text_colour = theme.muted if hidden or plot.is_faded(label) else theme.text
        _draw_text(painter, box, elide(label, room + 2) + remark, text_colour, struck=hidden)


def _grid(
    count: int, column_width: int, width: int, height: int | None
) -> tuple[bool, int, int] | None:
    """Returns whether entries go below the plot, in how many rows of which height, if they fit."""
    line_height = font_metrics().height()
    if count == 0 or column_width <= 0:
        return None
    if height is not None and (most_rows := (height - _TOP) // line_height) > 0:
        columns = ceil(count / most_rows)
        if columns * column_width <= _WIDTH_FRACTION * width:
            rows = ceil(count / columns)
            return False, rows, min(line_height + 4, (height - _TOP) // rows)
    rows = ceil(count / (width // column_width))
    fits = height is None or rows * line_height <= _HEIGHT_FRACTION * height
    return (True, rows, line_height) if fits else None


def _draw_text(
    painter: QPainter, box: QRectF, text: str, colour: str, struck: bool = False
) -> None:
    font = QApplication.font()
    font.setStrikeOut(struck)
    painter.setFont(font)
    painter.setPen(QColor(colour))
    flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
    painter.drawText(box.adjusted(_LABEL_INDENT, 0, 0, 0), flags, text)
