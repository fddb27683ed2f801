"""The Operator tab: steps through the making of one child.

A step as a graph, in the matrix and as a table, side by side.

Buttons and a slider that go through the steps, by hand or by themselves.
"""

from itertools import count

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent, QKeySequence, QResizeEvent, QShortcut, QShowEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QSlider, QTabBar, QWidget

from tspga.algorithms.settings import Settings
from tspga.errors import Error
from tspga.explain import walkthrough
from tspga.explain.descriptions import describe_rule
from tspga.explain.walkthrough import Walkthrough
from tspga.instances.distances import METRICS
from tspga.instances.model import Instance
from tspga.operators.registry import CROSSOVERS
from tspga.plugins.loading import Plugin
from tspga.reports.result_tables import step_table
from tspga.reports.table import Table
from tspga.study.plan import Contender
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state.jobs import BackgroundJob
from tspga_gui.state.session import Session
from tspga_gui.views.base import View
from tspga_gui.views.operator_diagrams import Graph, Matrix, Strips
from tspga_gui.widgets import basics
from tspga_gui.widgets.basics import (
    STRETCH,
    IconButton,
    column,
    combo,
    framed,
    label,
    named,
    refill,
    row,
)
from tspga_gui.widgets.table import TablePanel

_WIDE = 920  # enough for all three


class Stage(QWidget):
    """Only an instance that is given as a matrix shows one. If room is short, `switch` chooses."""

    def __init__(self) -> None:
        super().__init__()
        self.graph, self.matrix, self.table = Graph(), Matrix(), TablePanel()
        self.switch = combo("The picture to show", "Matrix", "Graph")
        self.switch.currentIndexChanged.connect(self._arrange)
        self._card = framed(column(self.graph), "card")
        self._has_matrix = False
        layout = row(self._card, self.matrix, self.table)
        for place, weight in enumerate((3, 3, 4)):
            layout.setStretch(place, weight)
        self.setLayout(layout)
        self.matrix.hide()

    def show_step(self, walk: Walkthrough | None, done: int) -> None:
        if walk:
            self._has_matrix = walk.instance.distance not in METRICS
            self._arrange()
        self.graph.show_step(walk, done)
        self.matrix.show_step(walk if self._has_matrix else None, done)
        self.table.show_table(step_table(walk, done) if walk else Table("", [], []))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        choosing = self._has_matrix and self.width() < _WIDE
        wants_graph = self.switch.currentText() == "Graph"
        self.switch.setVisible(choosing)
        self._card.setVisible(wants_graph if choosing else True)
        self.matrix.setVisible(not wants_graph if choosing else self._has_matrix)


_STEP_MILLISECONDS = 1200  # time to read a step's sentence


class Stepper(QWidget):
    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.timer = QTimer(self, interval=_STEP_MILLISECONDS)
        self.timer.timeout.connect(self._play_on)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setValue(1)
        self.slider.setPageStep(3)
        self.slider.setAccessibleName("Step")
        self.slider.valueChanged.connect(self._tell)
        self.slider.actionTriggered.connect(self._pause)
        self.play = IconButton("run", "Play or pause (Space)", self.play_or_pause)
        self.buttons = [
            IconButton("first", "Go to the start (Home)", self.first),
            IconButton("back", "Step back (Left)", self.back),
            IconButton("closed", "Step forwards (Right)", self.forwards),
            IconButton("last", "Go to the end (End)", self.last),
        ]
        self.counter = label(style="muted")
        self.counter.setMinimumWidth(self.fontMetrics().horizontalAdvance("Step 00 of 00"))
        layout = row(self.play, *self.buttons, self.slider, self.counter)
        layout.setSpacing(3)
        self.setLayout(layout)

    @property
    def done(self) -> int:
        return self.slider.value()

    def set_steps(self, count: int) -> None:
        self.slider.setMaximum(count)
        self._tell()

    def first(self) -> None:
        self._go_to(0)

    def back(self) -> None:
        self._go_to(self.done - 1)

    def forwards(self) -> None:
        self._go_to(self.done + 1)

    def last(self) -> None:
        self._go_to(self.slider.maximum())

    def play_or_pause(self) -> None:
        if self.timer.isActive():
            self._pause()
        elif self.isEnabled():
            self.play.set_icon("pause")
            self.timer.start()
            if self.done == self.slider.maximum():
                self.slider.setValue(0)
            else:
                self._play_on()

    def hideEvent(self, event: QHideEvent) -> None:
        self._pause()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.EnabledChange:
            self._pause()

    def _go_to(self, step: int) -> None:
        if self.isEnabled():
            self._pause()
            self.slider.setValue(step)

    def _play_on(self) -> None:
        self.slider.setValue(self.done + 1)
        if self.done == self.slider.maximum():
            self._pause()

    def _pause(self) -> None:
        self.timer.stop()
        self.play.set_icon("run")

    def _tell(self) -> None:
        self.counter.setText(f"Step {self.done} of {self.slider.maximum()}")
        self.moved.emit()


