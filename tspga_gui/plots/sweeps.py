"""Plots of parameter sweeps: lines for one swept setting, and heat maps for two."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import ceil
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPen

from tspga.algorithms.options import format_setting
from tspga.algorithms.settings import find_option
from tspga.analysis import axis_limits, sweeps
from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.sweeps import Sweep, SweepPoint
from tspga.study.plan import group_by_base_label
from tspga_gui.plots.heat_map import TILE_STYLE, paint_tile
from tspga_gui.plots.painting import (
    CENTRE,
    RIGHT,
    AxisSpec,
    DataPainter,
    elide,
    font_metrics,
    max_text_width,
    wrap_text,
)
from tspga_gui.plots.plot import BLANK_AXES, Plot, PlotAxes
from tspga_gui.style.theme import ContenderStyle, scaled

_LOG_AXIS_RATIO = 10  # the x axis is logarithmic from this ratio of largest to smallest value
_CELL_WIDTH, _GAP = 46, 14
_KEY_TITLE, _KEY_TILES = "Shade by rank", 5
_CHART_MARGINS = 64  # an upper bound on the width that margins take


def sweep_plot(
    analysis: Analysis, styles: Mapping[str, ContenderStyle], full_range: bool = False
) -> Plot | None:
    """Returns the plot of an analysis's sweep, or None if its contenders form no sweep."""
    if (sweep := sweeps.find_sweep(analysis)) is None:
        return None
    names = " and ".join(find_option(name).noun for name in sweep.values)
    title = f"Mean excess (%) on {analysis.title}, by {names}"
    summaries = [cell.summary for row in analysis.rows for cell in row]
    if any(summary.invalid_runs for summary in summaries):
        title += "; settings with invalid runs are left out"
    if any(summary.huge_cost_runs for summary in summaries):
        title += "; some means include huge costs"
    family_styles = {
        name: min(styles[point.label] for point in family.values())
        for name, family in sweep.families.items()
    }
    return (
        SweepLinePlot(title, family_styles, sweep, full_range)
        if len(sweep.values) == 1
        else SweepHeatMaps(title, family_styles, sweep)
    )


def covers_all(analysis: Analysis) -> bool:
    """Returns whether every contender is part of a sweep, so that its plot leaves none out."""
    families = group_by_base_label(cell.contender for cell in analysis.rows[0])
    return all(len(family) > 1 for family in families.values())


