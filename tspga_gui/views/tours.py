"""The Tours tab: each contender's best tour, side by side."""

import math
from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from tspga.study.results import Cell
from tspga_gui.actions import routes
from tspga_gui.plots.tour_widget import TourCard, describe_length
from tspga_gui.state.session import Session
from tspga_gui.style.theme import scaled
from tspga_gui.views.base import InstanceView, best_tour_picture, route_picture
from tspga_gui.widgets.basics import IconButton, scroll_area
from tspga_gui.widgets.notifications import Placeholder

_MIN_CARD_SIZE = 225


class ToursView(InstanceView):
    """Shows a card with each contender's best tour of the selected instance."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cards: list[TourCard] = []
        self._columns = 0
        self._grid = QGridLayout()
        self._grid.setContentsMargins(8, 8, 8, 8)
        self.page = scroll_area(self._grid)
        self.empty = Placeholder(
            "No tours yet", "Press Run to see each contender's best tour here."
        )

    def draw(self) -> QWidget:
        """Shows the cards, with any route first, or a placeholder if there are none."""
        cells, route = self.session.selected_cells, self.session.route
        if not cells and not route:
            return self.empty
        self._arrange_cards(len(cells) + bool(route))
        if route:
            picture = route_picture(self.session, route)
            self.cards[0].show_picture("Route", route.verdict, picture, "Laying out...")
        for card, cell in zip(self.cards[bool(route) :], cells, strict=True):
            detail = describe_length(cell.instance, cell.best.tour) if cell.best else ""
            picture = best_tour_picture(self.session, cell)
            card.show_picture(cell.contender.label, detail, picture, _placeholder_text(cell))
        return self.page

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange_cards(len(self.cards))

    def _arrange_cards(self, count: int) -> None:
        """Uses the number of columns that makes the cards largest, and scrolls if they are tiny."""
        max_columns = max(1, min(count, (self.width() - 30) // scaled(_MIN_CARD_SIZE - 20)))

        def card_size(columns: int) -> float:
            rows = max(1, math.ceil(count / columns))
            return min(self.width() / columns, self.height() / rows)

        columns = max(range(max_columns, 0, -1), key=card_size)
        for card in self.cards:
            card.setMinimumHeight(scaled(_MIN_CARD_SIZE))
        if (count, columns) == (len(self.cards), self._columns):
            return
        self._columns = columns
        while len(self.cards) > count:
            (card := self.cards.pop()).hide()
            card.deleteLater()
        while len(self.cards) < count:
            save = partial(self._save_route, len(self.cards))
            save_button = IconButton("export", "Save this route", save)
            self.cards.append(TourCard(self.session.layouts, [save_button]))
            self.cards[-1].setMinimumHeight(scaled(_MIN_CARD_SIZE))
        while self._grid.takeAt(0):
            pass
        for i, card in enumerate(self.cards):
            self._grid.addWidget(card, *divmod(i, columns))

    def _save_route(self, index: int) -> None:
        route = self.session.route
        if route and index == 0:
            routes.save_route(self, route)
        else:
            routes.save_best_tour(
                self, self.session, self.session.selected_cells[index - bool(route)]
            )


def _placeholder_text(cell: Cell) -> str:
    if cell.failure:
        return "Failed"
    return "Laying out..." if cell.best else "No tour yet"
