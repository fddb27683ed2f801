"""A scatter plot of measured against published results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import dist

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen

from tspga.analysis.paper import PaperMatch
from tspga_gui.plots.painting import AxisSpec, DataPainter
from tspga_gui.plots.plot import Plot, PlotAxes
from tspga_gui.style.theme import ContenderStyle


@dataclass(frozen=True)
class PaperComparisonPlot(Plot):
    """A marker for each cell at its published and measured mean excess."""

    matches: Sequence[PaperMatch]

    @staticmethod
    def from_matches(
        matches: Sequence[PaperMatch], styles: Mapping[str, ContenderStyle]
    ) -> "PaperComparisonPlot":
        """Returns the plot of the cells that match the paper's."""
        match_styles = {
            match.cell.contender.label: styles[match.cell.contender.label] for match in matches
        }
        return PaperComparisonPlot("Mean excess, measured against published", match_styles, matches)

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns two axes with the same range."""
        top = 1.06 * max(max(match.excesses) for match in self.matches) or 1
        x, y = (AxisSpec(title, -0.01 * top, top) for title in ("Published (%)", "Measured (%)"))
        return PlotAxes(x, y, dict.fromkeys(self.styles, ""))

    def paint(self, painter: DataPainter) -> None:
        """Paints the diagonal and the markers."""
        ends = [0, painter.x.high]
        painter.line(ends, ends, QPen(QColor(painter.theme.muted), 1, Qt.PenStyle.DashLine))
        for label in self.visible_labels:
            pairs = [item.excesses for item in self.matches if item.cell.contender.label == label]
            measured, published = np.array(pairs).T
            painter.markers(
                published, measured, self.styles[label], self.colour(label, painter.theme)
            )

    def describe(self, x: float, y: float) -> str:
        """Returns both excesses of the marker nearest to the mouse."""
        visible = [
            item for item in self.matches if item.cell.contender.label in self.visible_labels
        ]
        if not visible:
            return ""
        nearest = min(visible, key=lambda item: dist(item.excesses, (y, x)))
        text = "{:z.2f} % here, {:.2f} % in the paper".format(*nearest.excesses)
        return self.tooltip_table(nearest.name, [(nearest.cell.contender.label, text)])