@dataclass(frozen=True)
class SweepLinePlot(Plot):
    """A line for each crossover, of mean excess against one swept setting."""

    sweep: Sweep
    full_range: bool

    @property
    def _values(self) -> list[Any]:
        return next(iter(self.sweep.values.values()))

    def _points(self, name: str) -> list[tuple[float, SweepPoint]]:
        """Returns a crossover's points that have a mean, each after its position on the x axis."""
        family, numeric = self.sweep.families[name], sweeps.are_numbers(self._values)
        return [
            (value if numeric else position, point)
            for position, value in enumerate(self._values)
            if (point := family.get((value,))) and np.isfinite(point.mean)
        ]

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns the axes. The legend gives the best mean of each line that is out of range."""
        family_points = {
            name: [point for _, point in self._points(name)] for name in self.visible_labels
        }
        bests = {
            name: min(point.mean for point in points)
            for name, points in family_points.items()
            if points
        }
        in_range = list(bests) if self.full_range else axis_limits.select_competitive(bests)
        tops = [
            point.mean + np.nan_to_num(point.margin)
            for name in in_range
            for point in family_points[name]
        ]
        y = AxisSpec("Mean excess (%)", min([0, *bests.values()]), 1.06 * max([0, *tops]) or 1)
        remarks = {
            name: f"↑ {bests[name]:,.0f} %" if bests.get(name, 0) > y.high else ""
            for name in self.styles
        }
        return PlotAxes(self._x_axis(), y, remarks)

    def _x_axis(self) -> AxisSpec:
        title, values = find_option(next(iter(self.sweep.values))).title, self._values
        if not sweeps.are_numbers(values):
            return AxisSpec(title, -0.5, len(values) - 0.5, label_space=2 * font_metrics().height())
        low, high = values[0], values[-1]
        if low > 0 and high >= _LOG_AXIS_RATIO * low:
            return AxisSpec(title, low / 1.12, high * 1.12, log=True, ticks=values)
        margin = 0.04 * (high - low)
        return AxisSpec(title, low - margin, high + margin, ticks=values)

    def paint(self, painter: DataPainter) -> None:
        """Paints the means with their confidence intervals."""
        for name in self.visible_labels:
            if not (points := self._points(name)):
                continue
            colour = self.colour(name, painter.theme)
            x, y = [position for position, _ in points], [point.mean for _, point in points]
            for position, (_, mean, margin) in points:
                if margin > 0:
                    painter.straight_line(
                        [position] * 2, [mean - margin, mean + margin], QPen(colour, 1)
                    )
            if painter.x.label_space is None:  # categories are not joined by a line
                painter.line(x, y, self.styles[name].pen(painter.theme, 1.6))
            painter.markers(x, y, self.styles[name], colour)
        for position, value in enumerate(self._values if painter.x.label_space else ()):
            below = QPointF(
                painter.point(position, 0).x(), painter.box.height() + 3 + font_metrics().height()
            )
            label_width = painter.box.width() / len(self._values) - 2
            painter.text(
                wrap_text(format_setting(value).replace("-", "- "), label_width), below, CENTRE
            )

    def describe(self, x: float, y: float) -> str:
        """Returns the means at the swept value nearest to `x`."""
        positions = {
            position: point
            for name in self.visible_labels
            for position, point in self._points(name)
        }
        if not positions:
            return ""
        nearest = min(positions, key=lambda position: abs(position - x))
        values = [
            (name, f"{point.mean:z.2f} %")
            for name in self.visible_labels
            for position, point in self._points(name)
            if position == nearest
        ]
        value = nearest if sweeps.are_numbers(self._values) else self._values[int(nearest)]
        return self.tooltip_table(f"{self._x_axis().title} {format_setting(value)}", values)


@dataclass(frozen=True)
class SweepHeatMaps(Plot):
    """A heat map for each crossover, of mean excess over two swept settings.

    All maps share one scale, by rank: the lower the excess, the stronger the colour.
    """

    sweep: Sweep

    @cached_property
    def _means(self) -> list[float]:
        """The means of all maps, in ascending order."""
        points = (point for family in self.sweep.families.values() for point in family.values())
        return sorted(point.mean for point in points if np.isfinite(point.mean))

    def strength(self, mean: float) -> float:
        """Returns the strength of the colour of one of the means, from 0 to 1."""
        return 1 - self._means.index(mean) / len(self._means)

    def _key_height(self) -> int:
        return font_metrics().height() + 8

    def _left_margin(self) -> int:
        """Returns the width of the title and the values on a map's left."""
        row_values, _ = self.sweep.values.values()
        return max_text_width(map(format_setting, row_values)) + font_metrics().height() + 10

    def _panel_height(self) -> int:
        row_values, _ = self.sweep.values.values()
        return (font_metrics().height() + 6) * (len(row_values) + 3)

    def _column_count(self, width: float) -> int:
        _, column_values = self.sweep.values.values()
        cell = max(scaled(_CELL_WIDTH), max_text_width(map(format_setting, column_values)) + 6)
        return max(
            1,
            min(
                len(self.styles),
                int(width // (self._left_margin() + cell * len(column_values) + _GAP)),
            ),
        )

    def minimum_height(self, width: int, printing: bool) -> int:
        """Returns the height of all rows of maps."""
        return (
            ceil(len(self.styles) / self._column_count(width - _CHART_MARGINS))
            * self._panel_height()
            + self._key_height()
            + 16
        )

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns blank axes, because each map paints its own."""
        return BLANK_AXES

    def paint(self, painter: DataPainter) -> None:
        """Paints the maps in a grid, and outlines the best cell of each."""
        columns = self._column_count(painter.box.width())
        width = painter.box.width() / columns
        height = (painter.box.height() - self._key_height()) / ceil(len(self.styles) / columns)
        line_height = font_metrics().height()
        for i, name in enumerate(self.styles):
            panel = QRectF(i % columns * width, i // columns * height, width, height)
            grid = panel.adjusted(
                self._left_margin(),
                line_height + 4,
                -_GAP if columns > 1 else 0,
                -2 * line_height - 10,
            )
            painter.text(
                [elide(name, grid.width())],
                QPointF(grid.center().x(), panel.top() + line_height / 2),
                CENTRE,
            )
            self._paint_cells(painter, name, grid)
            self._paint_axes(painter, panel, grid)
        self._paint_key(painter)

    def _paint_key(self, painter: DataPainter) -> None:
        """Paints a row of shades below the maps, from the lowest mean to the highest."""
        if not self._means:
            return
        places = np.linspace(0, len(self._means) - 1, _KEY_TILES).round().astype(int)
        means = list(dict.fromkeys(self._means[place] for place in places))
        title_width, height = max_text_width([_KEY_TITLE]) + 6, self._key_height() - 4
        width = min(scaled(_CELL_WIDTH), (painter.box.width() - title_width) / len(means))
        left = (painter.box.width() + title_width - width * len(means)) / 2
        top, muted = painter.box.height() - height, QColor(painter.theme.muted)
        painter.text([_KEY_TITLE], QPointF(left - 6, top + height / 2), RIGHT, muted)
        for i, mean in enumerate(means):
            self._paint_mean(painter, QRectF(left + i * width, top, width - 1, height), mean, False)

    def _paint_mean(self, painter: DataPainter, box: QRectF, mean: float, is_best: bool) -> None:
        paint_tile(painter, box, TILE_STYLE, self.strength(mean), is_best)
        text = f"{mean:z.3g}" if mean < 100 else f"{mean:.0f}"
        if max_text_width([text]) <= box.width():
            painter.text([text], box.center(), CENTRE)

    def _paint_cells(self, painter: DataPainter, name: str, grid: QRectF) -> None:
        (row_values, column_values), family = self.sweep.values.values(), self.sweep.families[name]
        width, height = grid.width() / len(column_values), grid.height() / len(row_values)
        means = sorted(point.mean for point in family.values() if np.isfinite(point.mean))
        for (i, first), (j, second) in product(enumerate(row_values), enumerate(column_values)):
            point = family.get((first, second))
            if point is None or not np.isfinite(point.mean):
                continue
            cell = QRectF(
                grid.left() + j * width, grid.bottom() - (i + 1) * height, width - 1, height - 1
            )
            self._paint_mean(painter, cell, point.mean, point.mean == means[0])

    def _paint_axes(self, painter: DataPainter, panel: QRectF, grid: QRectF) -> None:
        (first, row_values), (second, column_values) = self.sweep.values.items()
        line_height, width = font_metrics().height(), grid.width() / len(column_values)
        for i, value in enumerate(row_values):
            y = grid.bottom() - (i + 0.5) * grid.height() / len(row_values)
            painter.text([format_setting(value)], QPointF(grid.left() - 5, y), RIGHT)
        for j, value in enumerate(column_values):
            position = QPointF(grid.left() + (j + 0.5) * width, grid.bottom() + 2 + line_height / 2)
            painter.text([elide(format_setting(value), width)], position, CENTRE)
        muted = QColor(painter.theme.muted)
        below = QPointF(grid.center().x(), grid.bottom() + 3 + 1.5 * line_height)
        painter.text([find_option(second).title], below, CENTRE, muted)
        painter.qpainter.save()
        painter.qpainter.translate(panel.left() + line_height / 2, grid.center().y())
        painter.qpainter.rotate(-90)
        painter.text([find_option(first).title], QPointF(), CENTRE, muted)
        painter.qpainter.restore()
