"""The Operator tab, which steps through one crossover, or through one whole generation."""

from collections.abc import Mapping
from itertools import count

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QLineEdit,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from tspga.algorithms.settings import Settings
from tspga.errors import Error
from tspga.explain import typed_parents, walkthrough
from tspga.explain.descriptions import describe_rule
from tspga.explain.walkthrough import Walkthrough
from tspga.instances.model import Instance
from tspga.operators.components import Kind
from tspga.operators.registry import CROSSOVERS, EAX
from tspga.plugins.loading import Plugin
from tspga.study import contender_specs
from tspga.study.contender import Contender
from tspga.study.plan import sweep
from tspga.type_aliases import Progress
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.session import Session
from tspga_gui.style.theme import scaled
from tspga_gui.views.base import View
from tspga_gui.views.generation import GenerationPage
from tspga_gui.views.operator_diagrams import resized_font
from tspga_gui.views.operator_figures import CrossoverFigure, StepFigureWidget
from tspga_gui.views.operator_panel import StepPanel
from tspga_gui.views.operator_strips import TourStrips
from tspga_gui.widgets import basics
from tspga_gui.widgets.basics import (
    STRETCH,
    column,
    combo,
    framed,
    label,
    labelled,
    row,
    scroll_area,
    set_items,
)
from tspga_gui.widgets.control_values import Control, read_values, write_values
from tspga_gui.widgets.stepper import Stepper, StepText
from tspga_gui.widgets.wrapping_row import WrappingRow

_USUAL_WIDTH, _USUAL_HEIGHT = 700, 440  # in a larger tab, the diagrams and their text grow
_MAX_ZOOM = 2.0
_MIN_PARENT_WIDTH = 100
_PARENT_TOOLTIP = (
    "Each node's number once, in visiting order. Parents of another size get a map of their own, "
    "and two | set the cuts"
)
_ONE_CROSSOVER, _ONE_GENERATION = "One crossover", "One generation"


