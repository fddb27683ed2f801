"""Each contender's mean curve and quartile band."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPen

from tspga.analysis import axis_limits, paper, result_warnings
from tspga.analysis.curves import Band, cell_band, runs_for_curves, total_effort
from tspga.analysis.scopes import Row
from tspga.formatting import capitalise_first, format_length
from tspga.kernels.series import BEST_LENGTH, GENERATION, SECONDS
from tspga.operators.registry import MetricSpec, find_metric
from tspga.study.results import Cell
from tspga.type_aliases import Floats
from tspga_gui.plots.painting import (
    LEFT,
    RIGHT,
    AxisSpec,
    DataPainter,
    font_metrics,
    max_text_width,
)
from tspga_gui.plots.plot import Line, Plot, PlotAxes, paint_lines, step_line
from tspga_gui.style.theme import ContenderStyle

AXIS_TITLES = ("Generation", "Evaluations", "Time (s)")
_MAX_BANDS = 8  # more bands would obscure each other
_WITH_QUARTILES = " with quartiles"
_MAX_STEPS = 100  # a curve with fewer changes is drawn as steps
_FIRST_STEPS = 15  # so is the start of any other, which a logarithmic axis stretches
_START_SHARE = 0.25  # of a run, which may lie above the range without a note
_LOG_FLOOR = 0.001  # the least excess that a logarithmic axis tells from zero
_LOG_MARGIN = 1.1  # the ratio of the lowest value drawn to the end of a logarithmic axis


def axis_title(axis: int, rows: Sequence[Row]) -> str:
    """Returns the title of an axis of effort. For time it names the clock, and any unfairness."""
    if axis != SECONDS:
        return AXIS_TITLES[axis]
    clocks = {run.clock for row in rows for cell in row for run in runs_for_curves(cell)}
    clock = clocks.pop() if len(clocks) == 1 else ""
    unfair = ", not comparable" if result_warnings.plain_python_labels(rows) else ""
    return capitalise_first(f"{clock} time (s){unfair}".lstrip())


def time_remarks(
    axis: int, labels: Iterable[str], plain_python_labels: Collection[str]
) -> dict[str, str]:
    """Returns each contender's remark in the legend, which marks plain Python if x is time."""
    return {
        x: "(plain Python)" if axis == SECONDS and x in plain_python_labels else "" for x in labels
    }


@dataclass(frozen=True)
class CurveOptions:
    """What a curve plot shows, against which axis, and on which scales."""

    axis: int = GENERATION
    series: str = BEST_LENGTH
    full_range: bool = False
    log_x: bool | None = None  # None: only if the curves would be cramped on a linear axis
    log_y: bool = False
    until: float | None = None
    steady: bool = False  # whether the plan, and not the curves so far, determines the x axis

    @property
    def metric(self) -> MetricSpec | None:
        """The metric that is plotted, or None for the best length."""
        return find_metric(self.series)


