"""The page of the Operator tab that steps through whole generations of a small population."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QLayout, QSpinBox, QWidget

from tspga.errors import Error
from tspga.explain import generation_walkthrough
from tspga.explain.generation_walkthrough import (
    EXAMPLE_SETTINGS,
    MAX_POPULATION,
    MIN_POPULATION,
    GenerationStep,
    Stage,
    TracedRun,
)
from tspga.explain.walkthrough import MAX_SEED
from tspga.instances.model import Instance
from tspga.operators.components import Kind
from tspga.operators.registry import BUILT_INS, CROSSOVERS, EAX
from tspga.plugins.loading import Plugin
from tspga.study import contender_specs
from tspga.study.contender import Contender
from tspga.study.plan import sweep
from tspga.type_aliases import Progress
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.views.generation_diagram import GenerationDiagram
from tspga_gui.views.operator_figures import GenerationFigure, StepFigureWidget
from tspga_gui.widgets import basics
from tspga_gui.widgets.basics import STRETCH, column, combo, framed, label, labelled, row, set_items
from tspga_gui.widgets.control_values import Control
from tspga_gui.widgets.stepper import Stepper, StepText
from tspga_gui.widgets.wrapping_row import WrappingRow

_STEP_MILLISECONDS = 4000  # time to read a step's sentence and its tours
_BUILT_IN_CROSSOVERS = [name for name in CROSSOVERS if name != EAX]  # EAX has a loop of its own


class GenerationPage(StepFigureWidget):
    """Shows step by step how a run makes each generation from the one before it.

    Attributes:
        run: The run that is shown, or None while it is being made or if it could not start.
        number: The generation that the steps make.
        steps: Those steps. There are none while a message is shown in their place.
    """

    edited = Signal()

    def __init__(self) -> None:
        super().__init__(self._step_figure)
        self.run: TracedRun | None = None
        self.number = 1
        self.steps: list[GenerationStep] = []
        self._stage = Stage.POPULATION  # of the step that was shown last
        self._plugins: Mapping[str, Plugin] = {}
        self._instances: Sequence[Instance] = ()
        self._request: tuple[object, ...] = ()
        self._job: BackgroundJob | None = None
        self.step_text, self.diagram = StepText(), GenerationDiagram()
        card = framed(column(self.diagram, margin=6), "card")
        parts = *self._build_controls(), self.step_text, card, self._build_navigation()
        self.scroll_area = basics.scroll_area(column(*parts, margin=6, stretch_index=3))
        self.setLayout(column(self.scroll_area))

    def _build_controls(self) -> tuple[QWidget, QWidget]:
        example = EXAMPLE_SETTINGS
        self.crossover = combo("Crossover", *_BUILT_IN_CROSSOVERS, characters=6)
        self.crossover.setCurrentText(example.crossover)
        self.crossover.setMaxVisibleItems(30)
        self.instance = combo("An example, or a small open instance", characters=7)
        self.selection, self.mutation, self.replacement = map(
            _component_box, (Kind.SELECTION, Kind.MUTATION, Kind.REPLACEMENT)
        )
        self.population = QSpinBox(minimum=MIN_POPULATION, maximum=MAX_POPULATION)
        self.population.setValue(example.population)
        self.crossover_rate = _rate_box(example.crossover_rate, "The chance that a pair is crossed")
        self.mutation_rate = _rate_box(example.mutation_rate, "The chance that a tour is mutated")
        self.seed = QSpinBox(maximum=MAX_SEED, value=1)
        self.seed.setWrapping(True)
        self.seed.setToolTip("The seed of the first tours and of every random draw")
        self.draw_again = basics.button(
            "Draw again", self.seed.stepUp, tooltip="Start another run with the next seed"
        )
        boxes = self.crossover, self.instance, self.selection, self.mutation, self.replacement
        for box in boxes:
            box.currentIndexChanged.connect(self.edited)
        for field in (self.population, self.crossover_rate, self.mutation_rate, self.seed):
            field.setKeyboardTracking(False)
            field.valueChanged.connect(self.edited)
        start = WrappingRow(
            labelled("Instance", self.instance),
            labelled("Population", self.population),
            labelled("Selection", self.selection),
            STRETCH,
            row(labelled("Seed", self.seed), self.draw_again),
        )
        variation = WrappingRow(
            row(labelled("Crossover", self.crossover), self.crossover_rate),
            row(labelled("Mutation", self.mutation), self.mutation_rate),
            labelled("Replacement", self.replacement),
            STRETCH,
        )
        return framed(start), framed(variation)

    def _build_navigation(self) -> QLayout:
        self.stepper = Stepper()
        self.stepper.timer.setInterval(_STEP_MILLISECONDS)
        self.stepper.step_changed.connect(self._show_step)
        self.previous = basics.button("Previous generation", lambda: self._move_by(-1))
        self.next = basics.button("Next generation", lambda: self._move_by(1))
        self.counter = label(style="muted")
        navigation = WrappingRow(
            self.stepper, row(self.previous, self.counter, self.next), self.button
        )
        navigation.setStretch(0, 1)
        return navigation

    def controls(self) -> dict[str, Control]:
        """Returns the controls that determine the run, by their names."""
        return {
            "instance": self.instance,
            "population": self.population,
            "selection": self.selection,
            "seed": self.seed,
            "crossover": self.crossover,
            "crossover_rate": self.crossover_rate,
            "mutation": self.mutation,
            "mutation_rate": self.mutation_rate,
            "replacement": self.replacement,
        }

    def _step_figure(self) -> GenerationFigure | None:
        if not (self.run and self.steps):
            return None
        instance, sentences = self.run.instance, [step.text for step in self.steps]
        subject = f"{self.crossover.currentText()} on {instance.name}, generation {self.number}"
        return GenerationFigure(subject, sentences, self.stepper.step, self.steps, instance.ids)

    def offer(self, plugins: Mapping[str, Plugin], instances: Sequence[Instance]) -> None:
        """Lists the user's crossovers, which are given by their names, and these instances."""
        self._plugins, self._instances = plugins, instances
        set_items(self.crossover, list(dict.fromkeys([*_BUILT_IN_CROSSOVERS, *plugins])))
        set_items(self.instance, [item.name for item in instances])

    def update_run(self, parameters: Mapping[str, str]) -> None:
        """Starts a new run if a control changed, or the text of a parameter of the user's code."""
        name, instance = self.crossover.currentText(), self._instances[self.instance.currentIndex()]
        plugin, seed = self._plugins.get(name), self.seed.value()
        settings = replace(
            EXAMPLE_SETTINGS,
            crossover=name,
            population=self.population.value(),
            selection=self.selection.currentText(),
            mutation=self.mutation.currentText(),
            replacement=self.replacement.currentText(),
            crossover_rate=self.crossover_rate.value() / 100,
            mutation_rate=self.mutation_rate.value() / 100,
        )
        request = settings, plugin and (plugin.function, parameters), instance, seed
        if request == self._request:
            return

        def work(progress: Progress) -> TracedRun:
            values = contender_specs.parse_values(parameters, ())
            contender = sweep([Contender(name, settings, plugin)], values)[0]
            return generation_walkthrough.trace_run(contender, instance, seed, progress)

        if self._job:
            self._job.cancel()
        self._request, self.run, self.number = request, None, 1
        self._show_message(f"Preparing {name}...", "muted")
        self._job = BackgroundJob(self, work, self._on_run_ready, self._on_error)

    def _on_run_ready(self, run: TracedRun) -> None:
        """Stays at the same stage, where the effect of the changed control can be compared."""
        self._job, self.run = None, run
        self._show_generation(self._stage)

    def _on_error(self, error: Error) -> None:
        self._job = None
        self._show_message(basics.as_sentence(str(error).partition("\n")[0]), "danger")

    def _move_by(self, generations: int) -> None:
        self.stepper.go_to_start()  # which also pauses it
        self.number += generations
        self._show_generation(Stage.POPULATION)

    def _show_generation(self, stage: Stage) -> None:
        assert self.run
        try:
            self.steps = self.run.steps(self.number)
        except Error as error:
            self._on_error(error)
            return
        self.step_text.make_room_for([step.text for step in self.steps])
        self.stepper.set_step_count(len(self.steps) - 1)
        self.stepper.slider.setValue([step.stage for step in self.steps].index(stage))

    def _show_message(self, text: str, style: str) -> None:
        """Shows a message in place of the steps."""
        self.steps = []
        self.step_text.show_text(text, style)
        self._show_step()

    def _show_step(self) -> None:
        for control in (self.stepper, self.button):
            control.setEnabled(bool(self.steps))
        self.previous.setEnabled(self.number > 1)
        self.next.setEnabled(self.run is not None and self.number < self.run.last_number)
        self.counter.setText(f"{self.number - 1} → {self.number}")
        self.diagram.show_step(
            self.steps, self.stepper.step, self.run.instance.ids if self.run else ()
        )
        if step := self.diagram.step:
            self._stage = step.stage
            self.step_text.show_text(step.text)


def _component_box(kind: Kind) -> QComboBox:
    """Returns a box of the built-in components of a kind, whose tooltips state their rules."""
    box = combo(kind.value.capitalize(), *BUILT_INS[kind])
    for index, component in enumerate(BUILT_INS[kind].values()):
        box.setItemData(index, component.summary, Qt.ItemDataRole.ToolTipRole)
    box.setCurrentText(getattr(EXAMPLE_SETTINGS, kind))
    return box


def _rate_box(rate: float | str, meaning: str) -> QSpinBox:
    box = QSpinBox(maximum=100, singleStep=10, suffix=" %", value=round(100 * float(rate)))
    box.setToolTip(meaning)
    box.setAccessibleName(meaning)
    return box
