"""The plot of a tuning's races."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspga.service import RaceStatus
from tspga_gui.plots.painting import AxisSpec, DataPainter
from tspga_gui.plots.plot import Plot, PlotAxes, paint_lines, step_line


@dataclass(frozen=True)
class RacePlot(Plot):
    """The number of candidates left in each race, against the runs spent."""

    races: Sequence[RaceStatus]
    budget: int

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns axes that span the whole budget."""
        max_alive = max((alive for race in self.races for _, alive in race.course), default=10)
        x, y = AxisSpec("Runs spent", 0, self.budget), AxisSpec("Candidates", 0, 1.08 * max_alive)
        return PlotAxes(x, y, dict.fromkeys(self.styles, ""))

    def paint(self, painter: DataPainter) -> None:
        """Paints a step line for each race."""
        lines = {
            race.label: step_line(*np.array([*race.course, (race.spent, race.alive)], float).T)
            for race in self.races
            if race.course and race.label in self.visible_labels
        }
        paint_lines(painter, self, lines)
