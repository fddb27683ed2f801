"""Mean excess on several instances, with confidence intervals: the paper's Figures 2 and 3."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPen

from tspga.analysis import axis_limits, result_warnings, scopes
from tspga.analysis.scope_analysis import Analysis
from tspga.type_aliases import Floats
from tspga_gui.plots.painting import (
    CENTRE,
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

_GROUP_WIDTH = 0.8  # the fraction of an instance's slot that its bars fill
_NAME_WIDTH, _AXIS_WIDTH, _LEGEND_WIDTH = 170, 80, 110
_MIN_BAR_WIDTH = 4  # in print, bars that would be thinner are drawn horizontally
_PAGE_LINES = 44  # horizontal bars get thinner to fit a journal's page, with legend and caption
_MAX_BARS_IN_GROUP = 12  # more colours cannot be matched with the legend


def bars_are_readable(analysis: Analysis, width: int) -> bool:
    """Returns whether a chart of this width has room for bars that can be told apart."""
    bars = sum(map(len, analysis.rows))
    available = _GROUP_WIDTH * (width - _AXIS_WIDTH - _LEGEND_WIDTH)
    return available >= (_MIN_BAR_WIDTH + 1) * bars and bars_are_identifiable(analysis)


def bars_are_identifiable(analysis: Analysis) -> bool:
    """Returns whether the contenders are few enough for a bar's colour to identify one."""
    return len(analysis.rows[0]) <= _MAX_BARS_IN_GROUP


