"""Mean excess as a grid of contenders by instances, for a study that is too large for bars."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, floor

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPen

from tspga.analysis import scopes
from tspga.analysis.scope_analysis import Analysis
from tspga.type_aliases import Floats
from tspga_gui.plots.painting import (
    CENTRE,
    LEFT,
    RIGHT,
    SINE_OF_SLANT,
    AxisSpec,
    DataPainter,
    elide,
    font_metrics,
    max_text_width,
)
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import ContenderStyle, scaled

_RANK_TITLE = "Mean rank"
_NAMES_FRACTION = 0.35  # of the chart's width, at most
_MAX_NAME_WIDTH = 170
_MAX_SLANTED_WIDTH = 90  # of a contender's name above a column
_SWATCH_WIDTH = 12
_NUMBER_SCALES = (1, 0.85, 0.72)  # of the font, in the order in which they are tried
TILE_STYLE = ContenderStyle(0)


def paint_tile(
    painter: DataPainter, box: QRectF, style: ContenderStyle, strength: float, is_best: bool
) -> None:
    """Fills a heat map's tile with a colour whose `strength` is from 0 to 1. The best is framed."""
    painter.qpainter.fillRect(box, style.colour(painter.theme, round(10 + 160 * strength**2)))
    if is_best:
        painter.qpainter.setPen(QPen(QColor(painter.theme.text), 1.2))
        painter.qpainter.setBrush(Qt.BrushStyle.NoBrush)
        painter.qpainter.drawRect(box.adjusted(0.6, 0.6, -0.6, -0.6))


