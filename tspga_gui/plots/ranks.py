"""The rank (critical-difference) diagram: mean ranks, with bars over those that no test parts."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QPen

from tspga.analysis import scope_analysis
from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.significance import WILCOXON, could_be_significant
from tspga_gui.plots.painting import (
    CENTRE,
    LEFT,
    RIGHT,
    AxisSpec,
    DataPainter,
    metrics,
    widest,
    wrapped,
)
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import ContenderStyle

_NAMES_SHARE = 0.3  # of the chart's width, on each side
_OVERHANG = 8  # of a contender's line past the axis's ends
_BAR_STEP = 7
_LONGEST_AXIS = 620
_PAGE_EDGES, _CARD_EDGES = 32, 64  # no less than the width that margins take from the diagram


@dataclass(frozen=True)
class Ranks(Plot):
    ranking: list[tuple[float, str]]
    cliques: list[tuple[int, int]]

    @staticmethod
    def of(analysis: Analysis, looks: Mapping[str, ContenderStyle]) -> "Ranks":
        found = analysis.comparison
        bars = "A bar joins those that do not differ significantly (Wilcoxon, Holm)"
        if not could_be_significant([item for item in found.findings if item.test == WILCOXON]):
            bars = "They are too few for any difference to be significant"
        title = f"Mean ranks on {analysis.title}. {bars}"
        ranking = scope_analysis.ranking(found) if found.mean_ranks else []
        return Ranks(title, looks, ranking, scope_analysis.cliques(found) if ranking else [])

    @property
    def _texts(self) -> list[str]:
        return [f"{label} ({rank:.2f})" for rank, label in self.ranking]

    def _on_left(self, width: float) -> int:
        """How many names are on the left. Where both sides would be cramped, all are."""
        roomy = widest(self._texts) <= _NAMES_SHARE * width
        return ceil(len(self.ranking) / 2) if roomy else len(self.ranking)

    def _names(self, width: float) -> list[list[str]]:
        return [wrapped(text, 2.4 * _NAMES_SHARE * width) for text in self._texts]

    def _heights(self, width: float) -> tuple[int, int, int]:
        """Of the axis, of the first name, and from one name to the next."""
        line = metrics().height()
        step = max(map(len, self._names(width)), default=1) * line + 2
        return line + 6, line + 14 + _BAR_STEP * len(self.cliques) + step // 2, step

    def least_height(self, width: int, printing: bool) -> int:
        inner = width - (_PAGE_EDGES if printing else _CARD_EDGES)
        _, first, step = self._heights(inner)
        return first + step * self._on_left(inner) + 12

    def frame(self, width: int, printing: bool) -> PlotAxes:
        return PlotAxes(AxisSpec("", 0, 1, names=0), AxisSpec("", 0, 1, names=0), ruled=False)

    def paint(self, sheet: DataPainter) -> None:
        width, count = sheet.box.width(), len(self.ranking)
        if not count:
            sheet.text(["No ranks yet"], sheet.box.center(), CENTRE, QColor(sheet.theme.muted))
            return
        names, (axis, first, step) = self._names(width), self._heights(width)
        left = widest(line for name in names for line in name) + _OVERHANG + 2
        left = max(left, round((width - _LONGEST_AXIS) / 2))
        lefts = self._on_left(width)
        right = width - left + _OVERHANG if lefts < count else width

        def x(rank: float) -> float:
            return left + (rank - 1) / (count - 1) * (right - left)

        self._paint_axis(sheet, [x(rank) for rank in range(1, count + 1)], axis)
        for place, (rank, label) in enumerate(self.ranking):
            on_left = place < lefts
            y = first + step * (place if on_left else count - 1 - place)
            end = left - _OVERHANG if on_left else right + _OVERHANG
            sheet.painter.setPen(QPen(self.colour(label, sheet.theme), 1.5))
            sheet.painter.drawPolyline(
                [QPointF(x(rank), axis), QPointF(x(rank), y), QPointF(end, y)]
            )
            sheet.text(
                names[place], QPointF(end + (-3 if on_left else 3), y), RIGHT if on_left else LEFT
            )
        sheet.painter.setPen(QPen(QColor(sheet.theme.text), 3, c=Qt.PenCapStyle.RoundCap))
        for level, (best, worst) in enumerate(self.cliques, 1):
            y = axis + _BAR_STEP * level
            sheet.painter.drawLine(
                QLineF(x(self.ranking[best][0]) - 2, y, x(self.ranking[worst][0]) + 2, y)
            )

    def _paint_axis(self, sheet: DataPainter, places: list[float], y: int) -> None:
        every = ceil((widest([str(len(places))]) + 8) / max(1, places[1] - places[0]))
        for rank, x in enumerate(places, 1):
            sheet.painter.setPen(QPen(QColor(sheet.theme.text), 1))
            sheet.painter.drawLine(QLineF(x, y - 4, x, y))
            if (rank - 1) % every == 0:
                sheet.text([str(rank)], QPointF(x, y - 5 - metrics().height() / 2), CENTRE)
        sheet.painter.drawLine(QLineF(places[0], y, places[-1], y))

    def describe(self, x: float, y: float) -> str:
        return self.read_out("Mean rank", [(label, f"{rank:.2f}") for rank, label in self.ranking])
