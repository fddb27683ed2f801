"""A sweep of one setting as a line for each crossover, or of two as a heat map for each."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import ceil
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPen

from tspga.algorithms.settings import OPTIONS, show
from tspga.analysis import axis_limits, sweeps
from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.sweeps import Sweep, SweepPoint
from tspga_gui.plots.painting import (
    CENTRE,
    RIGHT,
    AxisSpec,
    DataPainter,
    elided,
    metrics,
    widest,
    wrapped,
)
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.state import colours
from tspga_gui.style.theme import ContenderStyle

_LOG_FROM = 10  # the ratio of the largest value to the smallest
_CELL_WIDTH, _GAP = 46, 14
_EDGES = 64  # no less than the width that margins take from a chart


def drawing_of(
    analysis: Analysis, looks: Mapping[str, ContenderStyle], full_range: bool = False
) -> Plot | None:
    if (sweep := sweeps.find_sweep(analysis)) is None:
        return None
    names = " and ".join(OPTIONS[name].title.lower() for name in sweep.values)
    title = f"Mean excess (%) on {analysis.title}, by {names}"
    summaries = [cell.summary for row in analysis.rows for cell in row]
    if any(summary.invalid_runs for summary in summaries):
        title += "; settings with invalid runs are left out"
    if any(summary.huge_cost_runs for summary in summaries):
        title += "; some means include huge costs"
    firsts = {
        name: looks[next(iter(family.values())).label] for name, family in sweep.families.items()
    }
    own = {name: colours.fixed(name) or look for name, look in firsts.items()}
    return (
        SweepLines(title, own, sweep, full_range)
        if len(sweep.values) == 1
        else HeatMaps(title, own, sweep)
    )


@dataclass(frozen=True)
class SweepLines(Plot):
    sweep: Sweep
    full_range: bool

    @property
    def _values(self) -> list[Any]:
        return next(iter(self.sweep.values.values()))

    def _points(self, name: str) -> list[tuple[float, SweepPoint]]:
        """With their places on the axis."""
        family, numeric = self.sweep.families[name], sweeps.are_numbers(self._values)
        return [
            (value if numeric else place, point)
            for place, value in enumerate(self._values)
            if (point := family.get((value,))) and np.isfinite(point.mean)
        ]

    def frame(self, width: int, printing: bool) -> PlotAxes:
        found = {name: [point for _, point in self._points(name)] for name in self.shown}
        bests = {
            name: min(point.mean for point in points) for name, points in found.items() if points
        }
        framed = list(bests) if self.full_range else axis_limits.select_competitive(bests)
        tops = [
            point.mean + np.nan_to_num(point.margin) for name in framed for point in found[name]
        ]
        y = AxisSpec("Mean excess (%)", min([0, *bests.values()]), 1.06 * max([0, *tops]) or 1)
        remarks = {
            name: f"↑ {bests[name]:,.0f} %" if bests.get(name, 0) > y.high else ""
            for name in self.looks
        }
        return PlotAxes(self._axis(), y, remarks)

    def _axis(self) -> AxisSpec:
        title, values = OPTIONS[next(iter(self.sweep.values))].title, self._values
        if not sweeps.are_numbers(values):
            return AxisSpec(title, -0.5, len(values) - 0.5, names=2 * metrics().height())
        low, high = values[0], values[-1]
        if low > 0 and high >= _LOG_FROM * low:
            return AxisSpec(title, low / 1.12, high * 1.12, log=True)
        return AxisSpec(title, low - 0.04 * (high - low), high + 0.04 * (high - low))

    def paint(self, sheet: DataPainter) -> None:
        for name in self.shown:
            if not (points := self._points(name)):
                continue
            colour = self.colour(name, sheet.theme)
            x, y = [place for place, _ in points], [point.mean for _, point in points]
            for place, (_, mean, margin) in points:
                if margin > 0:
                    sheet.stroke([place] * 2, [mean - margin, mean + margin], QPen(colour, 1))
            if sheet.x.names is None:  # there is nothing between two choices
                sheet.line(x, y, self.looks[name].pen(sheet.theme, 1.6))
            sheet.markers(x, y, self.looks[name], colour)
        for place, value in enumerate(self._values if sheet.x.names else ()):
            below = QPointF(sheet.point(place, 0).x(), sheet.box.height() + 3 + metrics().height())
            room = sheet.box.width() / len(self._values) - 2
            sheet.text(wrapped(show(value).replace("-", "- "), room), below, CENTRE)

    def describe(self, x: float, y: float) -> str:
        places = {place: point for name in self.shown for place, point in self._points(name)}
        if not places:
            return ""
        nearest = min(places, key=lambda place: abs(place - x))
        values = [
            (name, f"{point.mean:z.2f} %")
            for name in self.shown
            for place, point in self._points(name)
            if place == nearest
        ]
        value = nearest if sweeps.are_numbers(self._values) else self._values[int(nearest)]
        return self.read_out(f"{self._axis().title} {show(value)}", values)


@dataclass(frozen=True)
class HeatMaps(Plot):
    """Each map has its own shades, by rank: the lower the excess, the stronger the colour."""

    sweep: Sweep

    def _margin(self) -> int:
        """For the title and the values on a map's left."""
        down, _ = self.sweep.values.values()
        return widest(map(show, down)) + metrics().height() + 10

    def _panel_height(self) -> int:
        down, _ = self.sweep.values.values()
        return (metrics().height() + 6) * (len(down) + 3)

    def _columns(self, width: float) -> int:
        _, across = self.sweep.values.values()
        cell = max(_CELL_WIDTH, widest(map(show, across)) + 6)
        return max(
            1, min(len(self.looks), int(width // (self._margin() + cell * len(across) + _GAP)))
        )

    def least_height(self, width: int, printing: bool) -> int:
        return ceil(len(self.looks) / self._columns(width - _EDGES)) * self._panel_height() + 16

    def frame(self, width: int, printing: bool) -> PlotAxes:
        return PlotAxes(AxisSpec("", 0, 1, names=0), AxisSpec("", 0, 1, names=0), ruled=False)

    def paint(self, sheet: DataPainter) -> None:
        columns = self._columns(sheet.box.width())
        width, height = (
            sheet.box.width() / columns,
            sheet.box.height() / ceil(len(self.looks) / columns),
        )
        line = metrics().height()
        for i, name in enumerate(self.looks):
            panel = QRectF(i % columns * width, i // columns * height, width, height)
            grid = panel.adjusted(
                self._margin(), line + 4, -_GAP if columns > 1 else 0, -2 * line - 10
            )
            sheet.text(
                [elided(name, grid.width())],
                QPointF(grid.center().x(), panel.top() + line / 2),
                CENTRE,
            )
            self._paint_cells(sheet, name, grid)
            self._paint_axes(sheet, panel, grid)

    def _paint_cells(self, sheet: DataPainter, name: str, grid: QRectF) -> None:
        (down, across), family = self.sweep.values.values(), self.sweep.families[name]
        width, height = grid.width() / len(across), grid.height() / len(down)
        means = sorted(point.mean for point in family.values() if np.isfinite(point.mean))
        for (i, first), (j, second) in product(enumerate(down), enumerate(across)):
            point = family.get((first, second))
            if point is None or not np.isfinite(point.mean):
                continue
            cell = QRectF(
                grid.left() + j * width, grid.bottom() - (i + 1) * height, width - 1, height - 1
            )
            strength = 1 - means.index(point.mean) / len(means)
            sheet.painter.fillRect(
                cell, ContenderStyle(0).colour(sheet.theme, round(10 + 170 * strength**2))
            )
            if point.mean == means[0]:
                sheet.painter.setPen(QPen(QColor(sheet.theme.text), 1.4))
                sheet.painter.setBrush(Qt.BrushStyle.NoBrush)
                sheet.painter.drawRect(cell.adjusted(0.7, 0.7, -0.7, -0.7))
            text = f"{point.mean:z.3g}" if point.mean < 100 else f"{point.mean:.0f}"
            if widest([text]) < width:
                sheet.text([text], cell.center(), CENTRE)

    def _paint_axes(self, sheet: DataPainter, panel: QRectF, grid: QRectF) -> None:
        (first, down), (second, across) = self.sweep.values.items()
        line, width = metrics().height(), grid.width() / len(across)
        for i, value in enumerate(down):
            y = grid.bottom() - (i + 0.5) * grid.height() / len(down)
            sheet.text([show(value)], QPointF(grid.left() - 5, y), RIGHT)
        for j, value in enumerate(across):
            place = QPointF(grid.left() + (j + 0.5) * width, grid.bottom() + 2 + line / 2)
            sheet.text([elided(show(value), width)], place, CENTRE)
        muted = QColor(sheet.theme.muted)
        below = QPointF(grid.center().x(), grid.bottom() + 3 + 1.5 * line)
        sheet.text([OPTIONS[second].title], below, CENTRE, muted)
        sheet.painter.save()
        sheet.painter.translate(panel.left() + line / 2, grid.center().y())
        sheet.painter.rotate(-90)
        sheet.text([OPTIONS[first].title], QPointF(), CENTRE, muted)
        sheet.painter.restore()
