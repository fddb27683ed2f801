"""Each contender's mean curve and quartile band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen

from tspga.analysis import axis_limits, paper, warnings
from tspga.analysis.curves import Band, cell_band
from tspga.formatting import format_length
from tspga.kernels.series import BEST_LENGTH, GENERATION, SECONDS
from tspga.operators.registry import METRICS, MetricSpec
from tspga.study.results import Cell
from tspga.type_aliases import Floats
from tspga_gui.plots.painting import AxisSpec, DataPainter
from tspga_gui.plots.plot import Line, Plot, PlotAxes, paint_lines, stepped
from tspga_gui.style.theme import ContenderStyle

AXES = ("Generation", "Evaluations", "CPU time (s)")
_MOST_BANDS = 8  # more would only muddy each other
_MOST_STEPS = 100  # a curve with fewer changes is drawn as steps
_LOG_FLOOR = 0.001  # zero has no logarithm: a curve that reaches the best known rests here


@dataclass(frozen=True)
class CurveOptions:
    axis: int = GENERATION
    series: str = BEST_LENGTH
    full_range: bool = False
    log_x: bool | None = None  # None: if the contest would be cramped otherwise
    log_y: bool = False
    until: float | None = None

    @property
    def metric(self) -> MetricSpec | None:
        """The metric that is plotted, or None for the best length."""
        return METRICS.get(self.series)


@dataclass(frozen=True)
class Curves(Plot):
    cells: Sequence[Cell]
    options: CurveOptions
    moment: float | None = None  # a place on the axis that is marked
    growing: bool = False  # whether the curves end there

    @staticmethod
    def of(
        cells: Sequence[Cell], looks: Mapping[str, ContenderStyle], options: CurveOptions
    ) -> "Curves":
        what = options.metric.caption if options.metric else "best tour so far"
        shown = {cell.contender.label: looks[cell.contender.label] for cell in cells}
        title = ", ".join(filter(None, (what, method(cells))))
        return Curves(f"{cells[0].instance.name}: {title}", shown, cells, options)

    @property
    def _in_per_cent(self) -> bool:
        metric = self.options.metric
        return metric.in_per_cent if metric else bool(self.cells[0].instance.best_known)

    @cached_property
    def bands(self) -> dict[str, Band]:
        axis, series = self.options.axis, self.options.series
        found = {cell.contender.label: cell_band(cell, axis, series) for cell in self.cells}
        return {label: band for label in self.shown if (band := found[label])}

    def frame(self, width: int, printing: bool) -> PlotAxes:
        right = self._right()
        y = self._values(right)
        remarks = dict.fromkeys(self.looks, "")
        for label, band in self.bands.items():
            if (value := band.mean_at(right)) > y.high:
                remarks[label] = f"↑ {value:,.0f} %" if self._in_per_cent else "↑"
        for cell in self.cells:
            if cell.failure:
                remarks[cell.contender.label] = "(failed)"
            elif tag := warnings.legend_tag([cell]):
                remarks[cell.contender.label] = f"{remarks[cell.contender.label]} {tag}".strip()
        return PlotAxes(self._progress(right, y.high), y, remarks)

    def _right(self) -> float:
        right = max((band.x[-1] for band in self.bands.values()), default=0)
        if self.options.axis == GENERATION and not any(cell.finished for cell in self.cells):
            planned = max(cell.contender.settings.most_generations for cell in self.cells)
            right = min(planned, 10 ** np.ceil(np.log10(right + 10)))
        return float(self.options.until or right or 1)

    def _values(self, right: float) -> AxisSpec:
        options, bands = self.options, list(self.bands.values())
        full = options.full_range or bool(options.metric) or options.log_y
        low, high = axis_limits.value_range(bands, right, full, self._in_per_cent)
        if lit := self.bands.get(self.emphasis.highlighted or ""):
            high = max(high, axis_limits.value_range([lit], right, full, self._in_per_cent)[1])
        title = "Excess (%)" if self._in_per_cent else "Tour length"
        if options.metric:
            title = options.metric.axis_title
        if not options.log_y:
            return AxisSpec(title, low - 0.015 * (high - low), high)
        least = max(_LOG_FLOOR, min((band.low.min() for band in bands), default=1))
        return AxisSpec(title, 0.9 * least, max(high, 1.1 * least), log=True)

    def _progress(self, right: float, top: float) -> AxisSpec:
        options = self.options
        bands = [band for band in self.bands.values() if band.mean[-1] <= top]
        log = options.log_x
        if log is None:
            log = axis_limits.needs_log_axis(bands, right, top)
        least = 1e-6 if options.axis == SECONDS else 1
        left = max(least, axis_limits.first_visible_x(bands, top)) if bands else least
        if not log or right <= 1.5 * left:
            return AxisSpec(AXES[options.axis], 0, right)
        return AxisSpec(AXES[options.axis], left, right, log=True)

    def paint(self, sheet: DataPainter) -> None:
        reach = self.moment if self.growing and self.moment is not None else np.inf
        in_view = [
            label
            for label, band in self.bands.items()
            if band.low.min() < sheet.y.high and band.x[0] <= reach
        ]
        for label in in_view:
            band, lit = self.bands[label], label == self.emphasis.highlighted
            if lit or (len(self.cells) <= _MOST_BANDS and not self.is_faded(label)):
                (x, low), (_, high) = self._line(band.x, band.low), self._line(band.x, band.high)
                fill = self.colour(label, sheet.theme, 45 if lit else 26)
                sheet.area(np.r_[x, x[::-1]], np.r_[low, high[::-1]], fill)
        lines = {
            label: self._line(self.bands[label].x, self.bands[label].mean) for label in in_view
        }
        paint_lines(sheet, self, lines)
        if self.moment is not None:
            pen = QPen(QColor(sheet.theme.text), 1, Qt.PenStyle.DashLine)
            sheet.line([self.moment] * 2, [sheet.y.low, sheet.y.high], pen)

    def _line(self, x: Floats, y: Floats) -> Line:
        if not self.options.metric and len(x) < _MOST_STEPS:
            x, y = stepped(x, y)
        if self.options.log_y:
            y = np.maximum(y, _LOG_FLOOR)
        if self.growing and self.moment is not None and self.moment < x[-1]:
            past, now = x <= self.moment, np.interp(self.moment, x, y)
            x, y = np.append(x[past], self.moment), np.append(y[past], now)
        return x, y

    def describe(self, x: float, y: float) -> str:
        x = max(0, x)
        begun = ((band.mean_at(x), label) for label, band in self.bands.items() if band.x[0] <= x)
        show = "{:z.2f} %".format if self._in_per_cent else format_length
        place = f"{x:.3g}" if self.options.axis == SECONDS else f"{int(x):,}"
        values = [(label, show(value)) for value, label in sorted(begun)]
        return self.read_out(f"{AXES[self.options.axis]} {place}", values)


def method(cells: Sequence[Cell]) -> str:
    runs = max(len(cell.finished) for cell in cells)
    if runs < 2:
        return ""
    which = f"the valid among {runs}" if any(cell.summary.invalid_runs for cell in cells) else runs
    return f"mean of {which} runs" + (" with quartiles" if len(cells) <= _MOST_BANDS else "")


def figure_one(
    matches: Sequence[paper.PaperMatch], looks: Mapping[str, ContenderStyle]
) -> Curves | None:
    """The paper's Figure 1, if its instance has been run."""
    cells = [match.cell for match in matches if match.name == paper.FIGURE_INSTANCE]
    if not cells:
        return None
    curves = Curves.of(cells, looks, CurveOptions(log_x=False, until=paper.FIGURE_GENERATIONS))
    return replace(curves, title=f"Figure 1 on {curves.title}")
