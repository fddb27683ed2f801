"""Each run's result on one instance, as a box plot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPen

from tspga.analysis import axis_limits, scopes, warnings
from tspga.analysis.scope_analysis import Analysis
from tspga.formatting import format_length
from tspga.study.results import Cell
from tspga.type_aliases import Floats
from tspga_gui.plots.painting import RIGHT, AxisSpec, DataPainter, metrics, widest, wrapped
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import ContenderStyle

_MOST_POINTS = 300
_NAMES_SHARE = 0.4  # of the chart's width, at most
_HALF_HEIGHT = 0.32  # of a box, in rows
_GOLDEN = 0.618  # steps of this spread points evenly, and repeatably


@dataclass(frozen=True)
class Boxes(Plot):
    cells: Sequence[Cell]
    full_range: bool = False

    @staticmethod
    def of(
        analysis: Analysis, looks: Mapping[str, ContenderStyle], full_range: bool = False
    ) -> "Boxes":
        title = f"{analysis.title}: each run's result, with median and quartiles"
        return Boxes(title, looks, analysis.rows[0], full_range)

    @cached_property
    def _samples(self) -> dict[str, Floats]:
        known = self.cells[0].instance.best_known
        return {
            cell.contender.label: np.array(
                [run.excess if known else run.length for run in cell.valid], float
            )
            for cell in self.cells
            if cell.contender.label in self.shown
        }

    def _names(self, width: float) -> list[list[str]]:
        """A box is of the valid runs alone, so its name says how many others there are."""
        tags = {cell.contender.label: warnings.legend_tag([cell]) for cell in self.cells}
        return [wrapped(f"{label} {tags[label]}".strip(), width) for label in self.shown]

    def least_height(self, width: int, printing: bool) -> int:
        lines = max(map(len, self._names(_NAMES_SHARE * width)), default=1)
        row = lines * metrics().height() + (6 if printing else 1)
        return max(100, len(self.shown) * row + 4 * metrics().height())

    def frame(self, width: int, printing: bool) -> PlotAxes:
        excesses = dict(zip(self.looks, scopes.valid_excesses(self.cells), strict=True))
        near = axis_limits.select_competitive({label: excesses[label] for label in self.shown})
        framed = [
            sample
            for label, sample in self._samples.items()
            if len(sample) and (self.full_range or label in (*near, self.emphasis.highlighted))
        ]
        low, high = (min(map(np.min, framed)), max(map(np.max, framed))) if framed else (0, 1)
        margin = 0.04 * (high - low) or 0.01 * abs(high) or 1
        title = "Excess (%)" if self.cells[0].instance.best_known else "Tour length"
        room = widest(line for name in self._names(_NAMES_SHARE * width) for line in name)
        rows = AxisSpec("", 0.4 - max(1, len(self.shown)), 0.6, names=room + 2)
        return PlotAxes(AxisSpec(title, low - margin, high + margin), rows)

    def paint(self, sheet: DataPainter) -> None:
        names = self._names(sheet.y.names or 0)
        for place, (label, sample) in enumerate(self._samples.items()):
            y = sheet.point(0, -place).y()
            sheet.text(names[place], QPointF(-6, y), RIGHT)
            if len(sample):
                self._paint_box(sheet, label, sample, -place)
            if not len(sample) or np.median(sample) > sheet.x.high:
                text = f"median {self._text(np.median(sample))} →" if len(sample) else "no result"
                sheet.text([text], QPointF(sheet.box.width(), y), RIGHT, QColor(sheet.theme.muted))

    def _paint_box(self, sheet: DataPainter, label: str, sample: Floats, y: int) -> None:
        first, median, third = np.quantile(sample, (0.25, 0.5, 0.75))
        if median > sheet.x.high:
            return
        near = sample[np.abs(sample - sample.clip(first, third)) <= 1.5 * (third - first)]
        pen, sides = (
            QPen(self.colour(label, sheet.theme), 1.2),
            [y - _HALF_HEIGHT, y + _HALF_HEIGHT],
        )
        sheet.stroke([min(near.min(), first), first], [y, y], pen)
        sheet.stroke([third, max(near.max(), third)], [y, y], pen)
        sheet.rectangle([first, third], sides, self.colour(label, sheet.theme, 45), pen)
        shown = sample[:_MOST_POINTS]
        scatter = (np.arange(len(shown)) * _GOLDEN + 0.5) % 1 - 0.5
        sheet.dots(shown, y + 0.5 * scatter, self.colour(label, sheet.theme, 190))
        sheet.stroke([median] * 2, sides, QPen(QColor(sheet.theme.text), 1.6))

    def describe(self, x: float, y: float) -> str:
        if not 0 <= (place := round(-y)) < len(self.shown):
            return ""
        label = self.shown[place]
        if not len(sample := self._samples[label]):
            return ""
        figures = " · ".join(map(self._text, np.quantile(sample, (0, 0.25, 0.5, 0.75, 1))))
        return self.read_out(
            "Best · lower quartile · median · upper quartile · worst", [(label, figures)]
        )

    def _text(self, value: float) -> str:
        if not self.cells[0].instance.best_known:
            return format_length(float(value))
        return f"{value:z.2f} %" if value < 100 else f"{value:,.0f} %"
