"""The page for an instance without runs: what to do next, beside its map or its route."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from tspga.analysis.paper import SHORT_CITATION
from tspga.io.library import catalogue
from tspga.reports import result_tables
from tspga_gui.actions.routes import describe_shape
from tspga_gui.plots.tour_widget import TourCard
from tspga_gui.state.session import Session
from tspga_gui.views.base import route_picture, tour_picture
from tspga_gui.views.verdict import VerdictPanel
from tspga_gui.widgets.basics import as_sentence, button, column, framed, scroll_area
from tspga_gui.widgets.notifications import Placeholder
from tspga_gui.widgets.splitters import weighted_splitter

_NO_STUDY_TEXTS = (
    "Press Run to start the study",
    "Each ticked contender evolves tours of the instance shown here. The curve that ends lowest "
    f"comes closest to the best-known tour.\n\n“The paper” is {SHORT_CITATION}.",
)
_NO_RUNS_TEXTS = (
    "This instance has no runs yet",
    "While it is ticked, Run adds it to the study. Select another instance to see its results.",
)
_ROUTE_TEXTS = (
    "The route is kept",
    "It stays with this instance, also at the next launch. Run compares genetic algorithms on it.",
)


class InstancePreview(QWidget):
    """Shows the selected instance with any route of it, and offers to solve it."""

    route_requested, save_requested = Signal(), Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.card, self.verdict = TourCard(session.layouts), VerdictPanel()
        self.find_route = button("", self.route_requested.emit)
        self.save_route = button("Save the route...", self.save_requested.emit)
        buttons = framed(column(self.find_route, self.save_route))
        self.placeholder = Placeholder(*_NO_STUDY_TEXTS, buttons)
        halves = weighted_splitter(Qt.Orientation.Horizontal, (self.placeholder, 1), (self.card, 1))
        page = scroll_area(column(self.verdict, halves, margin=8, stretch_index=1))
        self.setLayout(column(page))

    def draw(self) -> None:
        """Updates the texts, the buttons and the picture."""
        session, instance, route = self._session, self._session.instance, self._session.route
        texts = _NO_RUNS_TEXTS if session.results else _NO_STUDY_TEXTS
        self.placeholder.set_text(*(_ROUTE_TEXTS if route else texts))
        is_own = instance is not None and catalogue.identify(instance) is None
        self.find_route.setText("Show its stops and ends" if route else "Find the shortest route")
        self.find_route.setVisible(is_own or route is not None)
        self.save_route.setVisible(route is not None and route.valid)
        warnings = session.warnings_on(instance) if instance else ()
        if route:
            self.verdict.show_verdict(as_sentence(route.verdict), [*warnings, *route.notes])
        else:
            self.verdict.show_verdict("", warnings)
        if not instance:
            self.card.show_picture("", "", None, "Open a file, or drop one here")
            return
        picture = (
            route_picture(session, route)
            if route
            else tour_picture(session, instance, instance.name)
        )
        detail = result_tables.describe_instance(instance)
        if route:
            detail = f"{instance.nodes:,} nodes, {describe_shape(route)}"
        self.card.show_picture(instance.name, detail, picture, "Laying out...")
