"""The whole panel: instances, contenders and settings, and the study that they make.

The box that sets all of the GA's settings at once, and says which preset they amount to.

The two ways to start from tours of one's own: files, and the tour that is open.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QWidget

from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import MAIN, OPERATORS, OPTIONS, RUNS, SEED, show
from tspga.errors import InputError
from tspga.formatting import format_count
from tspga.operators import given_tours
from tspga.operators.components import ComponentSpec
from tspga.plugins.loading import Plugin
from tspga.service import StudyChange
from tspga.study import contender_specs
from tspga.study.plan import Study
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.sidebar.contenders import ContenderList
from tspga_gui.sidebar.form import SettingsForm, ask_about_commas
from tspga_gui.sidebar.instances import InstanceList
from tspga_gui.state import colours
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import (
    STRETCH,
    IconButton,
    button,
    column,
    label,
    restyle,
    row,
    scrolling,
    sentence,
    tip,
)

PAPER, TEXTBOOK = "Paper", "Textbook"
# The sizes of a run, and all that is not an operator, are the user's under any preset.
_DECIDED = (
    "crossover_rate",
    "mutation_rate",
    *(x for x, item in OPTIONS.items() if item.group == OPERATORS),
)


def texts_of(preset: str) -> dict[str, str]:
    settings = PRESETS[preset.lower()].settings
    return {name: show(getattr(settings, name)) for name in _DECIDED}


class PresetBox(QComboBox):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(placeholderText="Your own")
        self.addItems([PAPER, TEXTBOOK])
        self.setAccessibleName("Preset")
        hints = (f"{name}: {PRESETS[name.lower()].summary}." for name in (PAPER, TEXTBOOK))
        self.setToolTip(
            tip("\n".join(["Sets the rates, selection, mutation and elitism.", *hints]))
        )
        self.textActivated.connect(self.chosen)

    def show_texts(self, texts: Mapping[str, str]) -> None:
        matching = (name for name in (PAPER, TEXTBOOK) if texts_of(name).items() <= texts.items())
        self.setCurrentIndex(self.findText(next(matching, "")))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling past it must not change the settings


class TourButtons(QWidget):
    def __init__(self, session: Session, use: Callable[[ComponentSpec], object]) -> None:
        super().__init__()
        self._session, self._use = session, use
        self.files = button(
            "Tour files...", self._choose, hint="Start from tours of the selected instance"
        )
        self.opened = button(
            "Opened tour", self._use_opened, hint="Start from the tour opened with File > Open"
        )
        self.setLayout(row(self.files, self.opened))
        session.selected.connect(self._enable)
        session.steered.connect(self._enable)
        self._enable()

    def read(self, paths: list[Path]) -> None:
        if instance := self._session.instance:
            with_progress(
                self.window(),
                "Reading the tours",
                lambda _: given_tours.from_files(paths, instance),
                self._use,
            )

    def _choose(self) -> None:
        file_dialogs.files(self.window(), "First tours", "Tours (*.tour);;All files (*)", self.read)

    def _use_opened(self) -> None:
        if instance := self._session.instance:
            self._use(
                given_tours.from_arrays(
                    [self._session.opened_tours[instance.fingerprint]], instance
                )
            )

    def _enable(self) -> None:
        instance, tours = self._session.instance, self._session.opened_tours
        self.files.setEnabled(instance is not None)
        self.opened.setEnabled(instance is not None and instance.fingerprint in tours)


_MAIN = {name: item for name, item in OPTIONS.items() if item.group == MAIN}
_MAIN |= {"runs": RUNS, "seed": SEED}
_DEFAULTS = {name: show(option.default) for name, option in (OPTIONS | _MAIN).items()}

_WHY_TEXTBOOK = "Under the paper's selection, blind crossovers are hardly better than random search"

# Heights, in lines of text.
_TALL = 46  # from here on there is room for the instances and Advanced at once
_NOTES, _TALL_NOTES = 5, 7
_ADVANCED_SHARE = 0.3  # of the panel's height


class Sidebar(QWidget):
    """The panel itself never scrolls. Its lists, Advanced and the notes each do, side by side.

    The list of contenders takes up every change in height, so the fields below it stay put.
    """

    edited = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.instances = InstanceList()
        self.contenders = ContenderList(self.shared)
        self.main = SettingsForm(_MAIN)
        others = {name: item for name, item in OPTIONS.items() if name not in _MAIN}
        self.advanced = SettingsForm(others, headings=True)
        self.preset = PresetBox()
        self.preset.chosen.connect(self.use_preset)
        self.offer = button(
            "Use the textbook settings", partial(self.use_preset, TEXTBOOK), hint=_WHY_TEXTBOOK
        )
        self.disclose = IconButton(
            "closed", "Selection, mutation, local search, stopping and first tours"
        )
        self.disclose.setObjectName("heading")
        self.disclose.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.disclose.clicked.connect(self._toggle)
        self.size_note, self.caution = label(wrap=True), label(style="muted", wrap=True)
        self.plan_note = label(wrap=True)
        self.user_components = self.contenders.user_components
        self.user_components.changed.connect(
            lambda: self.advanced.offer(self.user_components.specs)
        )
        self.tour_buttons = TourButtons(session, self.use)
        self._drawer = scrolling(column(self.advanced, self.tour_buttons, STRETCH))
        self._drawer.hide()
        notes = column(self.size_note, self.plan_note, self.offer, self.caution, STRETCH)
        notes.setSpacing(0)
        self._notes = scrolling(notes)
        parts = (
            self.instances,
            self.contenders,
            self.main,
            row(self.disclose, STRETCH, self.preset),
            self._drawer,
        )
        layout = column(*parts, self._notes, grow=1)
        layout.setStretchFactor(self._drawer, 100)  # it is served first, up to its greatest height
        layout.setContentsMargins(10, 6, 0, 6)
        self.setLayout(layout)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("Stop at best known") + 150)
        self.reset()
        for part in (self.instances, self.contenders, self.main, self.advanced):
            part.edited.connect(self._review)
        self.instances.picked.connect(session.select)
        session.selected.connect(lambda: self.instances.select(session.instance))
        session.replaced.connect(self._review)
        session.ended.connect(self._review)
        self._review()

    def study(self) -> Study:
        contenders = contender_specs.ticked_contenders(
            self.contenders.entries, self.shared(), self.user_components.specs
        )
        if not self.instances.ticked:
            raise InputError("open or tick an instance")
        if not contenders:
            raise InputError("tick at least one contender")
        texts = _DEFAULTS | self.main.texts()
        runs, seed = RUNS.parse(texts["runs"]), SEED.parse(texts["seed"])
        return Study(self.instances.ticked, contenders, runs, seed)

    def when_unambiguous(self, proceed: Callable[[], object]) -> None:
        ask_about_commas(self, self.main.fields | self.advanced.fields, proceed)

    def show_study(self, study: Study, plugins: Sequence[Plugin]) -> None:
        """Sets everything so that Run would make this very study."""
        entries, shared = contender_specs.specs_for_editing(study, self.contenders.entries, plugins)
        self.user_components.store(contender_specs.user_components_of(study.contenders))
        self._set_texts(shared | {"runs": show(study.runs), "seed": show(study.seed)})
        self.contenders.fill(entries)
        self.instances.show_study(study.instances)
        self.instances.select(self._session.instance)

    def use(self, spec: ComponentSpec) -> None:
        """Makes one of the user's components the value of its shared setting."""
        if not isinstance(spec, Plugin):  # which is available for as long as its file is loaded
            self.user_components.store([spec])
        self.advanced.fields[spec.kind].setText(spec.name)

    def reset(self) -> None:
        """The paper's settings and crossovers. The user's own contenders stay, unticked."""
        self._set_texts({})
        self.contenders.reset()

    def use_preset(self, name: str) -> None:
        self._set_texts(self._texts() | texts_of(name))

    def given(self) -> dict[str, str]:
        """The shared settings that the user has set, beyond choosing a preset."""
        preset = self.preset.currentText()
        usual = (_DEFAULTS | texts_of(preset)) if preset else _DEFAULTS
        return {name: text for name, text in self.shared().items() if text != usual[name]}

    def state(self) -> dict[str, Any]:
        """Without the user's mutations and tours, which the next launch will not have."""
        texts = self._texts()
        for name in (name for name, option in OPTIONS.items() if option.user_values):
            own = {spec.name.lower() for spec in self.user_components.specs if spec.kind == name}
            words = [word.strip() for word in texts.get(name, "").split(",")]
            texts[name] = ", ".join(w for w in words if w.lower() not in own) or _DEFAULTS[name]
        return {"settings": texts, "contenders": self.contenders.state()}

    def restore(self, state: dict[str, Any]) -> None:
        if isinstance(texts := state.get("settings"), dict):
            self._set_texts(texts)
        if isinstance(entries := state.get("contenders"), list):
            self.contenders.restore(entries)

    def _texts(self) -> dict[str, str]:
        return self.main.texts() | self.advanced.texts()

    def _set_texts(self, texts: dict[str, Any]) -> None:
        for form in (self.main, self.advanced):
            form.set_texts(_DEFAULTS | texts)

    def shared(self) -> dict[str, str]:
        return {name: text for name, text in self._texts().items() if name in OPTIONS}

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_height(opened=not self._drawer.isHidden())

    def _toggle(self) -> None:
        opened = self._drawer.isHidden()
        self._drawer.hide()  # first, so that the panel never asks for the height of both
        self._share_height(opened)
        self._drawer.setVisible(opened)
        self.disclose.set_icon("opened" if opened else "closed")

    def _share_height(self, opened: bool) -> None:
        line = self.fontMetrics().lineSpacing()
        tall = self.height() >= _TALL * line
        self.instances.setVisible(tall or not opened)
        self._notes.setFixedHeight(line * (_TALL_NOTES if tall else _NOTES) + 2)
        wanted = min(round(_ADVANCED_SHARE * self.height()), self.advanced.sizeHint().height())
        self._drawer.setMaximumHeight(max(wanted, self._drawer.minimumSizeHint().height()))

    def _review(self) -> None:
        changed = sum(text != _DEFAULTS[name] for name, text in self.advanced.texts().items())
        self.disclose.setText(f"Advanced ({changed})" if changed else "Advanced")
        self.preset.show_texts(_DEFAULTS | self._texts())
        notes: list[str] = []
        wants_textbook = False
        outlook = ""
        try:
            study = self.study()
        except InputError as error:
            self.size_note.setText(sentence(str(error)))
            restyle(self.size_note, "danger")
        else:
            sizes = (len(study.instances), len(study.contenders), study.runs)
            self.size_note.setText(
                f"{format_count(study.total_runs, 'run')} ({' × '.join(map(str, sizes))})"
            )
            self.size_note.setToolTip("Instances × contenders × runs of each")
            restyle(self.size_note, "heading")
            change = self._session.change_to(study)
            self.contenders.show_looks(colours.looks(change.results.study.contenders))
            outlook = self._outlook(change)
            notes, wants_textbook = study.duplicates() + study.cautions(), study.wants_textbook
        self.offer.setVisible(wants_textbook and self.preset.currentText() != TEXTBOOK)
        self.plan_note.setText(outlook)
        self.plan_note.setVisible(bool(outlook))
        self.caution.setText("\n".join(notes))
        self.caution.setVisible(bool(notes))
        self.edited.emit()

    def _outlook(self, change: StudyChange) -> str:
        """What Run would do to the study on show."""
        session = self._session
        if not session.results or session.running:
            return ""
        if change.grows:
            return str(change)
        if session.earlier_file(change.results.study):
            return f"{change}. Run goes back to an earlier study."
        left_out = (
            f", without {format_count(change.left_out, 'finished run')}" if change.left_out else ""
        )
        fate = "stays in File > History" if session.file else "is not saved"
        return f"{change}. Run begins another study{left_out}; this one {fate}."
