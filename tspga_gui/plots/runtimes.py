"""The empirical distribution (ECDF) of runtimes over targets and instances."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tspga.analysis.scope_analysis import Analysis
from tspga.analysis.targets import Ecdf
from tspga.kernels.series import SECONDS
from tspga_gui.plots.curves import AXES
from tspga_gui.plots.painting import AxisSpec, DataPainter
from tspga_gui.plots.plot import Line, Plot, PlotAxes, paint_lines, stepped
from tspga_gui.style.theme import ContenderStyle

_MOST_STEPS = 200
_LEAST_EFFORT = 1e-6


@dataclass(frozen=True)
class Runtimes(Plot):
    ecdfs: Mapping[str, Ecdf]
    axis: int

    @staticmethod
    def of(analysis: Analysis, looks: Mapping[str, ContenderStyle], axis: int) -> "Runtimes":
        targets = ", ".join(f"{target:g}" for target in analysis.analysis_options.targets)
        title = f"Runtimes (ECDF) on {analysis.scope}, to an excess of {targets} %"
        return Runtimes(title, looks, analysis.ecdfs[axis], axis)

    def frame(self, width: int, printing: bool) -> PlotAxes:
        right = max((item.longest for item in self.ecdfs.values()), default=100)
        first = min(
            (item.efforts[0] for item in self.ecdfs.values() if len(item.efforts)),
            default=right / 10,
        )
        left = max(first / 1.5, _LEAST_EFFORT)
        x = AxisSpec(AXES[self.axis], left, max(right, 2 * left), log=True)
        best = max((item.at(right) for item in self.ecdfs.values()), default=0)
        top = min(1, 1.15 * best) or 1
        return PlotAxes(
            x,
            AxisSpec("Share of targets reached", -0.02 * top, 1.02 * top),
            dict.fromkeys(self.looks, ""),
        )

    def paint(self, sheet: DataPainter) -> None:
        labels = [label for label in self.shown if label in self.ecdfs]
        paint_lines(sheet, self, {label: _line(self.ecdfs[label], sheet.x) for label in labels})

    def describe(self, x: float, y: float) -> str:
        shares = {label: self.ecdfs[label].at(x) for label in self.shown if label in self.ecdfs}
        ranked = sorted(shares, key=shares.__getitem__, reverse=True)
        effort = f"{x:.3g} s" if self.axis == SECONDS else f"{x:,.0f} evaluations"
        return self.read_out(
            f"Within {effort}", [(label, f"{shares[label]:.1%}") for label in ranked]
        )


def _line(ecdf: Ecdf, x: AxisSpec) -> Line:
    """It ends with the contender's longest run."""
    efforts = ecdf.efforts
    if len(efforts) > _MOST_STEPS:
        efforts = np.geomspace(max(efforts[0], _LEAST_EFFORT), efforts[-1], _MOST_STEPS)
    efforts = np.array([min(x.low, ecdf.longest), *efforts, ecdf.longest])
    return stepped(efforts, np.array([ecdf.at(effort) for effort in efforts]))
