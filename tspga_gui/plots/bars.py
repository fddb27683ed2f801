"""Mean excess on several instances, with confidence intervals: the paper's Figures 2 and 3."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPen

from tspga.analysis import axis_limits, scopes, warnings
from tspga.analysis.scope_analysis import Analysis
from tspga.type_aliases import Floats
from tspga_gui.plots.painting import CENTRE, RIGHT, AxisSpec, DataPainter, elided, metrics, widest
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import ContenderStyle

_GROUP = 0.8  # the share of an instance's place that its bars fill
_NAME_WIDTH, _AXIS_WIDTH = 110, 80
_THINNEST_BAR = 4  # on a page, the bars lie down rather than be thinner
_SINE_OF_SLANT = 0.71  # 45 degrees
_STYLE_ALPHA = (255, 110, 50, 180)  # bars cannot be dashed, so repeated colours are paler


@dataclass(frozen=True)
class Bars(Plot):
    analysis: Analysis
    full_range: bool = False

    @staticmethod
    def of(
        analysis: Analysis, looks: Mapping[str, ContenderStyle], full_range: bool = False
    ) -> "Bars":
        title = f"Mean excess on {analysis.title}, with 95 % confidence intervals"
        return Bars(title, looks, analysis, full_range)

    @cached_property
    def _means(self) -> dict[str, Floats]:
        table = np.array([scopes.mean_excesses(row) for row in self.analysis.rows])
        return dict(zip(self.looks, table.T, strict=True))

    @cached_property
    def _margins(self) -> dict[str, Floats]:
        return dict(zip(self.looks, self.analysis.margins.T, strict=True))

    @cached_property
    def _names(self) -> list[str]:
        return [elided(row[0].instance.name, _NAME_WIDTH) for row in self.analysis.rows]

    def _lies_down(self, width: int, printing: bool) -> bool:
        needed = max(len(self.shown) * _THINNEST_BAR / _GROUP, 1.3 * metrics().height())
        return printing and needed * len(self._names) > width - _AXIS_WIDTH

    def least_height(self, width: int, printing: bool) -> int:
        if not self._lies_down(width, printing):
            return 190
        place = max(len(self.shown) * _THINNEST_BAR / _GROUP, metrics().height())
        return round(place * len(self._names)) + 4 * metrics().height()

    def frame(self, width: int, printing: bool) -> PlotAxes:
        values, count = self._values(), len(self._names)
        lying = self._lies_down(width, printing)
        remarks = dict.fromkeys(self.looks, "")
        for label in self.shown:
            if (peak := np.nan_to_num(self._means[label]).max()) > values.high:
                remarks[label] = f"{'→' if lying else '↑'} {peak:,.0f} %"
        for label, cells in zip(self.looks, zip(*self.analysis.rows, strict=True), strict=True):
            remarks[label] = f"{remarks[label]} {warnings.legend_tag(cells)}".strip()
        if lying:
            return PlotAxes(
                values, AxisSpec("", 0.4 - count, 0.6, names=widest(self._names)), remarks
            )
        room = metrics().height()
        if widest(self._names) + 8 > 0.7 * (width - _AXIS_WIDTH) / count:
            room += round(_SINE_OF_SLANT * widest(self._names))
        return PlotAxes(AxisSpec("", -0.6, count - 0.4, names=room), values, remarks)

    def _values(self) -> AxisSpec:
        means = {label: np.nan_to_num(self._means[label]) for label in self.shown}
        near = axis_limits.select_competitive(
            {label: m.mean() for label, m in means.items() if np.isfinite(self._means[label]).any()}
        )
        # A bar that is absent for its invalid runs must not count as a low one and set the scale.
        invalid = any(cell.summary.invalid_runs for row in self.analysis.rows for cell in row)
        full = self.full_range or invalid
        framed = [x for x in means if full or x in (*near, self.emphasis.highlighted)]
        high = max((np.max(means[x] + np.nan_to_num(self._margins[x])) for x in framed), default=0)
        low = min((values.min() for values in means.values()), default=0)
        known = all(row[0].instance.best_known for row in self.analysis.rows)
        title = "Mean excess (%)" if known else "Above best known or found (%)"
        return AxisSpec(title, min(0, low), max(0, high) * 1.05 or 1)

    def paint(self, sheet: DataPainter) -> None:
        lying, thickness = sheet.y.names is not None, _GROUP / max(1, len(self.shown))

        def turned(places: list[float], values: list[float]) -> tuple[list[float], list[float]]:
            return (values, [-place for place in places]) if lying else (places, values)

        pen, top = QPen(QColor(sheet.theme.text), 0.9), sheet.x.high if lying else sheet.y.high
        for i, label in enumerate(self.shown):
            style = self.looks[label].style
            fill = self.colour(label, sheet.theme, _STYLE_ALPHA[style])
            edge = QPen(self.colour(label, sheet.theme), 0.8) if style else None
            figures = zip(self._means[label], self._margins[label], strict=True)
            for place, (mean, margin) in enumerate(figures):
                start = place - _GROUP / 2 + i * thickness
                if np.isfinite(mean):
                    sheet.rectangle(*turned([start, start + thickness], [0, mean]), fill, edge)
                elif self.analysis.rows[place][list(self.looks).index(label)].summary.invalid_runs:
                    x, y = turned([start + thickness / 2], [0.03 * top])
                    sheet.text(
                        ["×"], sheet.point(x[0], y[0]), CENTRE, self.colour(label, sheet.theme)
                    )
                if mean > top:  # a slanted gap shows that the bar is cut short
                    gap = turned([start, start + thickness], [0.93 * top, 0.96 * top])
                    sheet.line(*gap, QPen(QColor(sheet.theme.surface), 3, c=Qt.PenCapStyle.FlatCap))
                elif margin > 0:
                    middle = [start + thickness / 2] * 2
                    sheet.stroke(*turned(middle, [mean - margin, mean + margin]), pen)
        self._paint_names(sheet, lying)

    def _paint_names(self, sheet: DataPainter, lying: bool) -> None:
        line = metrics().height()
        for place, name in enumerate(self._names):
            below = QPointF(sheet.point(place, 0).x(), sheet.box.height() + 4)
            if lying:
                sheet.text([name], QPointF(-5, sheet.point(0, -place).y()), RIGHT)
            elif sheet.x.names == line:
                sheet.text([name], below + QPointF(0, line / 2), CENTRE)
            elif place % (1 + int(line * len(self._names) / sheet.box.width())) == 0:
                sheet.painter.save()
                sheet.painter.translate(below)
                sheet.painter.rotate(-45)
                sheet.text([name], QPointF(-3, 3), RIGHT)
                sheet.painter.restore()

    def describe(self, x: float, y: float) -> str:
        if not 0 <= (place := round(x)) < len(self._names):
            return ""
        values = []
        for label in self.shown:
            mean, margin = self._means[label][place], self._margins[label][place]
            if np.isfinite(mean):
                interval = f" ± {margin:.2f}" if np.isfinite(margin) else ""
                values.append((label, f"{mean:z.2f}{interval} %"))
        return self.read_out(self.analysis.rows[place][0].instance.name, values)
