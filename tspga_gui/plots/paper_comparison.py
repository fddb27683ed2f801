"""Measured against published results."""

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
class Agreement(Plot):
    matches: Sequence[PaperMatch]

    @staticmethod
    def of(matches: Sequence[PaperMatch], looks: Mapping[str, ContenderStyle]) -> "Agreement":
        shown = {match.cell.contender.label: looks[match.cell.contender.label] for match in matches}
        return Agreement("Mean excess, measured against published", shown, matches)

    def frame(self, width: int, printing: bool) -> PlotAxes:
        top = 1.06 * max(max(match.excesses) for match in self.matches) or 1
        x, y = (AxisSpec(title, -0.01 * top, top) for title in ("Published (%)", "Measured (%)"))
        return PlotAxes(x, y, dict.fromkeys(self.looks, ""))

    def paint(self, sheet: DataPainter) -> None:
        ends = [0, sheet.x.high]
        sheet.line(ends, ends, QPen(QColor(sheet.theme.muted), 1, Qt.PenStyle.DashLine))
        for label in self.shown:
            pairs = [item.excesses for item in self.matches if item.cell.contender.label == label]
            measured, published = np.array(pairs).T
            sheet.markers(published, measured, self.looks[label], self.colour(label, sheet.theme))

    def describe(self, x: float, y: float) -> str:
        shown = [item for item in self.matches if item.cell.contender.label in self.shown]
        if not shown:
            return ""
        nearest = min(shown, key=lambda item: dist(item.excesses, (y, x)))
        text = "{:z.2f} % here, {:.2f} % in the paper".format(*nearest.excesses)
        return self.read_out(nearest.name, [(nearest.cell.contender.label, text)])