class OperatorView(View):
    def __init__(self, session: Session, sidebar: Sidebar) -> None:
        super().__init__(session)
        self._sidebar = sidebar
        self._examples = walkthrough.examples()
        self._instance: Instance | None = None
        self._asked: tuple[object, ...] = ()
        self._job: BackgroundJob | None = None
        self._seeds = count(1)
        self.walks: list[Walkthrough] = []
        self.page = framed(column(*self._controls(), self._stage(), margin=8, grow=4))
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        # As shortcuts, or boxes and buttons would keep these keys. A line of text still does.
        for key, move in (("Left", self.stepper.back), ("Right", self.stepper.forwards)):
            shortcut = QShortcut(QKeySequence(key), self, move)
            shortcut.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        sidebar.edited.connect(self.refresh)

    def _controls(self) -> tuple[QWidget, ...]:
        self.crossover = combo("Crossover", *CROSSOVERS, letters=9)
        self.crossover.setCurrentText("CSCX")
        self.crossover.setMaxVisibleItems(30)
        hint = f"An example, or an open instance of up to {walkthrough.MOST_NODES} nodes"
        self.instance, self.child = (
            combo(hint, letters=12),
            combo("Which of the children to follow"),
        )
        self.child.hide()
        self.stage = Stage()
        self.parents = (QLineEdit(), QLineEdit())
        self.rule = label(wrap=True)
        for box in (self.crossover, self.instance):
            box.currentIndexChanged.connect(self.refresh)
        self.child.currentIndexChanged.connect(self._show_step)
        for field in self.parents:
            field.setToolTip("Each node's number once, in visiting order")
            field.editingFinished.connect(self.refresh)
        choices = row(
            named("Crossover", self.crossover),
            self.child,
            named("Instance", self.instance),
            STRETCH,
            self.stage.switch,
        )
        parents = row(
            *(named(f"Parent {i}", field) for i, field in enumerate(self.parents, 1)),
            basics.button("Random parents", self.shuffle),
        )
        self.strips = Strips()
        card = framed(column(self.strips, margin=4), "card")
        return framed(choices), self.rule, framed(parents), card

    def _stage(self) -> QWidget:
        self.stepper = Stepper()
        self.stepper.moved.connect(self._show_step)
        self.buttons = self.stepper.buttons
        self.sentence = label(style="heading", wrap=True)
        self.sentence.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        steps = row(self.stepper, self.sentence)
        steps.setSpacing(14)
        steps.setStretch(0, 2)
        steps.setStretch(1, 3)
        return framed(column(steps, self.stage, grow=1))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not isinstance(QApplication.focusWidget(), QTabBar):  # whose arrows go on to other tabs
            self.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        moves = {
            Qt.Key.Key_Space.value: self.stepper.play_or_pause,
            Qt.Key.Key_Home.value: self.stepper.first,
            Qt.Key.Key_End.value: self.stepper.last,
        }
        if move := moves.get(event.key()):
            move()
        else:
            super().keyPressEvent(event)

    def shuffle(self) -> None:
        assert self._instance
        self._set_parents(walkthrough.random_parents(self._instance, next(self._seeds)))
        self.refresh()

    def draw(self) -> QWidget:
        plugins = {e.crossover: e.plugin for e in self._sidebar.contenders.entries if e.plugin}
        refill(self.crossover, list(dict.fromkeys([*CROSSOVERS, *plugins])))
        instance, name = self._chosen_instance(), self.crossover.currentText()
        plugin = plugins.get(name)
        asked = (
            name,
            plugin and plugin.function,
            instance,
            *(field.text() for field in self.parents),
        )
        if asked != self._asked:
            self._asked = asked
            self._cross(name, plugin, instance)
        return self.page

    def _chosen_instance(self) -> Instance:
        known = {item.fingerprint for item in self._examples}
        offered = self._examples + [
            item
            for item in self._sidebar.instances.all
            if item.nodes <= walkthrough.MOST_NODES and item.fingerprint not in known
        ]
        refill(self.instance, [item.name for item in offered])
        instance = offered[self.instance.currentIndex()]
        if instance is not self._instance:
            self._instance, example = instance, instance is self._examples[0]
            self._set_parents(
                list(walkthrough.PAPER_PARENTS)
                if example
                else walkthrough.random_parents(instance, 0)
            )
        return instance

    def _set_parents(self, tours: list[list[int]]) -> None:
        assert self._instance
        for field, tour in zip(self.parents, tours, strict=True):
            field.setText(walkthrough.tour_text(self._instance, tour))

    def _cross(self, name: str, plugin: Plugin | None, instance: Instance) -> None:
        if self._job:
            self._job.cancel()
        self.rule.setText(plugin.summary if plugin else describe_rule(name, 0))
        self._say(f"Preparing {name}...", "muted")
        texts = [field.text() for field in self.parents]

        def work() -> list[Walkthrough]:
            parents = [
                walkthrough.parse_tour(instance, text, f"parent {i}")
                for i, text in enumerate(texts, 1)
            ]
            return walkthrough.walk(
                Contender(name, Settings(crossover=name), plugin), instance, parents, seed=1
            )

        self._job = BackgroundJob(self, lambda _: work(), self._keep, self._fail)

    def _keep(self, walks: list[Walkthrough]) -> None:
        self._job = None
        refill(self.child, [f"Child {i + 1}" for i in range(len(walks))])
        self.child.setVisible(len(walks) > 1)
        self.stepper.set_steps(len(walks[0].steps))
        self.walks = walks
        self._show_step()

    def _fail(self, error: Error) -> None:
        self._job = None
        self._say(basics.sentence(str(error).partition("\n")[0]), "danger")

    def _say(self, text: str, style: str) -> None:
        """In place of a walkthrough."""
        self.walks = []
        self.sentence.setText(text)
        basics.restyle(self.sentence, style)
        self._show_step()

    def _show_step(self) -> None:
        walk = self.walks[self.child.currentIndex()] if self.walks else None
        done = self.stepper.done
        self.stepper.setEnabled(walk is not None)
        self.strips.show_step(walk, done)
        self.stage.show_step(walk, done)
        if walk:
            self.rule.setText(walk.rule)
            self.sentence.setText(walk.sentence(done))
            basics.restyle(self.sentence, "heading")
