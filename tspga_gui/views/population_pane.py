"""One run's side of the Population tab: its edges, its lengths, its tours and their parents."""

from dataclasses import replace
from functools import partial
from itertools import zip_longest

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout

from tspga.algorithms.generation import Generation, Offspring
from tspga.analysis import population
from tspga.errors import Error, InputError
from tspga.explain.ancestry import describe_origin
from tspga.formatting import format_count
from tspga.service import RunHistory
from tspga.study.results import Cell
from tspga.type_aliases import Nodes
from tspga_gui.plots import edges
from tspga_gui.plots.edges import EdgeLayer, EdgePicture
from tspga_gui.plots.population_strips import LengthHistogram, Thumbnails
from tspga_gui.plots.tour_widget import TourView, TurnButtons, describe_length
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.measurements import Measurements
from tspga_gui.state.session import Session
from tspga_gui.style.theme import scaled
from tspga_gui.widgets.basics import (
    ElidedLabel,
    WrappingFrame,
    as_sentence,
    column,
    framed,
    link_button,
    row,
    tooltip_html,
)

_PARENTS_IN_A_ROW = 560  # from this width on, the parents are side by side
_POLL_MILLISECONDS = 60  # between two looks at a run that is being repeated
_PARENT_ORIGINS = (population.EdgeOrigin.PARENT_1, population.EdgeOrigin.PARENT_2)


