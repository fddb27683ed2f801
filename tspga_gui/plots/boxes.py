"""Each run's result on one instance, as a box plot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPen

from tspga.analysis import axis_limits, result_warnings, scopes
from tspga.analysis.scope_analysis import Analysis
from tspga.formatting import format_length
from tspga.study.results import Cell
from tspga.type_aliases import Floats
from tspga_gui.plots.painting import (
    RIGHT,
    AxisSpec,
    DataPainter,
    font_metrics,
    max_text_width,
    wrap_text,
)
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import ContenderStyle

_MAX_POINTS = 300
_NAMES_FRACTION = 0.4  # of the chart's width, at most
_HALF_HEIGHT = 0.32  # of a box, in rows
_GOLDEN_RATIO = 0.618  # multiples of this, modulo 1, spread points evenly and repeatably


@dataclass(frozen=True)
class BoxPlot(Plot):
    """A horizontal box for each contender, with a dot for each run."""

    cells: Sequence[Cell]
    full_range: bool = False

    @staticmethod
    def from_analysis(
        analysis: Analysis, styles: Mapping[str, ContenderStyle], full_range: bool = False
    ) -> "BoxPlot":
        """Returns the plot of an analysis's first instance. A published mean has no box."""
        cells = [cell for cell in analysis.rows[0] if cell.lengths or not cell.is_imported]
        styles = {cell.contender.label: styles[cell.contender.label] for cell in cells}
        title = f"{analysis.title}: each run's result, with median and quartiles"
        return BoxPlot(title, styles, cells, full_range)

    @cached_property
    def _samples(self) -> dict[str, Floats]:
        instance = self.cells[0].instance
        measure = instance.excess if instance.best_known else float
        return {
            cell.contender.label: np.array(
                [measure(length) for length in cell.lengths if length < np.inf], float
            )
            for cell in self.cells
            if cell.contender.label in self.visible_labels
        }

    def _names(self, width: float) -> list[list[str]]:
        """Returns the wrapped labels.

        A box covers only valid runs, so its label counts the others.
        """
        tags = {cell.contender.label: result_warnings.legend_warning([cell]) for cell in self.cells}
        return [
            wrap_text(f"{label} {tags[label]}".strip(), width, 3) for label in self.visible_labels
        ]

    def minimum_height(self, width: int, printing: bool) -> int:
        """Returns the height that the contenders' labels need."""
        lines = max(map(len, self._names(_NAMES_FRACTION * width)), default=1)
        row = lines * font_metrics().height() + (6 if printing else 1)
        return max(100, len(self.visible_labels) * row + 4 * font_metrics().height())

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns the axes. Without `full_range`, they leave out contenders that are far behind."""
        excesses = dict(zip(self.styles, scopes.valid_excesses(self.cells), strict=True))
        competitive = axis_limits.select_competitive(
            {label: excesses[label] for label in self.visible_labels}
        )
        in_range = [
            sample
            for label, sample in self._samples.items()
            if len(sample)
            and (self.full_range or label in (*competitive, self.emphasis.highlighted))
        ]
        low, high = (min(map(np.min, in_range)), max(map(np.max, in_range))) if in_range else (0, 1)
        margin = 0.04 * (high - low) or 0.01 * abs(high) or 1
        title = "Excess (%)" if self.cells[0].instance.best_known else "Tour length"
        label_space = max_text_width(
            line for name in self._names(_NAMES_FRACTION * width) for line in name
        )
        rows = AxisSpec(
            "", 0.4 - max(1, len(self.visible_labels)), 0.6, label_space=label_space + 2
        )
        return PlotAxes(AxisSpec(title, low - margin, high + margin), rows)

    def paint(self, painter: DataPainter) -> None:
        """Paints the labels and boxes, and writes any median that is out of range."""
        names = self._names(painter.y.label_space or 0)
        for index, (label, sample) in enumerate(self._samples.items()):
            y = painter.point(0, -index).y()
            painter.text(names[index], QPointF(-6, y), RIGHT)
            if len(sample):
                self._paint_box(painter, label, sample, -index)
            if not len(sample) or np.median(sample) > painter.x.high:
                text = (
                    f"median {self._format_value(np.median(sample))} →"
                    if len(sample)
                    else "no result"
                )
                painter.text(
                    [text], QPointF(painter.box.width(), y), RIGHT, QColor(painter.theme.muted)
                )

    def _paint_box(self, painter: DataPainter, label: str, sample: Floats, y: int) -> None:
        q1, median, q3 = np.quantile(sample, (0.25, 0.5, 0.75))
        if median > painter.x.high:
            return
        inliers = sample[np.abs(sample - sample.clip(q1, q3)) <= 1.5 * (q3 - q1)]
        pen = QPen(self.colour(label, painter.theme), 1.2)
        sides = [y - _HALF_HEIGHT, y + _HALF_HEIGHT]
        painter.straight_line([min(inliers.min(), q1), q1], [y, y], pen)
        painter.straight_line([q3, max(inliers.max(), q3)], [y, y], pen)
        painter.rectangle([q1, q3], sides, self.colour(label, painter.theme, 45), pen)
        points = sample[:_MAX_POINTS]
        jitter = (np.arange(len(points)) * _GOLDEN_RATIO + 0.5) % 1 - 0.5
        painter.dots(points, y + 0.5 * jitter, self.colour(label, painter.theme, 190))
        painter.straight_line([median] * 2, sides, QPen(QColor(painter.theme.text), 1.6))

    def describe(self, x: float, y: float) -> str:
        """Returns the quartiles and extremes of the contender under the mouse."""
        if not 0 <= (index := round(-y)) < len(self.visible_labels):
            return ""
        label = self.visible_labels[index]
        if not len(sample := self._samples[label]):
            return ""
        quantiles = " · ".join(
            map(self._format_value, np.quantile(sample, (0, 0.25, 0.5, 0.75, 1)))
        )
        return self.tooltip_table(
            "Best · lower quartile · median · upper quartile · worst", [(label, quantiles)]
        )

    def _format_value(self, value: float) -> str:
        if not self.cells[0].instance.best_known:
            return format_length(float(value))
        return f"{value:z.2f} %" if value < 100 else f"{value:,.0f} %"
