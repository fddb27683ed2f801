"""The Paper tab: measured results beside the published ones."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabWidget, QWidget

from tspga.analysis import paper
from tspga.reports import result_tables
from tspga_gui.plots.chart_widget import ChartCard
from tspga_gui.plots.curves import paper_figure_1
from tspga_gui.plots.paper_comparison import PaperComparisonPlot
from tspga_gui.state.session import Session
from tspga_gui.style.theme import scaled
from tspga_gui.views.base import ContenderTable, View
from tspga_gui.views.verdict import VerdictPanel
from tspga_gui.widgets.basics import WrappingFrame, button, column, row, scroll_area
from tspga_gui.widgets.notifications import Placeholder
from tspga_gui.widgets.splitters import ChartTableSplitter
from tspga_gui.widgets.table import TablePanel

_TABLE_HEIGHT = 230


class PaperView(View):
    """Compares the session's results with the paper's, or offers to reproduce them."""

    def __init__(self, session: Session, reproduce: Callable[[], object]) -> None:
        super().__init__(session)
        self.verdict = VerdictPanel()
        self.cells = ContenderTable(session)
        self.averages = TablePanel()
        self.agreement, self.figure = ChartCard(session.view_state), ChartCard(session.view_state)
        self.figure.hide()
        tabs = QTabWidget()
        tabs.addTab(self.averages, "Averages")
        tabs.addTab(self.cells, "Each instance")
        tabs.currentChanged.connect(self._draw_remaining)
        self.splitter = ChartTableSplitter(WrappingFrame(row(self.agreement, self.figure)), tabs)
        self.splitter.suggest_table_height(scaled(_TABLE_HEIGHT))
        self.page = scroll_area(column(self.verdict, self.splitter, margin=6, stretch_index=1))
        start = button("Reproduce the paper", reproduce, "primary")
        session.state_changed.connect(lambda: start.setEnabled(not session.running))
        self.empty = Placeholder(
            "Does the paper hold?",
            "Run its whole study, 28 TSPLIB instances × 6 crossovers × 50 runs, and see each "
            f"result beside the published one. It takes a few minutes.\n\n{paper.CITATION}.",
            start,
        )

    def draw(self) -> QWidget:
        """Shows the verdict and the averages at once, and the other parts shortly afterwards."""
        if not (matches := self._matches()):
            return self.empty
        self.verdict.show_verdict(paper.describe_agreement(matches))
        self.agreement.show_plot(PaperComparisonPlot.from_matches(matches, self.session.styles))
        self.averages.show_table(result_tables.paper_averages_table(matches))
        QTimer.singleShot(50, self, self._draw_remaining)  # all at once would stall the window
        return self.page

    def _draw_remaining(self) -> None:
        matches = self._matches()
        curves = paper_figure_1(matches, self.session.styles)
        self.figure.setVisible(curves is not None)
        if curves:
            self.figure.show_plot(curves)
        if self.cells.isVisible():
            self.cells.show_results(result_tables.paper_comparison_table(matches))

    def _matches(self) -> list[paper.PaperMatch]:
        return paper.find_matches(self.session.results) if self.session.results else []
