"""The lower part of the Operator tab: a step's graph, cost matrix and table."""

from PySide6.QtGui import QFont, QResizeEvent
from PySide6.QtWidgets import QWidget

from tspga.explain.walkthrough import Walkthrough
from tspga.instances.distances import METRICS
from tspga.reports.step_tables import step_table
from tspga.reports.table import Table
from tspga_gui.style.theme import scaled
from tspga_gui.views.operator_diagrams import SMALL_TEXT, bold_font, resized_font
from tspga_gui.views.operator_graph import GraphDiagram
from tspga_gui.views.operator_matrix import CostMatrixView
from tspga_gui.widgets.basics import column, combo, framed, row
from tspga_gui.widgets.table import TablePanel

_WIDTH_FOR_ALL_PANES = 920  # the graph, the matrix and the table


class StepPanel(QWidget):
    """Shows a step as a graph, in the cost matrix and as a table, side by side.

    The matrix appears only if the instance is given as one and the steps look costs up in it. If
    width is short, `switch` chooses between the graph and the matrix.
    """

    def __init__(self) -> None:
        super().__init__()
        self.graph, self.matrix, self.table = GraphDiagram(), CostMatrixView(), TablePanel()
        self.switch = combo("The picture to show", "Matrix", "Graph")
        self.switch.currentIndexChanged.connect(self._update_visibility)
        self._card = framed(column(self.graph), "card")
        self._has_matrix = False
        layout = row(self._card, self.matrix, self.table)
        for index, weight in enumerate((3, 3, 4)):
            layout.setStretch(index, weight)
        self.setLayout(layout)
        self.matrix.hide()
        self.graph.setMinimumSize(150, 110)

    def show_step(self, walk: Walkthrough | None, steps_done: int) -> None:
        """Shows a walkthrough after `steps_done` steps, or nothing if it is None."""
        if walk:
            self._has_matrix = walk.trace.by_cost and walk.instance.distance not in METRICS
            self._update_visibility()
        self.graph.show_step(walk, steps_done)
        self.matrix.show_step(walk if self._has_matrix else None, steps_done)
        step, view = walk.steps[steps_done] if walk else None, self.table.view
        self.table.show_table(step_table(step) if step else Table("", [], []))
        view.select_rows(step.table.current if step else ())
        view.scrollToTop()
        for index in reversed(view.selectionModel().selectedRows()):
            view.scrollTo(index)

    def set_text_font(self, font: QFont) -> None:
        """Sets the font of the graph, the matrix and the table."""
        for pane, pane_font in (
            (self.graph, font),
            (self.table.title, bold_font(font)),
            (self.table.view, font),
            (self.matrix, resized_font(font, SMALL_TEXT)),
        ):
            # Under a style sheet, the headings of a table do not inherit its font.
            for widget in (*pane.findChildren(QWidget), pane):
                widget.setFont(pane_font)

    def hasHeightForWidth(self) -> bool:
        """Returns False, or Qt would squeeze the step's text to give this its preferred height."""
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._update_visibility()

    def _update_visibility(self) -> None:
        needs_switch = self._has_matrix and self.width() < scaled(_WIDTH_FOR_ALL_PANES)
        wants_graph = self.switch.currentText() == "Graph"
        self.switch.setVisible(needs_switch)
        self._card.setVisible(wants_graph if needs_switch else True)
        self.matrix.setVisible(not wants_graph if needs_switch else self._has_matrix)