@dataclass(frozen=True)
class CurvePlot(Plot):
    """The progress of each contender on one instance."""

    cells: Sequence[Cell]
    options: CurveOptions
    cursor_x: float | None = None  # marked by a vertical line
    ends_at_cursor: bool = False  # true during a replay

    @staticmethod
    def from_cells(
        cells: Sequence[Cell], styles: Mapping[str, ContenderStyle], options: CurveOptions
    ) -> "CurvePlot":
        """Returns the plot of one instance's cells."""
        caption = options.metric.caption if options.metric else "best tour so far"
        cell_styles = {cell.contender.label: styles[cell.contender.label] for cell in cells}
        title = ", ".join(filter(None, (caption, describe_averaging(cells))))
        return CurvePlot(f"{cells[0].instance.name}: {title}", cell_styles, cells, options)

    @property
    def _in_per_cent(self) -> bool:
        metric = self.options.metric
        return metric.in_per_cent if metric else bool(self.cells[0].instance.best_known)

    @property
    def _plain_python_labels(self) -> list[str]:
        return result_warnings.plain_python_labels([self.cells])

    @cached_property
    def bands(self) -> dict[str, Band]:
        """The mean and quartiles of each visible contender that has data."""
        axis, series = self.options.axis, self.options.series
        bands = {cell.contender.label: cell_band(cell, axis, series) for cell in self.cells}
        return {label: band for label in self.visible_labels if (band := bands[label])}

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns the axes. The legend notes failures, and curves that end above the range."""
        right = self._x_limit()
        y = self._y_axis(right, self.options.log_y)
        if self.cursor_x is not None and not self.options.metric and not self.options.log_y:
            at_cursor = (band.mean_at(self.cursor_x) for band in self.bands.values())
            if self.ends_at_cursor or min(at_cursor, default=0) > y.high:
                y = self._y_axis(right, log=True)  # this range has every curve's start and end
        if not self.options.metric and self._shows_only_baselines(right, y.high):
            y = self._y_axis(right, log=True)
        remarks = time_remarks(self.options.axis, self.styles, self._plain_python_labels)
        for label, band in self.bands.items():
            if (value := band.mean_at(right)) > y.high:
                remarks[label] = f"↑ {value:,.0f} %" if self._in_per_cent else "↑"
        for cell in self.cells:
            if cell.failure:
                remarks[cell.contender.label] = "(failed)"
            elif tag := result_warnings.legend_warning([cell]):
                remarks[cell.contender.label] = f"{remarks[cell.contender.label]} {tag}".strip()
        legend = {x.contender.label: remarks[x.contender.label] for x in self._cells_in_legend}
        top_space = font_metrics().height() if self.cropping_notes(y.high) else 0
        return PlotAxes(self._x_axis(right, y.high), y, legend, top_space=top_space)

    def cropping_notes(self, top: float) -> list[str]:
        """Returns ever shorter ways to say that `top` hides much of a curve, or none if not.

        Nearly every curve starts above the range, which needs no note.
        """
        bands = self.bands.values()
        if all(band.mean_at(_START_SHARE * band.x[-1]) <= top for band in bands):
            return []
        peak = max(float(band.mean.max()) for band in bands)
        value = (f"{peak:,.0f}" if peak >= 100 else f"{peak:.3g}") + " %" * self._in_per_cent
        return [f"↑ Cropped: the curves reach {value}", f"↑ Cropped from {value}", "↑ Cropped"]

    @cached_property
    def _cells_in_legend(self) -> list[Cell]:
        """All cells but those that ended without the metric, as one without a mix has no shares."""
        axis, series = self.options.axis, self.options.series
        if not self.options.metric:
            return list(self.cells)
        return [x for x in self.cells if x.failure or not x.complete or cell_band(x, axis, series)]

    def _shows_only_baselines(self, right: float, top: float) -> bool:
        """Returns whether all other contenders, which the study is about, end above the range."""
        labels = (
            x.contender.label for x in self.cells if not x.contender.settings.algorithm_spec.label
        )
        ends = [self.bands[label].mean_at(right) for label in labels if label in self.bands]
        return min(ends, default=0) > top

    def _x_limit(self) -> float:
        ends = [band.x[-1] for band in self.bands.values()]
        runs = (run for cell in self.cells for run in cell.finished)  # if none has the metric yet
        right = max(ends or (total_effort(run, self.options.axis) for run in runs), default=0)
        if self.options.steady:
            settings = [cell.contender.settings for cell in self.cells]
            is_final = all(cell.complete or cell.failure for cell in self.cells)
            right = axis_limits.steady_limit(settings, self.options.axis, right, is_final)
        return float(self.options.until or right or 1)

    def _y_axis(self, right: float, log: bool) -> AxisSpec:
        options, bands = self.options, list(self.bands.values())
        full = options.full_range or bool(options.metric) or log
        low, high = axis_limits.value_range(bands, right, full, self._in_per_cent)
        if highlighted_band := self.bands.get(self.emphasis.highlighted or ""):
            high = max(
                high, axis_limits.value_range([highlighted_band], right, full, self._in_per_cent)[1]
            )
        title = "Excess (%)" if self._in_per_cent else "Tour length"
        if options.metric:
            title = options.metric.axis_title
        if not log:
            return AxisSpec(title, low - 0.015 * (high - low), high)
        lows = np.concatenate([band.low for band in bands]) if bands else np.ones(1)
        minimum = max(_LOG_FLOOR, lows[lows > 0].min(initial=high))
        if lows.min() <= 0:
            minimum /= 2  # leaves room to draw an excess of zero below all others
        return AxisSpec(title, minimum / _LOG_MARGIN, max(high, 1.1 * minimum), log=True)

    def _x_axis(self, right: float, top: float) -> AxisSpec:
        options, title = self.options, axis_title(self.options.axis, [self.cells])
        if options.steady:
            settings = [cell.contender.settings for cell in self.cells]
            start = axis_limits.steady_log_start(settings, options.axis, options.log_x)
            if start is None:
                return AxisSpec(title, 0, right)
            return AxisSpec(title, start, max(right, 2 * start), log=True)
        bands = [band for band in self.bands.values() if band.mean[-1] <= top]
        log = options.log_x
        if log is None:
            log = axis_limits.needs_log_axis(bands, right, top)
        minimum = 1e-6 if options.axis == SECONDS else 1
        left = max(minimum, axis_limits.first_visible_x(bands, top)) if bands else minimum
        if not log or right <= 1.5 * left:
            return AxisSpec(title, 0, right)
        return AxisSpec(title, left, right, log=True)

    def paint(self, painter: DataPainter) -> None:
        """Paints the quartile bands, the mean curves and the cursor."""
        x_limit = self.cursor_x if self.ends_at_cursor and self.cursor_x is not None else np.inf
        visible = [
            label
            for label, band in self.bands.items()
            if band.low.min() < painter.y.high and band.x[0] <= x_limit
        ]
        for label in visible:
            band, highlighted = self.bands[label], label == self.emphasis.highlighted
            if highlighted or (len(self.cells) <= _MAX_BANDS and not self.is_faded(label)):
                (x, low), (_, high) = (self._line(band.x, y, painter.y) for y in band[2:])
                fill = self.colour(label, painter.theme, 45 if highlighted else 26)
                painter.area(np.r_[x, x[::-1]], np.r_[low, high[::-1]], fill)
        lines = {
            label: self._line(self.bands[label].x, self.bands[label].mean, painter.y)
            for label in visible
        }
        paint_lines(painter, self, lines)
        self._paint_cropping(painter)
        if not painter.printing:  # a page has this in its title
            self._paint_averaging(painter)
        if self.cursor_x is not None:
            pen = QPen(QColor(painter.theme.text), 1, Qt.PenStyle.DashLine)
            painter.line([self.cursor_x] * 2, [painter.y.low, painter.y.high], pen)

    def _paint_cropping(self, painter: DataPainter) -> None:
        """Writes above the plot that its range leaves out a part of the curves, if it does."""
        if painter.top_space and (notes := self.cropping_notes(painter.y.high)):
            fitting = (note for note in notes if max_text_width([note]) <= painter.box.width())
            at = QPointF(4, -font_metrics().height() / 2 - 2)
            painter.text([next(fitting, notes[-1])], at, LEFT, QColor(painter.theme.caution))

    def _paint_averaging(self, painter: DataPainter) -> None:
        """Writes what the curves average beside the title of the x axis, as fully as fits."""
        text, width = describe_averaging(self.cells), painter.box.width()
        room = (width - max_text_width([painter.x.shown_title(width, is_x=True)])) / 2 - 4
        texts = (text, text.removesuffix(_WITH_QUARTILES), "means" if text else "")
        fitting = next((item for item in texts if max_text_width([item]) <= room), "")
        at = QPointF(width + 10, painter.box.height() + 1.5 * font_metrics().height() + 9)
        painter.text([fitting], at, RIGHT, QColor(painter.theme.muted))

    def _line(self, x: Floats, y: Floats, y_axis: AxisSpec) -> Line:
        if not self.options.metric:
            count = len(x) if len(x) < _MAX_STEPS else _FIRST_STEPS
            steps = step_line(x[:count], y[:count])
            x, y = np.append(steps[0], x[count:]), np.append(steps[1], y[count:])
        if y_axis.log:
            y = np.where(y > _LOG_FLOOR, y, _LOG_MARGIN * y_axis.low)
        if self.ends_at_cursor and self.cursor_x is not None and self.cursor_x < x[-1]:
            past, now = x <= self.cursor_x, np.interp(self.cursor_x, x, y)
            x, y = np.append(x[past], self.cursor_x), np.append(y[past], now)
        return x, y

    def describe(self, x: float, y: float) -> str:
        """Returns the contenders' means at `x`, lowest first."""
        x = max(0, x)
        started = ((band.mean_at(x), label) for label, band in self.bands.items() if band.x[0] <= x)
        format_value = "{:z.2f} %".format if self._in_per_cent else format_length
        x_text = f"{x:.3g}" if self.options.axis == SECONDS else f"{int(x):,}"
        values = [(label, format_value(value)) for value, label in sorted(started)]
        return self.tooltip_table(f"{AXIS_TITLES[self.options.axis]} {x_text}", values)


def describe_averaging(cells: Sequence[Cell]) -> str:
    """Returns a phrase such as "mean of 10 runs with quartiles", or "" for fewer than two runs.

    If the contenders have different numbers of runs, it gives the range, as in "3 to 6 runs".
    """
    counts = [len(runs_for_curves(cell)) for cell in cells if cell.runs]
    if max(counts, default=0) < 2:
        return ""
    runs = " to ".join(map(str, sorted({min(counts), max(counts)})))
    count = f"the valid among {runs}" if any(cell.summary.invalid_runs for cell in cells) else runs
    return f"mean of {count} runs" + (_WITH_QUARTILES if len(cells) <= _MAX_BANDS else "")


def paper_figure_1(
    matches: Sequence[paper.PaperMatch], styles: Mapping[str, ContenderStyle]
) -> CurvePlot | None:
    """Returns the paper's Figure 1, or None if its instance has not been run."""
    cells = [match.cell for match in matches if match.name == paper.FIGURE_INSTANCE]
    if not cells:
        return None
    curves = CurvePlot.from_cells(
        cells, styles, CurveOptions(log_x=False, until=paper.FIGURE_GENERATIONS)
    )
    return replace(curves, title=f"Figure 1 on {curves.title}")
