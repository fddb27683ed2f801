"""The Tours tab: each contender's best tour, side by side."""

import math
from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from tspga.study.results import Cell
from tspga_gui.actions import routes
from tspga_gui.plots.tour_widget import TourCard, measured
from tspga_gui.state.session import Session
from tspga_gui.views.base import InstanceView, best_picture
from tspga_gui.widgets.basics import IconButton, scrolling
from tspga_gui.widgets.notifications import Placeholder

_SMALLEST = 250


def _why_no_picture(cell: Cell) -> str:
    if cell.failure:
        return "Failed"
    return "Laying out..." if cell.best else "No tour yet"


class ToursView(InstanceView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cards: list[TourCard] = []
        self._columns = 0
        self._grid = QGridLayout()
        self._grid.setContentsMargins(8, 8, 8, 8)
        self.page = scrolling(self._grid)
        self.empty = Placeholder(
            "No tours yet", "Press Run to see each contender's best tour here."
        )

    def draw(self) -> QWidget:
        cells = self.session.row
        if not cells:
            return self.empty
        self._arrange(len(cells))
        for card, cell in zip(self.cards, cells, strict=True):
            detail = measured(cell.instance, cell.best.tour) if cell.best else ""
            shown = best_picture(self.session, cell)
            card.show_picture(cell.contender.label, detail, shown, _why_no_picture(cell))
        return self.page

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange(len(self.cards))

    def _arrange(self, count: int) -> None:
        """As many columns as make the cards largest, scrolling once they would be too small."""
        most = max(1, min(count, (self.width() - 30) // (_SMALLEST - 20)))

        def card_size(columns: int) -> float:
            rows = max(1, math.ceil(count / columns))
            return min(self.width() / columns, self.height() / rows)

        columns = max(range(most, 0, -1), key=card_size)
        if (count, columns) == (len(self.cards), self._columns):
            return
        self._columns = columns
        while len(self.cards) > count:
            self.cards.pop().deleteLater()
        while len(self.cards) < count:
            save = partial(self._save_route, len(self.cards))
            self.cards.append(TourCard([IconButton("export", "Save this route", save)]))
            self.cards[-1].setMinimumHeight(_SMALLEST)
        while self._grid.takeAt(0):
            pass
        for i, card in enumerate(self.cards):
            self._grid.addWidget(card, *divmod(i, columns))

    def _save_route(self, index: int) -> None:
        routes.save_best_tour(self, self.session.row[index])
