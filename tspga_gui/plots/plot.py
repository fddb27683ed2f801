"""Contenders' lines. Markers at staggered places keep lines that coincide apart.

What a chart shows. It is a value with no state, so no chart can keep anything of another.
"""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor

from tspga.type_aliases import Floats
from tspga_gui.plots.painting import AxisSpec, DataPainter, elided
from tspga_gui.state.view_state import Emphasis
from tspga_gui.style import theme as themes
from tspga_gui.style.theme import ContenderStyle, Theme

_FADED = 0.3  # of its colour's strength, while another contender is highlighted
_MOST_READ_OUT = 24


class PlotAxes(NamedTuple):
    x: AxisSpec
    y: AxisSpec
    legend: Mapping[str, str] = {}  # the labels in it, each with a remark
    ruled: bool = True  # whether the axes have lines


@dataclass(frozen=True)
class Plot:
    title: str
    looks: Mapping[str, ContenderStyle]
    emphasis: Emphasis = field(default=Emphasis(), kw_only=True)

    def frame(self, width: int, printing: bool) -> PlotAxes:
        """For a chart of so many pixels."""
        raise NotImplementedError

    def paint(self, sheet: DataPainter) -> None:
        raise NotImplementedError

    def describe(self, x: float, y: float) -> str:
        """Rich text about a place under the mouse."""
        return ""

    def least_height(self, width: int, printing: bool) -> int:
        """Of the plot and its axes."""
        return 140

    @property
    def shown(self) -> list[str]:
        return [label for label in self.looks if label not in self.emphasis.hidden]

    def printed_legend(self, frame: PlotAxes) -> dict[str, str]:
        """A page leaves out the hidden contenders, which the screen only strikes through."""
        return {label: remark for label, remark in frame.legend.items() if label in self.shown}

    def is_faded(self, label: str) -> bool:
        return self.emphasis.highlighted in self.shown and label != self.emphasis.highlighted

    def colour(self, label: str, theme: Theme, alpha: int = 255) -> QColor:
        """Faded by mixing, as see-through lines are slow."""
        colour, paper = self.looks[label].colour(theme), QColor(theme.surface)
        if self.is_faded(label):
            pairs = zip(colour.getRgbF()[:3], paper.getRgbF()[:3], strict=True)  # type: ignore[index]
            colour = QColor.fromRgbF(*(_FADED * own + (1 - _FADED) * back for own, back in pairs))
        colour.setAlpha(alpha)
        return colour

    def read_out(self, heading: str, values: Iterable[tuple[str, str]]) -> str:
        """A table of contenders' values."""
        rows = [
            f'<tr><td style="color:{self.looks[label].colour(themes.current()).name()}">■</td>'
            f"<td>{html.escape(elided(label, 260))}</td>"
            f'<td align="right">&nbsp;{html.escape(value)}</td></tr>'
            for label, value in values
        ]
        table = "".join(rows[:_MOST_READ_OUT])
        return f"<b>{html.escape(heading)}</b><table style='white-space:pre'>{table}</table>"


_MARKER_SPACING = 15  # pixels from one marker to the next, whosever it is
_MOST_MARKERS = 4

Line = tuple[Floats, Floats]


def stepped(x: Floats, y: Floats) -> Line:
    return x.repeat(2)[1:], y.repeat(2)[:-1]


def paint_lines(sheet: DataPainter, drawing: Plot, lines: Mapping[str, Line]) -> None:
    """The highlighted one is wider, and on top."""
    labels = list(lines)
    rounds = int(
        np.clip(sheet.box.width() / _MARKER_SPACING / max(1, len(labels)), 2, _MOST_MARKERS)
    )
    in_order = sorted(labels, key=lambda label: label == drawing.emphasis.highlighted)
    for label in in_order:
        width = 1.5 if sheet.printing else 2
        if label == drawing.emphasis.highlighted:
            width += 1
        pen = drawing.looks[label].pen(sheet.theme, width)
        pen.setColor(drawing.colour(label, sheet.theme))
        sheet.line(*lines[label], pen)
    for label in in_order:
        shares = (np.arange(rounds) + (labels.index(label) + 0.5) / len(labels)) / rounds
        (x, y), places = lines[label], np.array([sheet.x.at_share(share) for share in shares])
        places = places[(x[0] <= places) & (places <= x[-1])]
        heights = np.interp(sheet.x.linear(places), sheet.x.linear(x), y)
        sheet.markers(places, heights, drawing.looks[label], drawing.colour(label, sheet.theme))