@dataclass(frozen=True)
class HeatMap(Plot):
    """A row for each contender and a column for each instance, shaded by the rank on that instance.

    The instance with index i spans x from i to i + 1, and the mean ranks lie left of 0. On a page
    that is too narrow for the instances, rows and columns are exchanged, and x starts at 0.
    """

    analysis: Analysis
    sorted_by: int | None = None  # the index of an instance, or None for the mean rank

    @staticmethod
    def from_analysis(
        analysis: Analysis, styles: Mapping[str, ContenderStyle], sorted_by: int | None = None
    ) -> "HeatMap":
        """Returns the heat map of an analysis, with the best contenders at the top."""
        title = f"Mean excess (%) on {analysis.title}, shaded by rank"
        return HeatMap(title, styles, analysis, sorted_by)

    @cached_property
    def _means(self) -> dict[str, Floats]:
        table = np.array([scopes.mean_excesses(row) for row in self.analysis.rows])
        return dict(zip(self.styles, table.T, strict=True))

    @cached_property
    def _mean_ranks(self) -> dict[str, float]:
        comparison = self.analysis.all_pairs
        return dict(zip(comparison.labels, comparison.mean_ranks, strict=False))

    @cached_property
    def order(self) -> list[str]:
        """The labels of the rows, from the top. Those without a value come last."""

        def key(label: str) -> tuple[float, float]:
            mean = 0.0 if self.sorted_by is None else self._means[label][self.sorted_by]
            return np.nan_to_num(mean, nan=np.inf), self._mean_ranks.get(label, np.inf)

        return sorted(self.visible_labels, key=key)

    @cached_property
    def _names(self) -> list[str]:
        return list(map(self.analysis.shown_label, self.order))

    @cached_property
    def _headings(self) -> list[str]:
        names = (row[0].instance.name for row in self.analysis.rows)
        return [_RANK_TITLE, *(elide(name, scaled(_MAX_NAME_WIDTH)) for name in names)]

    def instance_at(self, x: float) -> int | None:
        """Returns the index of the instance whose column contains `x`, or None."""
        return floor(x) if 0 <= x < len(self.analysis.rows) else None

    def _is_transposed(self, width: int, printing: bool) -> bool:
        columns = (1 - _NAMES_FRACTION) * width / font_metrics().height()  # that can have headings
        instances = len(self.analysis.rows)
        return (
            printing and 2 * instances > columns and 0 < len(self.order) < min(columns, instances)
        )

    @property
    def _has_long_names(self) -> bool:
        """Whether the names, if they were slanted above columns, would leave those too narrow."""
        return max_text_width(self._names) > scaled(_MAX_SLANTED_WIDTH)

    def minimum_height(self, width: int, printing: bool) -> int:
        """Returns the height of the headings and of a line for each row."""
        rows = self._headings if self._is_transposed(width, printing) else self.order
        headings = self.axes_for(width, printing).top_space
        return len(rows) * (font_metrics().height() + 1) + headings + 18

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns axes without numbers, which leave room for the names."""
        transposed = self._is_transposed(width, printing)
        rows, columns = (
            (self._headings, self._names) if transposed else (self._names, self._headings)
        )
        names = min(max_text_width(rows), round(_NAMES_FRACTION * width)) + _SWATCH_WIDTH
        slanted = [round(SINE_OF_SLANT * max_text_width([f"{x} ▴"])) for x in columns]
        top_space, right_space = max(slanted) + 4, max(slanted[-2:]) - 4
        if transposed and self._has_long_names:
            top_space, right_space = max_text_width(columns) + 10, 0  # the names are vertical
        count, rank_width = len(self.analysis.rows), max_text_width(["00.0"]) + 12
        tile_width = max(1, (width - names - max(slanted[-2:]) - rank_width) / count)
        low = 0 if transposed else -max(rank_width / tile_width, 0.5)
        return PlotAxes(
            AxisSpec("", low, len(columns) if transposed else count, label_space=0),
            AxisSpec("", -max(1, len(rows)), 0, label_space=names),
            axis_lines=False,
            top_space=top_space,
            right_space=right_space,
        )

    def paint(self, painter: DataPainter) -> None:
        """Paints the names, the tiles, and the numbers if they fit."""
        if not self.order:
            return
        transposed = painter.x.low == 0
        boxes = self._boxes(painter, transposed)
        table = np.array([self._means[label] for label in self.order])
        beaten_by = (table[None] < table[:, None]).sum(axis=1)  # on each instance
        numbers: list[tuple[QRectF, str]] = []
        for position, label in enumerate(self.order):
            rank_box, *tiles = boxes[position]
            if label in self._mean_ranks:
                painter.text([f"{self._mean_ranks[label]:.1f}"], rank_box.center(), CENTRE)
            means, ranks = table[position].tolist(), beaten_by[position].tolist()
            for tile, mean, rank in zip(tiles, means, ranks, strict=True):
                if np.isfinite(mean):
                    paint_tile(painter, tile, TILE_STYLE, 1 - rank / len(table), rank == 0)
                    numbers.append((tile, _short_number(mean)))
            if label == self.emphasis.highlighted:
                painter.qpainter.setPen(QPen(self.colour(label, painter.theme), 2))
                painter.qpainter.setBrush(Qt.BrushStyle.NoBrush)
                painter.qpainter.drawRect(rank_box.united(tiles[-1]))
        contenders = [(label, row[0]) for label, row in zip(self._names, boxes, strict=True)]
        headings = list(zip(self._headings, boxes[0], strict=True))
        if transposed:
            _paint_row_names(painter, headings)
            degrees = 90 if self._has_long_names else 45
            _paint_column_names(painter, contenders, sorted_column=None, degrees=degrees)
        else:
            _paint_row_names(painter, contenders)
            sorted_column = 0 if self.sorted_by is None else self.sorted_by + 1
            _paint_column_names(painter, headings, sorted_column)
            for label, (_, box) in zip(self.order, contenders, strict=True):
                swatch = QRectF(-9, box.center().y() - 4, 7, 8)
                painter.qpainter.fillRect(swatch, self.colour(label, painter.theme))
        _paint_numbers(painter, numbers)

    def _boxes(self, painter: DataPainter, transposed: bool) -> list[list[QRectF]]:
        """Returns for each contender the box of its mean rank, followed by those of its tiles."""
        width, height = painter.box.width(), painter.box.height()
        if transposed:
            xs = np.linspace(0, width, len(self.order) + 1).tolist()
            ys = np.linspace(0, height, len(self._headings) + 1).tolist()
        else:
            xs = [0, *np.linspace(painter.point(0, 0).x(), width, len(self._headings)).tolist()]
            ys = np.linspace(0, height, len(self.order) + 1).tolist()
        rows = [
            [QRectF(left, top, right - left - 1, bottom - top - 1) for left, right in pairwise(xs)]
            for top, bottom in pairwise(ys)
        ]
        return [list(column) for column in zip(*rows, strict=True)] if transposed else rows

    def describe(self, x: float, y: float) -> str:
        """Returns the mean under the mouse, and says that a click sorts."""
        index, row = self.instance_at(x), floor(-y)
        name = _RANK_TITLE if index is None else self.analysis.rows[index][0].instance.name
        values = []
        if 0 <= row < len(self.order):
            label = self.order[row]
            value = (
                self._mean_ranks.get(label, np.nan) if index is None else self._means[label][index]
            )
            unit = "" if index is None else " %"
            values.append((label, f"{value:z.2f}{unit}" if np.isfinite(value) else "no mean"))
        return f"{self.tooltip_table(name, values)}Click to sort by this column"


def _paint_row_names(painter: DataPainter, rows: list[tuple[str, QRectF]]) -> None:
    for name, box in rows:
        text = elide(name, (painter.y.label_space or 0) - _SWATCH_WIDTH)
        painter.text([text], QPointF(-_SWATCH_WIDTH - 1, box.center().y()), RIGHT)


def _paint_column_names(
    painter: DataPainter,
    columns: list[tuple[str, QRectF]],
    sorted_column: int | None,
    degrees: int = 45,
) -> None:
    """Writes the names above their columns, leaving out those that would overlap."""
    step = ceil(font_metrics().height() / max(1, columns[-1][1].width() + 1))
    for column, (name, box) in enumerate(columns):
        if (column - (sorted_column or 0)) % step == 0:
            mark = " ▴" if column == sorted_column else ""
            painter.slanted_text(name + mark, QPointF(box.center().x() - 2, -6), LEFT, degrees)


def _short_number(value: float) -> str:
    """Returns a percentage in about three characters."""
    if abs(value) < 9.95:
        return f"{value:z.1f}"
    return f"{value:.0f}" if value < 999.5 else f"{value / 1000:.0f}k"


def _paint_numbers(painter: DataPainter, numbers: list[tuple[QRectF, str]]) -> None:
    """Writes the numbers that fit their boxes, in the largest font that most of them allow."""
    font = painter.qpainter.font()
    points, measure = font.pointSizeF(), QFontMetricsF(font).horizontalAdvance
    widths = {text: measure(text) for text in {text for _, text in numbers}}
    room = [(box.width() - 2) / widths[text] for box, text in numbers]
    usual = float(np.quantile(room, 0.1)) if room else 0
    if scale := next((scale for scale in _NUMBER_SCALES if scale <= usual), 0):
        font.setPointSizeF(scale * points)
        painter.qpainter.setFont(font)
        painter.qpainter.setPen(QColor(painter.theme.text))
        for (box, text), fits in zip(numbers, room, strict=True):
            if fits >= scale:
                painter.qpainter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
