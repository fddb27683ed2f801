"""A tuning's races: how many candidates each has left as its budget goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspga.service import RaceStatus
from tspga_gui.plots.painting import AxisSpec, DataPainter
from tspga_gui.plots.plot import Plot, PlotAxes, paint_lines, stepped


@dataclass(frozen=True)
class Races(Plot):
    races: Sequence[RaceStatus]
    budget: int

    def frame(self, width: int, printing: bool) -> PlotAxes:
        most = max((alive for race in self.races for _, alive in race.course), default=10)
        x, y = AxisSpec("Runs spent", 0, self.budget), AxisSpec("Candidates", 0, 1.08 * most)
        return PlotAxes(x, y, dict.fromkeys(self.looks, ""))

    def paint(self, sheet: DataPainter) -> None:
        lines = {
            race.label: stepped(*np.array([*race.course, (race.spent, race.alive)], float).T)
            for race in self.races
            if race.course and race.label in self.shown
        }
        paint_lines(sheet, self, lines)