@dataclass(frozen=True)
class BarPlot(Plot):
    """A group of bars for each instance, with a bar for each contender's mean excess."""

    analysis: Analysis
    full_range: bool = False

    @staticmethod
    def from_analysis(
        analysis: Analysis, styles: Mapping[str, ContenderStyle], full_range: bool = False
    ) -> "BarPlot":
        """Returns the plot of an analysis. Without `full_range`, outlying bars are cut short."""
        title = f"Mean excess on {analysis.title}, with 95 % confidence intervals"
        return BarPlot(title, styles, analysis, full_range)

    @cached_property
    def _means(self) -> dict[str, Floats]:
        table = np.array([scopes.mean_excesses(row) for row in self.analysis.rows])
        return dict(zip(self.styles, table.T, strict=True))

    @cached_property
    def _margins(self) -> dict[str, Floats]:
        return dict(zip(self.styles, self.analysis.margins.T, strict=True))

    @cached_property
    def _names(self) -> list[str]:
        return [elide(row[0].instance.name, scaled(_NAME_WIDTH)) for row in self.analysis.rows]

    def _is_horizontal(self, width: int, printing: bool) -> bool:
        needed = max(
            len(self.visible_labels) * _MIN_BAR_WIDTH / _GROUP_WIDTH, 1.3 * font_metrics().height()
        )
        return printing and needed * len(self._names) > width - _AXIS_WIDTH

    def minimum_height(self, width: int, printing: bool) -> int:
        """Returns the minimum height, which grows with the instances if the bars are horizontal."""
        if not self._is_horizontal(width, printing):
            return scaled(150)
        count, line = len(self._names), font_metrics().height()
        wanted = count * len(self.visible_labels) * _MIN_BAR_WIDTH / _GROUP_WIDTH
        return round(max(min(wanted, _PAGE_LINES * line), count * line)) + 4 * line

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns the axes.

        The legend gives the longest bar of each contender whose bars are cut short.
        """
        values, count = self._value_axis(), len(self._names)
        horizontal = self._is_horizontal(width, printing)
        remarks = dict.fromkeys(self.styles, "")
        for label in self.visible_labels:
            if (peak := np.nan_to_num(self._means[label]).max()) > values.high:
                remarks[label] = f"(up to {peak:,.0f} %)"
        for label, cells in zip(self.styles, zip(*self.analysis.rows, strict=True), strict=True):
            remarks[label] = f"{remarks[label]} {result_warnings.legend_warning(cells)}".strip()
        if horizontal:
            return PlotAxes(
                values,
                AxisSpec("", 0.4 - count, 0.6, label_space=max_text_width(self._names)),
                remarks,
                bars=True,
            )
        label_space = font_metrics().height()
        if max_text_width(self._names) + 8 > 0.7 * (width - _AXIS_WIDTH) / count:
            label_space += round(SINE_OF_SLANT * max_text_width(self._names))
        instances = AxisSpec("", -0.6, count - 0.4, label_space=label_space)
        return PlotAxes(instances, values, remarks, bars=True)

    def _value_axis(self) -> AxisSpec:
        means = {label: np.nan_to_num(self._means[label]) for label in self.visible_labels}
        competitive = axis_limits.select_competitive(
            {label: m.mean() for label, m in means.items() if np.isfinite(self._means[label]).any()}
        )
        # A bar that is absent for its invalid runs must not count as a low one and set the scale.
        invalid = any(cell.summary.invalid_runs for row in self.analysis.rows for cell in row)
        full = self.full_range or invalid
        in_range = [
            name for name in means if full or name in (*competitive, self.emphasis.highlighted)
        ]
        high = max(
            (np.max(means[name] + np.nan_to_num(self._margins[name])) for name in in_range),
            default=0,
        )
        low = min((values.min() for values in means.values()), default=0)
        known = all(row[0].instance.best_known for row in self.analysis.rows)
        title = "Mean excess (%)" if known else "Above best known or found (%)"
        return AxisSpec(title, min(0, low), max(0, high) * 1.05 or 1)

    def paint(self, painter: DataPainter) -> None:
        """Paints the bars, their confidence intervals and the instances' names."""
        horizontal = painter.y.label_space is not None
        thickness = _GROUP_WIDTH / max(1, len(self.visible_labels))

        def oriented(
            positions: list[float], values: list[float]
        ) -> tuple[list[float], list[float]]:
            return (values, [-index for index in positions]) if horizontal else (positions, values)

        pen = QPen(QColor(painter.theme.text), 0.9)
        top = painter.x.high if horizontal else painter.y.high
        for i, label in enumerate(self.visible_labels):
            fill = self.colour(label, painter.theme)
            intervals = zip(self._means[label], self._margins[label], strict=True)
            for index, (mean, margin) in enumerate(intervals):
                start = index - _GROUP_WIDTH / 2 + i * thickness
                if np.isfinite(mean):
                    painter.rectangle(*oriented([start, start + thickness], [0, mean]), fill)
                elif self.analysis.rows[index][list(self.styles).index(label)].summary.invalid_runs:
                    x, y = oriented([start + thickness / 2], [0.03 * top])
                    painter.text(
                        ["×"], painter.point(x[0], y[0]), CENTRE, self.colour(label, painter.theme)
                    )
                if mean > top:  # a slanted gap shows that the bar is cut short
                    gap = oriented([start, start + thickness], [0.93 * top, 0.96 * top])
                    painter.line(
                        *gap, QPen(QColor(painter.theme.surface), 3, c=Qt.PenCapStyle.FlatCap)
                    )
                elif margin > 0:
                    middle = [start + thickness / 2] * 2
                    painter.straight_line(*oriented(middle, [mean - margin, mean + margin]), pen)
        self._paint_names(painter, horizontal)

    def _paint_names(self, painter: DataPainter, horizontal: bool) -> None:
        line_height = font_metrics().height()
        for index, name in enumerate(self._names):
            below = QPointF(painter.point(index, 0).x(), painter.box.height() + 4)
            if horizontal:
                painter.text([name], QPointF(-5, painter.point(0, -index).y()), RIGHT)
            elif painter.x.label_space == line_height:
                painter.text([name], below + QPointF(0, line_height / 2), CENTRE)
            elif index % (1 + int(line_height * len(self._names) / painter.box.width())) == 0:
                painter.slanted_text(name, below + QPointF(0, 4), RIGHT)

    def describe(self, x: float, y: float) -> str:
        """Returns the means on the instance under the mouse."""
        if not 0 <= (index := round(x)) < len(self._names):
            return ""
        values = []
        for label in self.visible_labels:
            mean, margin = self._means[label][index], self._margins[label][index]
            if np.isfinite(mean):
                interval = f" ± {margin:.2f}" if np.isfinite(margin) else ""
                values.append((label, f"{mean:z.2f}{interval} %"))
        return self.tooltip_table(self.analysis.rows[index][0].instance.name, values)
