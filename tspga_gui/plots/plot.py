"""The base class of plots, and the painting of contenders' lines that several plots share."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor

from tspga.type_aliases import Floats
from tspga_gui.plots.painting import AxisSpec, DataPainter, elide, font_metrics, max_text_width
from tspga_gui.state.view_state import Emphasis
from tspga_gui.style.theme import ContenderStyle, Theme, current_theme, scaled

_FADED_STRENGTH = 0.3  # of a colour, while another contender is highlighted
_MAX_TOOLTIP_ROWS = 24

_MARKER_SPACING = 15  # pixels between neighbouring markers of any contenders
_MAX_MARKERS = 4

Line = tuple[Floats, Floats]


class PlotAxes(NamedTuple):
    """The axes and the legend of a plot."""

    x: AxisSpec
    y: AxisSpec
    legend: Mapping[str, str] = {}  # a remark, which may be empty, for each label
    axis_lines: bool = True
    top_space: int = 0  # pixels above the plot area, for the plot's own labels
    right_space: int = 0
    bars: bool = False  # whether the legend shows bars rather than lines

    @property
    def title_height(self) -> int:
        """The least height in pixels at which the y axis has room for its title."""
        line = font_metrics().height()
        return (
            max_text_width([self.y.shown_title(0)]) + 2 * line + max(line, self.x.label_space or 0)
        )


BLANK_AXES = PlotAxes(
    AxisSpec("", 0, 1, label_space=0), AxisSpec("", 0, 1, label_space=0), axis_lines=False
)


@dataclass(frozen=True)
class Plot:
    """What a chart shows. It is immutable, so no state can leak from one chart to the next."""

    title: str
    styles: Mapping[str, ContenderStyle]
    emphasis: Emphasis = field(default=Emphasis(), kw_only=True)
    title_warns: bool = field(default=False, kw_only=True)  # without it, the plot would mislead

    def axes_for(self, width: int, printing: bool) -> PlotAxes:
        """Returns the axes and legend for a chart that is `width` pixels wide."""
        raise NotImplementedError

    def paint(self, painter: DataPainter) -> None:
        """Paints the data."""
        raise NotImplementedError

    def describe(self, x: float, y: float) -> str:
        """Returns a rich-text tooltip for a point in data coordinates, or "" for none."""
        return ""

    def minimum_height(self, width: int, printing: bool) -> int:
        """Returns the minimum height in pixels of the plot area and its axes."""
        return scaled(140)

    @property
    def visible_labels(self) -> list[str]:
        """The labels of the contenders that are not hidden."""
        return [label for label in self.styles if label not in self.emphasis.hidden]

    def printed_legend(self, axes: PlotAxes) -> dict[str, str]:
        """Returns the legend without hidden contenders, which the screen only strikes through."""
        return {
            label: remark for label, remark in axes.legend.items() if label in self.visible_labels
        }

    def is_faded(self, label: str) -> bool:
        """Returns True if another visible contender is highlighted."""
        return (
            self.emphasis.highlighted in self.visible_labels and label != self.emphasis.highlighted
        )

    def colour(self, label: str, theme: Theme, alpha: int = 255) -> QColor:
        """Returns a contender's colour.

        Fading mixes in the background, as translucent lines are slow.
        """
        colour, background = self.styles[label].colour(theme), QColor(theme.surface)
        if self.is_faded(label):
            pairs = zip(colour.getRgbF()[:3], background.getRgbF()[:3], strict=True)  # type: ignore[index]
            colour = QColor.fromRgbF(
                *(_FADED_STRENGTH * front + (1 - _FADED_STRENGTH) * back for front, back in pairs)
            )
        colour.setAlpha(alpha)
        return colour

    def tooltip_table(self, heading: str, values: Iterable[tuple[str, str]]) -> str:
        """Returns a rich-text table of (label, value) pairs, with the contenders' colours."""
        rows = [
            f'<tr><td style="color:{self.styles[label].colour(current_theme()).name()}">■</td>'
            f"<td>{html.escape(elide(label, 600))}</td>"
            f'<td align="right">&nbsp;{html.escape(value)}</td></tr>'
            for label, value in values
        ]
        table = "".join(rows[:_MAX_TOOLTIP_ROWS])
        return f"<b>{html.escape(heading)}</b><table style='white-space:pre'>{table}</table>"


def step_line(x: Floats, y: Floats) -> Line:
    """Returns the line of a step function that holds each y until the next x."""
    return x.repeat(2)[1:], y.repeat(2)[:-1]


def paint_lines(painter: DataPainter, plot: Plot, lines: Mapping[str, Line]) -> None:
    """Paints contenders' lines, with the highlighted one wider and on top.

    Markers at staggered positions distinguish lines that coincide.
    """
    labels = list(lines)
    marker_count = int(
        np.clip(painter.box.width() / _MARKER_SPACING / max(1, len(labels)), 2, _MAX_MARKERS)
    )
    paint_order = sorted(labels, key=lambda label: label == plot.emphasis.highlighted)
    for label in paint_order:
        width = 1.5 if painter.printing else 2
        if label == plot.emphasis.highlighted:
            width += 1
        pen = plot.styles[label].pen(painter.theme, width)
        pen.setColor(plot.colour(label, painter.theme))
        painter.line(*lines[label], pen)
    for label in paint_order:
        fractions = (
            np.arange(marker_count) + (labels.index(label) + 0.5) / len(labels)
        ) / marker_count
        x, y = lines[label]
        positions = np.array([painter.x.value_at_fraction(fraction) for fraction in fractions])
        positions = positions[(x[0] <= positions) & (positions <= x[-1])]
        heights = np.interp(painter.x.to_linear(positions), painter.x.to_linear(x), y)
        painter.markers(positions, heights, plot.styles[label], plot.colour(label, painter.theme))
