"""The critical-difference diagram of mean ranks."""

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
    DataPainter,
    font_metrics,
    max_text_width,
    wrap_text,
)
from tspga_gui.plots.plot import BLANK_AXES, Plot, PlotAxes
from tspga_gui.style.theme import ContenderStyle

_NAMES_FRACTION = 0.3  # of the chart's width, on each side
_OVERHANG = 8  # of a contender's line past the axis's ends
_BAR_STEP = 7
_MAX_AXIS_LENGTH = 620
_PAGE_MARGINS, _CARD_MARGINS = 32, 64  # upper bounds on the width that margins take


@dataclass(frozen=True)
class RankDiagram(Plot):
    """Mean ranks on an axis, with bars that join contenders that do not differ significantly."""

    ranking: list[tuple[float, str]]
    cliques: list[tuple[int, int]]
    shown_labels: list[str]  # in the order of the ranking

    @staticmethod
    def from_analysis(analysis: Analysis, styles: Mapping[str, ContenderStyle]) -> "RankDiagram":
        """Returns the diagram of an analysis over several instances."""
        comparison = analysis.all_pairs
        explanation = (
            "A bar joins those that do not differ significantly (Wilcoxon, Holm over all pairs)"
        )
        tests = [item for item in comparison.findings if item.test == WILCOXON]
        if lacks_power := not could_be_significant(tests):
            explanation = "Wilcoxon's test of pairs needs more instances; see the tests on each one"
        p = comparison.friedman_p if lacks_power else None
        friedman = "" if p is None else f" (Friedman p {'< 0.001' if p < 0.001 else f'= {p:.3f}'})"
        title = f"Mean ranks on {analysis.title}{friedman}. {explanation}"
        ranking = scope_analysis.ranking(comparison) if comparison.mean_ranks else []
        # Without power, a bar would join all contenders however much they differ.
        cliques = scope_analysis.cliques(comparison) if ranking and not lacks_power else []
        shown_labels = [analysis.shown_label(label) for _, label in ranking]
        return RankDiagram(title, styles, ranking, cliques, shown_labels, title_warns=lacks_power)

    @property
    def _texts(self) -> list[str]:
        pairs = zip(self.shown_labels, self.ranking, strict=True)
        return [f"{label} ({rank:.2f})" for label, (rank, _) in pairs]

    def _left_count(self, width: float) -> int:
        """Returns how many names go on the left: half, or all if two sides would be cramped."""
        fits = max_text_width(self._texts) <= _NAMES_FRACTION * width
        return ceil(len(self.ranking) / 2) if fits else len(self.ranking)

    def _names(self, width: float) -> list[list[str]]:
        return [wrap_text(text, 2.4 * _NAMES_FRACTION * width) for text in self._texts]

    def _heights(self, width: float) -> tuple[int, int, int]:
        """Returns the y of the axis, the y of the first name, and the spacing of the names."""
        line_height = font_metrics().height()
        step = max(map(len, self._names(width)), default=1) * line_height + 2
        return line_height + 6, line_height + 14 + _BAR_STEP * len(self.cliques) + step // 2, step

    def minimum_height(self, width: int, printing: bool) -> int:
        """Returns the height that the bars and names need."""
        inner = width - (_PAGE_MARGINS if printing else _CARD_MARGINS)
        _, first, step = self._heights(inner)
        return first + step * self._left_count(inner) + 12

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns blank axes, because the diagram paints its own."""
        return BLANK_AXES

    def paint(self, painter: DataPainter) -> None:
        """Paints the axis, a line to each contender's name, and the bars."""
        width, count = painter.box.width(), len(self.ranking)
        if not count:
            painter.text(
                ["No ranks yet"], painter.box.center(), CENTRE, QColor(painter.theme.muted)
            )
            return
        names, (axis, first, step) = self._names(width), self._heights(width)
        left = max_text_width(line for name in names for line in name) + _OVERHANG + 2
        left = max(left, round((width - _MAX_AXIS_LENGTH) / 2))
        left_count = self._left_count(width)
        right = width - left + _OVERHANG if left_count < count else width

        def x(rank: float) -> float:
            return left + (rank - 1) / (count - 1) * (right - left)

        self._paint_axis(painter, [x(rank) for rank in range(1, count + 1)], axis)
        for index, (rank, label) in enumerate(self.ranking):
            on_left = index < left_count
            y = first + step * (index if on_left else count - 1 - index)
            end = left - _OVERHANG if on_left else right + _OVERHANG
            painter.qpainter.setPen(QPen(self.colour(label, painter.theme), 1.5))
            painter.qpainter.drawPolyline(
                [QPointF(x(rank), axis), QPointF(x(rank), y), QPointF(end, y)]
            )
            painter.text(
                names[index], QPointF(end + (-3 if on_left else 3), y), RIGHT if on_left else LEFT
            )
        painter.qpainter.setPen(QPen(QColor(painter.theme.text), 3, c=Qt.PenCapStyle.RoundCap))
        for level, (best, worst) in enumerate(self.cliques, 1):
            y = axis + _BAR_STEP * level
            painter.qpainter.drawLine(
                QLineF(x(self.ranking[best][0]) - 2, y, x(self.ranking[worst][0]) + 2, y)
            )

    def _paint_axis(self, painter: DataPainter, positions: list[float], y: int) -> None:
        label_step = ceil(
            (max_text_width([str(len(positions))]) + 8) / max(1, positions[1] - positions[0])
        )
        for rank, x in enumerate(positions, 1):
            painter.qpainter.setPen(QPen(QColor(painter.theme.text), 1))
            painter.qpainter.drawLine(QLineF(x, y - 4, x, y))
            if (rank - 1) % label_step == 0:
                painter.text([str(rank)], QPointF(x, y - 5 - font_metrics().height() / 2), CENTRE)
        painter.qpainter.drawLine(QLineF(positions[0], y, positions[-1], y))

    def describe(self, x: float, y: float) -> str:
        """Returns all mean ranks, wherever the mouse is."""
        return self.tooltip_table(
            "Mean rank", [(label, f"{rank:.2f}") for rank, label in self.ranking]
        )
