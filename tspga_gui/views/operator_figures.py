"""The steps of the Operator tab as figures that can be saved or copied.

A figure has the same size at every step, so that a series of slides does not jump.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter
from PySide6.QtWidgets import QApplication, QMenu

from tspga.explain.generation_walkthrough import GenerationStep
from tspga.explain.steps import StepTable
from tspga.explain.walkthrough import Walkthrough
from tspga.formatting import format_length
from tspga_gui.plots.figure_files import FigureWidget, Printable
from tspga_gui.plots.painting import font_metrics, max_text_width
from tspga_gui.style.theme import LIGHT, painting_in, scaled
from tspga_gui.views.generation_diagram import GenerationDiagram
from tspga_gui.views.operator_diagrams import Diagram, bold_font
from tspga_gui.views.operator_graph import GraphDiagram
from tspga_gui.views.operator_strips import TourStrips
from tspga_gui.widgets.basics import IconButton

_WIDTH = 560  # at which a figure is laid out, before it is scaled to the page
_GRAPH_WIDTH, _GRAPH_HEIGHT, _GENERATION_HEIGHT = 270, 220, 290
_MARGIN = 8


class StepFigureWidget(FigureWidget):
    """A page that can save or copy the figure that `figure` returns. `button` offers both."""

    def __init__(self, figure: Callable[[], Printable | None]) -> None:
        super().__init__()
        self._figure = figure
        self.button = IconButton("image", "Save or copy this step as a figure")
        menu = QMenu(self.button)
        menu.addActions(self.actions())
        self.button.set_menu(menu)

    def printable(self) -> Printable | None:
        """Returns the step that is shown, or None while there is none."""
        return self._figure()


@dataclass(frozen=True)
class _StepFigure:
    """A step's sentence above its diagrams."""

    subject: str
    sentences: Sequence[str]
    index: int

    @property
    def title(self) -> str:
        """What is stepped through, and the number of the step."""
        return f"{self.subject}, step {self.index} of {len(self.sentences) - 1}"

    def height(self, width: int) -> int:
        """Returns the height in pixels at a given width."""
        return round(self._page().height() * width / self._page().width())

    def print(self, painter: QPainter, box: QRectF) -> None:
        """Paints the figure into `box`, in the light theme."""
        page, words = self._page(), self._sentence_rect()
        scale = min(box.width() / page.width(), box.height() / page.height())
        painter.save()
        painter.translate(box.center().x() - scale * page.width() / 2, box.top())
        painter.scale(scale, scale)
        painter.translate(_MARGIN, _MARGIN)
        painter.setFont(bold_font(QApplication.font()))
        painter.setPen(QColor(LIGHT.text))
        painter.drawText(words, Qt.TextFlag.TextWordWrap, self.sentences[self.index])
        painter.translate(0, words.height() + _MARGIN)
        with painting_in(LIGHT):
            self._paint_diagrams(painter)
        painter.restore()

    def _sentence_rect(self) -> QRect:
        room, metrics = QRect(0, 0, scaled(_WIDTH), 0), QFontMetrics(bold_font(QApplication.font()))
        rects = (metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, x) for x in self.sentences)
        return QRect(0, 0, room.width(), max(rect.height() for rect in rects))

    def _page(self) -> QRect:
        return self._sentence_rect().adjusted(
            0, 0, 2 * _MARGIN, 3 * _MARGIN + self._diagrams_height()
        )

    def _diagrams_height(self) -> int:
        raise NotImplementedError

    def _paint_diagrams(self, painter: QPainter) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class CrossoverFigure(_StepFigure):
    """A step of a crossover: its sentence, the parents and the child, the graph and the table."""

    walk: Walkthrough

    @staticmethod
    def of(name: str, walk: Walkthrough, index: int) -> "CrossoverFigure":
        """Returns the figure of a walkthrough after `index` steps."""
        sentences = [step.text for step in walk.steps]
        return CrossoverFigure(f"{name} on {walk.instance.name}", sentences, index, walk)

    def _strips(self) -> TourStrips:
        strips = TourStrips()
        strips.show_step(self.walk, self.index)
        return strips

    def _diagrams_height(self) -> int:
        return self._strips().sizeHint().height() + _MARGIN + scaled(_GRAPH_HEIGHT)

    def _paint_diagrams(self, painter: QPainter) -> None:
        strips, graph = self._strips(), GraphDiagram()
        graph.show_step(self.walk, self.index)
        _paint_diagram(painter, strips, scaled(_WIDTH), strips.sizeHint().height())
        painter.translate(0, strips.height() + _MARGIN)
        _paint_diagram(painter, graph, scaled(_GRAPH_WIDTH), scaled(_GRAPH_HEIGHT))
        painter.translate(graph.width() + _MARGIN, 0)
        width = scaled(_WIDTH) - graph.width() - _MARGIN
        _paint_table(painter, self.walk.steps[self.index].table, width, graph.height())


@dataclass(frozen=True)
class GenerationFigure(_StepFigure):
    """A step of a generation: its sentence and its tours."""

    steps: Sequence[GenerationStep]
    ids: Sequence[int]

    def _diagrams_height(self) -> int:
        return scaled(_GENERATION_HEIGHT)

    def _paint_diagrams(self, painter: QPainter) -> None:
        diagram = GenerationDiagram()
        diagram.show_step(self.steps, self.index, self.ids)
        _paint_diagram(painter, diagram, scaled(_WIDTH), self._diagrams_height())


def _paint_diagram(painter: QPainter, diagram: Diagram, width: int, height: int) -> None:
    diagram.resize(width, height)
    painter.save()
    painter.setFont(diagram.font())
    diagram.paint(painter)
    painter.restore()


def _paint_table(painter: QPainter, table: StepTable, width: int, height: int) -> None:
    """Paints a step's table with its current rows shaded. It shrinks if it would not fit."""
    texts = [[x if isinstance(x, str) else format_length(x) for x in row] for row in table.rows]
    rows, line = [list(table.header), *texts], font_metrics().height() + 4
    widths = [max_text_width(column) + 2 * _MARGIN for column in zip(*rows, strict=True)]
    needed = max(sum(widths), max_text_width([table.title]) + 2 * _MARGIN)
    scale = min(1, width / needed, height / (line * (len(rows) + 1)))
    painter.scale(scale, scale)
    painter.setFont(QApplication.font())
    painter.setPen(QColor(LIGHT.text))
    middle = Qt.AlignmentFlag.AlignVCenter
    painter.drawText(QRectF(_MARGIN, 0, needed, line), middle, table.title)
    for index, cells in enumerate(rows):
        rect = QRectF(0, (index + 1) * line, needed, line)
        if index - 1 in table.current:
            painter.fillRect(rect, QColor(LIGHT.tint))
        painter.setPen(QColor(LIGHT.text if index else LIGHT.muted))
        for column, text in enumerate(cells):
            painter.drawText(rect.translated(_MARGIN + sum(widths[:column]), 0), middle, text)
    painter.setPen(QColor(LIGHT.line))
    painter.drawLine(QLineF(0, 2 * line, needed, 2 * line))