class PopulationPane(WrappingFrame):
    """Shows one generation of a run, which it repeats in the background.

    Attributes:
        shown: The generation that is drawn. While it loads, that may be an earlier one than asked.
    """

    changed = Signal()  # it has more to show, or the user chose a tour

    def __init__(self, session: Session, measurements: Measurements) -> None:
        super().__init__()
        self.setObjectName("card")
        self._session, self._measurements = session, measurements
        self._history: RunHistory | None = None
        self._run_key: object = None
        self._error = ""
        self._job: BackgroundJob | None = None
        self._share, self._wanted = 0.0, 0
        self._timer = QTimer(self, interval=_POLL_MILLISECONDS)
        self._timer.timeout.connect(self._poll)
        self.shown: Generation | None = None
        self.heading, self.detail = ElidedLabel("heading"), ElidedLabel("muted", 4)
        self.map, self.histogram, self.thumbnails = TourView(), LengthHistogram(), Thumbnails()
        self.parents = (TourView(), TourView())
        self.back = link_button("All tours", self.thumbnails.clear_choice)
        self.thumbnails.choice_changed.connect(self.changed)
        self._build_layout()

    def _build_layout(self) -> None:
        for view in self.parents:
            view.setMinimumSize(scaled(60), scaled(64))
        self._parent_layout = row(*self.parents)
        self._parent_frame = framed(self._parent_layout)
        parts = column(self.histogram, self._parent_frame, self.thumbnails)
        body = row(self.map, parts)
        for box, stretches in ((body, (2, 1)), (parts, (1, 2, 3))):
            for index, stretch in enumerate(stretches):
                box.setStretch(index, stretch)
        tools = (
            self.back,
            TurnButtons(self.map, self._session.layouts),
            self.map.create_save_button(),
        )
        top = row(self.heading, *tools)
        layout = column(top, self.detail, body, margin=6, stretch_index=2)
        for part in (top, layout, body, parts, self._parent_layout):
            part.setSpacing(2)
        self.setLayout(layout)

    @property
    def busy(self) -> bool:
        """Whether the run is being repeated."""
        return self._job is not None

    @property
    def length_range(self) -> tuple[float, float] | None:
        """The shortest and the longest valid length that is shown, if there is one."""
        lengths = self.histogram.lengths
        return (lengths.min(), lengths.max()) if self.shown and len(lengths) else None

    def show_run(self, cell: Cell | None, repetition: int, number: int, is_settled: bool) -> None:
        """Shows a generation of a run, or its last one if it ended earlier.

        Args:
            is_settled: Whether the user has stopped there, so that it is worth repeating the run.
        """
        self._follow(cell, repetition)
        history = self._history
        self._wanted = min(number, history.run.generations) if history else 0
        generation = history.nearest(self._wanted) if history else None
        if not (generation and self.shown and generation.number == self.shown.number):
            self.thumbnails.clear_choice(quietly=True)
        needs_events = self.thumbnails.chosen_row is not None
        if history and is_settled and not self._job and not history.has(self._wanted, needs_events):
            work = partial(history.load, self._wanted)
            self._job = BackgroundJob(
                self, work, lambda _: self._on_loaded(), self._on_error, self._on_progress
            )
            self._timer.start()
        is_new, self.shown = generation is not self.shown, generation
        self.heading.setText(f"{cell.contender.label}, run {repetition + 1}" if cell else "")
        self.thumbnails.setVisible(bool(generation))
        self.detail.setToolTip("")
        if history and generation:
            self._draw(history, generation, is_new, has_ended=number > self._wanted)
        else:
            for part in (self.back, self.histogram, self._parent_frame):
                part.hide()
            self.detail.setText(as_sentence(self._error) if self._error else self._loading_text())
            self.map.show_picture(None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        is_wide, direction = self.width() >= scaled(_PARENTS_IN_A_ROW), QBoxLayout.Direction
        self._parent_layout.setDirection(
            direction.LeftToRight if is_wide else direction.TopToBottom
        )

    def _follow(self, cell: Cell | None, repetition: int) -> None:
        """Starts a new history if this is another run, or if its code has been loaded."""
        run = cell.runs.get(repetition) if cell and cell.has_finished(repetition) else None
        if cell and cell.contender.lacks_code:
            cell = replace(cell, contender=cell.contender.with_code(self._measurements.loaded))
        key = cell and (cell.run_identity, cell.contender.lacks_code, run and (run.seed, run.time))
        if key == self._run_key:
            if cell and self._history:  # its label or its best-known length may be new
                self._history.cell = cell
            return
        self._stop_loading()
        self._run_key, self._history, self.shown = key, None, None
        self._error = "this run is not finished"
        if cell and run:
            try:
                self._history, self._error = RunHistory(cell, run), ""
            except InputError as error:
                self._error = str(error)

    def _draw(
        self, history: RunHistory, generation: Generation, is_new: bool, has_ended: bool
    ) -> None:
        instance, row_index = history.cell.instance, self.thumbnails.chosen_row
        style = self._session.styles[history.cell.contender.label]
        layout = self._session.layouts.get(instance)
        if is_new:
            self.thumbnails.show_tours(instance, generation.tours, generation.lengths)
        self.thumbnails.set_look(layout, style)
        valid = generation.lengths[generation.lengths < instance.missing_edge_penalty]
        self.histogram.show_lengths(valid, style)
        self.back.setVisible(row_index is not None)
        moment = f"Generation {generation.number:,}" + (", the last" if has_ended else "")
        if row_index is None:
            layers, text = self._whole_population(history.cell, generation, len(valid))
            offspring = None
        else:
            offspring = generation.origin_of(row_index)
            layers = self._one_tour(history.cell, generation.tours[row_index], offspring)
            text = describe_length(instance, generation.tours[row_index]) + ". "
            is_known = history.has(generation.number, traced=True)
            text += (
                describe_origin(history.cell, generation, row_index)
                if is_known
                else self._loading_text()
            )
        if generation.number != self._wanted and self.busy:
            text = self._loading_text()
        self.detail.setText(f"{moment}: {text}")
        title = f"{instance.name}, {self.heading.text()}, generation {generation.number:,}"
        picture = layout and EdgePicture(title, instance, layout, layers=layers)
        self.map.show_picture(picture, "Laying out...")
        self.histogram.setVisible(offspring is None)
        self._parent_frame.setVisible(offspring is not None)
        if picture and offspring:
            self._draw_parents(picture, offspring)

    def _whole_population(
        self, cell: Cell, generation: Generation, valid: int
    ) -> tuple[list[EdgeLayer], str]:
        instance, tours = cell.instance, generation.tours
        counted = population.edge_shares(instance, tours)
        layers = edges.frequency_layers(counted, self._session.styles[cell.contender.label])
        text = f"shortest {describe_length(instance, tours[generation.lengths.argmin()])}."
        if len(tours) > 1:
            text += f" {self.thumbnails.distinct:,} different of {len(tours):,} tours"
            text += f", {len(tours) - valid:,} not valid." if valid < len(tours) else "."
        if counted.tours < len(tours):
            text += f" The map counts {format_count(counted.tours, 'tour')}."
        if reference := self._measurements.reference(instance):
            lost = population.lost_edges(instance, tours, reference.tour)
            tour = "optimum" if reference.is_proved else "best known"
            layers.append(edges.absent_layer(lost, f"lost from the {tour} ({len(lost):,})"))
            self.detail.setToolTip(
                tooltip_html(f"Lost edges are those of {reference.description}.")
            )
        elif self._measurements.is_searching(instance):
            text += " Finding the shortest tour..."
        return layers, text

    def _one_tour(self, cell: Cell, tour: Nodes, offspring: Offspring | None) -> list[EdgeLayer]:
        if not offspring:
            style = self._session.styles[cell.contender.label]
            return [EdgeLayer(population.tour_edges(tour), style.colour, 2)]
        origins = population.edge_origins(cell.instance, offspring)
        layers = [edges.origin_layer(*item) for item in origins.items()]
        if mutation := offspring.mutation:
            removed = population.edges_lacking_in(
                cell.instance, mutation.original, mutation.mutated
            )
            layers.append(edges.absent_layer(removed, f"removed ({len(removed):,})"))
        return layers

    def _draw_parents(self, picture: EdgePicture, offspring: Offspring) -> None:
        """Draws each parent faintly, with the edges in colour that the tour has from it alone."""
        instance = picture.instance
        origins = population.edge_origins(instance, offspring)
        plain = picture.layout._replace(computed=False)
        for view, origin, parent in zip_longest(self.parents, _PARENT_ORIGINS, offspring.parents):
            view.setVisible(parent is not None)
            if parent is not None:
                all_edges = population.tour_edges(parent)
                name = origin.value
                given = edges.origin_layer(origin, origins.get(origin, all_edges[:0]))
                layers = [edges.faint_layer(all_edges), given._replace(name=name)]
                view.show_picture(EdgePicture(name, instance, plain, margin=2, layers=layers))

    def _loading_text(self) -> str:
        return f"Repeating the run from its seed, {self._share:.0%}..." if self._history else ""

    def _on_progress(self, share: float) -> None:
        self._share = share

    def _poll(self) -> None:
        """Redraws while the wanted generation is still to come."""
        history, needs_events = self._history, self.thumbnails.chosen_row is not None
        shown = self.shown if self.shown and self.shown.number == self._wanted else None
        if history and (not shown or (needs_events and not shown.is_traced)):
            self.changed.emit()

    def _on_loaded(self) -> None:
        self._stop_loading()
        self.changed.emit()

    def _on_error(self, error: Error) -> None:
        self._history, self._error = None, str(error).partition("\n")[0] or "the run failed"
        self._on_loaded()

    def _stop_loading(self) -> None:
        if self._job:
            self._job.cancel()
        self._job, self._share = None, 0.0
        self._timer.stop()
