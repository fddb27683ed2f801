"""The Population tab, which shows any generation of one or two finished runs."""

import math
from itertools import zip_longest

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QSpinBox, QWidget

from tspga.study.results import Cell
from tspga_gui.state.measurements import Measurements
from tspga_gui.state.session import Session
from tspga_gui.views.base import InstanceView
from tspga_gui.views.population_pane import PopulationPane
from tspga_gui.widgets.basics import (
    STRETCH,
    column,
    combo,
    label,
    labelled,
    row,
    scroll_area,
    set_items,
)
from tspga_gui.widgets.notifications import Placeholder
from tspga_gui.widgets.replay_bar import ReplayBar

_NO_RIVAL = "no other"


class PopulationView(InstanceView):
    """Repeats a run from its seed, and shows its population alone or beside another contender's."""

    def __init__(self, session: Session, measurements: Measurements) -> None:
        super().__init__(session)
        self._measurements = measurements
        self.contender = combo("The contender whose run is shown", characters=6)
        self.rival = combo("A second contender, whose run has the same seed", characters=6)
        self.run = QSpinBox(minimum=1)
        self.run.setToolTip("The number of the run, as in runs.csv")
        self.generation = QSpinBox()
        for box in (self.run, self.generation):
            box.setKeyboardTracking(False)
        self.replay = ReplayBar(
            "The generation. The slider gives the early ones more room",
            lambda direction: self.generation.setValue(self.generation.value() + direction),
        )
        self.panes = [PopulationPane(session, measurements) for _ in range(2)]
        self._highlighted: str | None = None  # when the view last followed it
        self.contender.activated.connect(self._on_contender_chosen)
        for signal in (self.rival.activated, self.run.valueChanged, self.generation.valueChanged):
            signal.connect(self.refresh)
        self.replay.position_changed.connect(self._on_replay_moved)
        for pane in self.panes:
            pane.changed.connect(self.refresh)
        session.study_replaced.connect(self.replay.stop)
        choices = row(
            self.contender, label("beside"), self.rival, labelled("Run", self.run), STRETCH
        )
        panes, steps = row(*self.panes), row(self.replay, labelled("Generation", self.generation))
        for index in range(len(self.panes)):
            panes.setStretch(index, 1)
        steps.setStretch(0, 1)
        self.page = scroll_area(column(choices, panes, steps, margin=6, stretch_index=1))
        self.empty = Placeholder(
            "No finished run yet",
            "Press Run. You can then watch any run's population converge, generation by "
            "generation, and see where each tour came from.",
        )

    @property
    def busy(self) -> bool:
        """Whether a run is being repeated."""
        return any(pane.busy for pane in self.panes)

    @property
    def player(self) -> ReplayBar | None:
        """The replay, once there is a run to show."""
        return self.replay if self.currentWidget() is self.page else None

    def draw(self) -> QWidget:
        """Shows the chosen generation of the chosen runs, or a placeholder."""
        cells = [cell for cell in self.session.selected_cells if cell.finished]
        if not cells:
            self.clear_panes()
            return self.empty
        chosen = self._chosen_cells(cells)
        with QSignalBlocker(self.run), QSignalBlocker(self.generation):
            self.run.setMaximum(cells[0].planned)
            runs = (cell.runs.get(self.run.value() - 1) for cell in chosen)
            self.generation.setMaximum(max((run.generations for run in runs if run), default=0))
        number, last = self.generation.value(), self.generation.maximum()
        if not self.replay.moving:
            self.replay.set_fraction(None if number == last else _fraction_of(number, last))
        for pane, cell in zip_longest(self.panes, chosen):
            pane.setVisible(cell is not None)
            pane.show_run(cell, self.run.value() - 1, number, is_settled=not self.replay.moving)
        ranges = [bounds for pane in self.panes if (bounds := pane.length_range)]
        for pane in self.panes if ranges else ():
            pane.histogram.set_range(min(x[0] for x in ranges), max(x[1] for x in ranges))
        if not self.busy and not self.session.running and any(x.shown for x in self.panes):
            self._measurements.search_reference(cells[0].instance)
        return self.page

    def hideEvent(self, event: QHideEvent) -> None:
        self.replay.stop()
        super().hideEvent(event)

    def clear_panes(self) -> None:
        """Frees the generations that the panes hold."""
        for pane in self.panes:
            pane.show_run(None, 0, 0, is_settled=True)

    def _chosen_cells(self, cells: list[Cell]) -> list[Cell]:
        """Fills the two boxes. The first starts on the leader, and follows a highlight."""
        labels, shown = [cell.contender.label for cell in cells], self.session.shown_cell
        highlighted = self.session.view_state.emphasis.highlighted
        is_new_highlight = highlighted not in (None, self._highlighted)
        follows = is_new_highlight or self.contender.currentText() not in labels
        self._highlighted = highlighted
        set_items(self.contender, labels)
        if follows and shown in cells:
            self.contender.setCurrentIndex(cells.index(shown))
        first = cells[self.contender.currentIndex()]
        others = [cell for cell in cells if cell is not first]
        set_items(self.rival, [_NO_RIVAL, *(cell.contender.label for cell in others)])
        second = self.rival.currentIndex() - 1
        return [first, *([others[second]] if second >= 0 else [])]

    def _on_contender_chosen(self) -> None:
        if self.session.view_state.emphasis.highlighted:
            self.session.view_state.highlight(self.contender.currentText())
        self.refresh()

    def _on_replay_moved(self) -> None:
        fraction, last = self.replay.fraction, self.generation.maximum()
        number = last if fraction is None else round((last + 1) ** fraction) - 1
        if number != self.generation.value():
            self.generation.setValue(number)
        elif not self.replay.moving:
            self.refresh()


def _fraction_of(number: int, last: int) -> float:
    """Returns a generation's place on the slider, which is logarithmic."""
    return math.log(number + 1) / math.log(last + 1)