class OperatorView(View):
    """Shows step by step how a crossover builds a child from two parents.

    Its chooser switches to `generation`, the page that steps through whole generations.
    """

    chooser: QComboBox

    def __init__(self, session: Session, sidebar: Sidebar) -> None:
        super().__init__(session)
        self._sidebar = sidebar
        self._examples = walkthrough.example_instances()
        self._instance: Instance | None = None
        self._request: tuple[object, ...] = ()
        self._job: BackgroundJob | None = None
        self._parent_seeds = count(1)
        self._example: tuple[str, str] | None = None  # a crossover and an instance's fingerprint
        self._example_parents: list[str] = []
        self._seeds: dict[tuple[str, str] | None, int] = {}  # of each example that was shown
        self.walkthroughs: list[Walkthrough] = []
        self._typed_map: Instance | None = None  # made for parents that fit no other instance
        self._crossed_parents: list[str] = []  # the texts for which the steps were last made
        self._stored: Mapping[str, object] = {}  # the last launch's state, until it is applied
        self.page = self.figure = StepFigureWidget(self._printable)
        parts = column(*self._build_controls(), self._build_step_area(), margin=6, stretch_index=4)
        self.scroll_area = scroll_area(parts)
        self.figure.setLayout(column(self.scroll_area))
        self.generation = GenerationPage()
        self.generation.edited.connect(self.refresh)
        self.chooser = combo("What to step through", _ONE_CROSSOVER, _ONE_GENERATION)
        self.chooser.currentIndexChanged.connect(self._on_page_chosen)
        sidebar.edited.connect(self.refresh)

    @property
    def shows_results(self) -> bool:
        """False, as a walkthrough does not depend on any study."""
        return False

    @property
    def _shows_generation(self) -> bool:
        return self.chooser.currentText() == _ONE_GENERATION

    @property
    def player(self) -> Stepper:
        """The stepper of the page that is shown."""
        return self.generation.stepper if self._shows_generation else self.stepper

    def _printable(self) -> CrossoverFigure | None:
        if not (walk := self.strips.walk):
            return None
        return CrossoverFigure.of(self.crossover.currentText(), walk, self.stepper.step)

    def _controls(self) -> dict[str, Control]:
        """Returns the controls whose values are kept between launches."""
        return {
            "page": self.chooser,
            "crossover": self.crossover,
            "instance": self.instance,
            "parent_1": self.parents[0],
            "parent_2": self.parents[1],
            "free_start": self.free_start,
            **{f"generation_{name}": x for name, x in self.generation.controls().items()},
        }

    def save_state(self) -> Mapping[str, object]:
        """Returns the prepared example, for the preferences."""
        seed = self._seeds.get(self._example)
        return self._stored or read_values(self._controls()) | {"seed": seed}

    def restore_state(self, state: Mapping[str, object]) -> None:
        """Restores an example when the tab is next drawn, by which time the instances are open."""
        self._stored = state

    def _apply_stored_state(self) -> None:
        """Restores as much of the example as is still on offer."""
        state, self._stored = self._stored, {}
        write_values(self._controls(), state)
        if self.instance.currentText() != state.get("instance"):
            self._follow_typed_parents()
            write_values(self._controls(), state)  # both pages may now offer its instance
        texts, name = self._parent_texts(), self.crossover.currentText()
        self._instance = None
        self._select_example(name, self._offered_instances()[self.instance.currentIndex()])
        if self.instance.currentText() == state.get("instance") and all(texts):
            for field, text in zip(self.parents, texts, strict=True):
                field.setText(text)
            seed = state.get("seed")
            is_same = name == state.get("crossover")
            if is_same and isinstance(seed, int) and 0 <= seed <= walkthrough.MAX_SEED:
                self._seeds[self._example] = seed

    def _build_controls(self) -> tuple[QWidget, ...]:
        self.crossover = combo("Crossover", *CROSSOVERS, characters=6)
        self.crossover.setCurrentText("CSCX")
        self.crossover.setMaxVisibleItems(30)
        hint = f"An example, or an open instance of up to {walkthrough.MAX_WALKTHROUGH_NODES} nodes"
        self.instance = combo(hint, characters=7)
        self.child = combo("Which of the children to follow")
        self.child.hide()
        self.step_panel = StepPanel()
        self.parents = (QLineEdit(), QLineEdit())
        self.rule, self.free_start = label(wrap=True), QCheckBox("Free start")
        self.free_start.setToolTip("Take the parents as given, and let the first node move")
        self.free_start.toggled.connect(self._on_free_start_toggled)
        for box in (self.crossover, self.instance):
            box.currentIndexChanged.connect(self.refresh)
        self.child.currentIndexChanged.connect(self._show_child)
        self.seed = QSpinBox(maximum=walkthrough.MAX_SEED)
        self.seed.setWrapping(True)
        self.seed.setKeyboardTracking(False)
        self.seed.setToolTip("The seed of the crossover's random draws, such as its cuts")
        self.seed.valueChanged.connect(self._on_seed_changed)
        self.draw_again = basics.button(
            "Draw again", self.seed.stepUp, tooltip="Cross the same parents with the next seed"
        )
        self._seed_controls = framed(row(labelled("Seed", self.seed), self.draw_again))
        for field in self.parents:
            field.setToolTip(_PARENT_TOOLTIP)
            field.editingFinished.connect(self._on_parent_typed)
        choices = WrappingRow(
            labelled("Crossover", self.crossover),
            self.child,
            labelled("Instance", self.instance),
            STRETCH,
            self._seed_controls,
            self.step_panel.switch,
        )
        parents = WrappingRow(
            *(labelled(f"Parent {i}", field) for i, field in enumerate(self.parents, 1)),
            basics.button("Random parents", self.randomise_parents),
            self.free_start,
        )
        self.strips = TourStrips()
        card = framed(column(self.strips, margin=4), "card")
        return framed(choices), self.rule, framed(parents), card

    def _build_step_area(self) -> QVBoxLayout:
        self.stepper = Stepper()
        self.stepper.step_changed.connect(self._show_step)
        self.step_text = StepText()
        sentence = row(self.step_text, self.figure.button)
        sentence.setStretch(0, 1)
        steps = WrappingRow(self.stepper, sentence)
        steps.setSpacing(14)
        steps.setStretch(0, 1)
        steps.setStretch(1, 2)
        return column(steps, self.step_panel, stretch_index=1)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.chooser.show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._zoom_to_fit()

    def _zoom_to_fit(self) -> None:
        """Enlarges the diagrams and their text with the tab, so that they suit a projector."""
        room = min(self.width() / scaled(_USUAL_WIDTH), self.height() / scaled(_USUAL_HEIGHT))
        zoom = round(min(max(room, 1), _MAX_ZOOM), 1)
        self.strips.setFont(resized_font(QApplication.font(), zoom))
        text_font = resized_font(QApplication.font(), (1 + 2 * zoom) / 3)
        self.step_panel.set_text_font(text_font)
        self.step_text.set_zoom((1 + 2 * zoom) / 3)
        self.generation.step_text.set_zoom(1.4 * zoom - 0.3)
        for field in self.parents:
            field.setMinimumWidth(scaled(_MIN_PARENT_WIDTH))
        self.rule.setFont(resized_font(QApplication.font(), (2 + zoom) / 3))

    def _on_page_chosen(self) -> None:
        """Copies the crossover and the instance to the new page, if both pages offer them."""
        page = self.generation
        for pair in ((self.crossover, page.crossover), (self.instance, page.instance)):
            source, target = pair if self._shows_generation else reversed(pair)
            if source.findText(target.currentText()) >= 0:
                with QSignalBlocker(target):
                    target.setCurrentText(source.currentText())
        self.refresh()

    def randomise_parents(self) -> None:
        """Replaces both parents with random tours."""
        assert self._instance
        self._set_parents(walkthrough.random_parents(self._instance, next(self._parent_seeds)))
        self.refresh()

    def draw(self) -> QWidget:
        """Offers the loaded crossovers and the open instances, and updates the chosen page."""
        plugins, instances = self._offer_choices()
        if self._stored:
            self._apply_stored_state()
            instances = self._offered_instances()
        self._zoom_to_fit()  # the text size or the theme may have changed
        if self._shows_generation:
            self.generation.update_run(self._sidebar.parameters.texts())
            return self.generation
        name = self.crossover.currentText()
        self._update_walkthrough(name, plugins.get(name), instances[self.instance.currentIndex()])
        return self.page

    def _offer_choices(self) -> tuple[dict[str, Plugin], list[Instance]]:
        """Fills both pages' boxes, and returns the user's crossovers and the instances."""
        plugins = {
            spec.crossover: spec.plugin
            for spec in self._sidebar.contenders.specs
            if spec.plugin and spec.plugin.kind == Kind.CROSSOVER
        }
        set_items(self.crossover, list(dict.fromkeys([*CROSSOVERS, *plugins])))
        instances = self._offered_instances()
        set_items(self.instance, [item.name for item in instances])
        self.generation.offer(plugins, instances)
        return plugins, instances

    def _on_parent_typed(self) -> None:
        if self._parent_texts() != self._crossed_parents:
            self._follow_typed_parents()
            self._follow_typed_cuts()
        self.refresh()

    def _on_free_start_toggled(self) -> None:
        self._follow_typed_cuts()  # the same seed now draws other cuts
        self.refresh()

    def _follow_typed_cuts(self) -> None:
        """Has the seeds chosen anew if the parents mark cuts."""
        if walkthrough.CUT_MARK in "".join(self._parent_texts()):
            self._seeds.clear()

    def _follow_typed_parents(self) -> None:
        """Selects an instance with the parents' nodes, if the present one has others.

        If no example has them, it makes a map, which is offered in this tab alone.
        """
        ids = typed_parents.common_node_ids(self._parent_texts())
        if not ids or (self._instance and set(self._instance.ids) == set(ids)):
            return
        instance = next((item for item in self._examples if item.ids == tuple(ids)), None)
        if instance is None:
            instance = self._typed_map = walkthrough.small_map(ids)
        _, instances = self._offer_choices()
        with QSignalBlocker(self.instance):
            self.instance.setCurrentIndex([item is instance for item in instances].index(True))
        self._instance, self._example_parents = instance, []

    def _update_walkthrough(self, name: str, plugin: Plugin | None, instance: Instance) -> None:
        """Starts a new walkthrough if the crossover, the instance, a parent or the seed changed."""
        self.free_start.setEnabled(name != EAX)
        self._seed_controls.setVisible(bool(plugin) or name not in walkthrough.DETERMINISTIC)
        self._select_example(name, instance)
        if self._parent_texts() != self._crossed_parents:  # a later step would give the child away
            self._crossed_parents = self._parent_texts()
            self._rewind()
        request = (
            name,
            plugin and plugin.function,
            plugin and self._sidebar.parameters.texts(),
            instance,
            self.free_start.isChecked(),
            *self._parent_texts(),
        )
        if request != self._request:
            self._request = request
            self._start_walkthrough(name, plugin, instance)

    def _offered_instances(self) -> list[Instance]:
        example_fingerprints = {item.fingerprint for item in self._examples}
        typed = [self._typed_map] if self._typed_map else []
        return (
            self._examples
            + typed
            + [
                item
                for item in self._sidebar.instances.all
                if item.nodes <= walkthrough.MAX_WALKTHROUGH_NODES
                and item.fingerprint not in example_fingerprints
            ]
        )

    def _select_example(self, name: str, instance: Instance) -> None:
        """Rewinds for another crossover or instance, and gives it the example's parents.

        Parents that the user chose are kept for as long as the instance is.
        """
        example = name, instance.fingerprint
        if (example, instance) == (self._example, self._instance):
            return
        is_new_instance = instance is not self._instance
        self._example, self._instance = example, instance
        if is_new_instance or self._parent_texts() == self._example_parents:
            self._set_parents(walkthrough.example_parents(name, instance))
            self._example_parents = self._parent_texts()
        self._rewind()

    def _rewind(self) -> None:
        self.walkthroughs = []
        self.stepper.slider.setValue(1)

    def _parent_texts(self) -> list[str]:
        return [field.text() for field in self.parents]

    def _on_seed_changed(self, seed: int) -> None:
        self._seeds[self._example], self._request = seed, ()
        self.refresh()

    def _set_parents(self, tours: list[list[int]]) -> None:
        assert self._instance
        for field, tour in zip(self.parents, tours, strict=True):
            field.setText(walkthrough.format_tour(self._instance, tour))
            field.setCursorPosition(0)

    def _start_walkthrough(self, name: str, plugin: Plugin | None, instance: Instance) -> None:
        if self._job:
            self._job.cancel()
        self.rule.setText(plugin.summary if plugin else describe_rule(name, 0))
        self._show_message(f"Preparing {name}...", "muted")
        texts, seed = self._parent_texts(), self._seeds.get(self._example)
        parameters = self._sidebar.parameters.texts()
        free_start = self.free_start.isChecked() and self.free_start.isEnabled()

        def work(progress: Progress) -> list[Walkthrough]:
            parents = typed_parents.parse_parents(instance, texts)
            contender = Contender(name, Settings(crossover=name, free_start=free_start), plugin)
            contender = sweep([contender], contender_specs.parse_values(parameters, ()))[0]
            case = contender, instance, parents
            chosen = seed
            if chosen is None and not plugin:
                chosen = typed_parents.seed_for_cuts(contender.settings, texts)
            if chosen is None:
                chosen = walkthrough.example_seed(*case, progress)
            return walkthrough.build_walkthroughs(*case, chosen, progress)

        self._job = BackgroundJob(self, work, self._on_walkthroughs_ready, self._on_error)

    def _on_walkthroughs_ready(self, walks: list[Walkthrough]) -> None:
        self._job = None
        set_items(self.child, [f"Child {i + 1}" for i in range(len(walks))])
        self.child.setVisible(len(walks) > 1)
        self._seeds[self._example] = walks[0].seed
        with QSignalBlocker(self.seed):
            self.seed.setValue(walks[0].seed)
        self.walkthroughs = walks
        self._show_child()

    def _show_child(self) -> None:
        """Shows the selected child at the same step, or at its last if the last was shown."""
        if not self.walkthroughs:
            return
        walk = self.walkthroughs[self.child.currentIndex()]
        was_at_end = self.stepper.step == self.stepper.slider.maximum()
        self.rule.setText(f"{walk.rule} {self._rotation_note(walk)}".strip())
        self.step_text.make_room_for([step.text for step in walk.steps])
        self.stepper.set_step_count(len(walk.steps) - 1)
        if was_at_end:
            self.stepper.slider.setValue(len(walk.steps) - 1)

    def _on_error(self, error: Error) -> None:
        self._job = None
        self._show_message(basics.as_sentence(str(error).partition("\n")[0]), "danger")

    def _show_message(self, text: str, style: str) -> None:
        """Shows a message in place of a walkthrough."""
        self.walkthroughs = []
        self.step_text.show_text(text, style)
        self._show_step()

    def _rotation_note(self, walk: Walkthrough) -> str:
        if not walk.was_rotated:
            return ""
        remedy = " Tick Free start to take them as given." if self.free_start.isEnabled() else ""
        return f"The parents were rotated to start at {walk.name(0)}.{remedy}"

    def _show_step(self) -> None:
        walk = self.walkthroughs[self.child.currentIndex()] if self.walkthroughs else None
        steps_done = self.stepper.step
        for control in (self.stepper, self.figure.button):
            control.setEnabled(walk is not None)
        self.strips.show_step(walk, steps_done)
        self.step_panel.show_step(walk, steps_done)
        if walk:
            self.step_text.show_text(walk.describe_step(steps_done))
