"""The Tours tab: each contender's best tour, side by side."""

import math
from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from tspga.study.results import Cell
from tspga_gui.actions import routes
from tspga_gui.plots.tour_widget import TourCard, describe_length
from tspga_gui.state.session import Session
from tspga_gui.views.base import InstanceView, best_tour_picture
from tspga_gui.widgets.basics import IconButton, scroll_area
from tspga_gui.widgets.notifications import Placeholder

_MIN_CARD_SIZE = 250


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
        """Shows the cards, or a placeholder if the instance has no results."""
        cells = self.session.selected_cells
        if not cells:
            return self.empty
        self._arrange_cards(len(cells))
        for card, cell in zip(self.cards, cells, strict=True):
            detail = describe_length(cell.instance, cell.best.tour) if cell.best else ""
            picture = best_tour_picture(self.session, cell)
            card.show_picture(cell.contender.label, detail, picture, _placeholder_text(cell))
        return self.page

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange_cards(len(self.cards))

    def _arrange_cards(self, count: int) -> None:
        """Uses the number of columns that makes the cards largest, and scrolls if they are tiny."""
        max_columns = max(1, min(count, (self.width() - 30) // (_MIN_CARD_SIZE - 20)))

        def card_size(columns: int) -> float:
            rows = max(1, math.ceil(count / columns))
            return min(self.width() / columns, self.height() / rows)

        columns = max(range(max_columns, 0, -1), key=card_size)
        if (count, columns) == (len(self.cards), self._columns):
            return
        self._columns = columns
        while len(self.cards) > count:
            self.cards.pop().deleteLater()
        while len(self.cards) < count:
            save = partial(self._save_route, len(self.cards))
            self.cards.append(TourCard([IconButton("export", "Save this route", save)]))
            self.cards[-1].setMinimumHeight(_MIN_CARD_SIZE)
        while self._grid.takeAt(0):
            pass
        for i, card in enumerate(self.cards):
            self._grid.addWidget(card, *divmod(i, columns))

    def _save_route(self, index: int) -> None:
        routes.save_best_tour(self, self.session.selected_cells[index])


def _placeholder_text(cell: Cell) -> str:
    if cell.failure:
        return "Failed"
    return "Laying out..." if cell.best else "No tour yet"
