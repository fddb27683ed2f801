"""The sidebar, which turns instances, contenders and settings into a study.

Its preset box and its buttons for initial tours are defined here too.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QWidget

from tspga.algorithms.options import MAIN, OPERATORS, format_setting
from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import OPTIONS, RUNS, SEED
from tspga.errors import InputError
from tspga.formatting import format_count
from tspga.operators import given_tours
from tspga.operators.components import ComponentSpec, Kind
from tspga.plugins.loading import Plugin
from tspga.service import StudyChange
from tspga.study import contender_specs
from tspga.study.plan import Study
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.sidebar.contenders import ContenderList
from tspga_gui.sidebar.form import ParametersForm, SettingsForm, resolve_ambiguous_commas
from tspga_gui.sidebar.instances import InstanceList
from tspga_gui.state import colours
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import (
    STRETCH,
    IconButton,
    as_sentence,
    button,
    column,
    label,
    row,
    scroll_area,
    set_style,
    tooltip_html,
)

_PAPER, _TEXTBOOK = "Paper", "Textbook"
# A preset sets only the rates and the operators. It leaves a run's size and all else to the user.
_PRESET_SETTINGS = (
    "crossover_rate",
    "mutation_rate",
    *(x for x, item in OPTIONS.items() if item.group == OPERATORS),
)

_MAIN_OPTIONS = {
    **{name: item for name, item in OPTIONS.items() if item.group == MAIN},
    "runs": RUNS,
    "seed": SEED,
}
_DEFAULT_TEXTS = {
    name: format_setting(option.default) for name, option in (OPTIONS | _MAIN_OPTIONS).items()
}

_TEXTBOOK_TOOLTIP = (
    "Under the paper's selection, blind crossovers are hardly better than random search"
)

# Heights, in lines of text.
_TALL_PANEL_LINES = 46  # from this height, the instances and Advanced fit together
_NOTES_LINES, _TALL_NOTES_LINES = 5, 7
_ADVANCED_FRACTION = 0.3  # of the panel's height


class Sidebar(QWidget):
    """The panel in which the next study is set up.

    The panel itself never scrolls, but its lists, Advanced and the notes each do. The list of
    contenders absorbs every change in height, so that the fields below it do not move.
    """

    edited = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.instances = InstanceList()
        self.contenders = ContenderList(self.shared_texts)
        self.main = SettingsForm(_MAIN_OPTIONS)
        others = {name: item for name, item in OPTIONS.items() if name not in _MAIN_OPTIONS}
        self.advanced = SettingsForm(others, headings=True)
        self.parameters = ParametersForm()
        self.preset = PresetBox()
        self.preset.preset_selected.connect(self.use_preset)
        self.textbook_button = button(
            "Use the textbook settings",
            partial(self.use_preset, _TEXTBOOK),
            tooltip=_TEXTBOOK_TOOLTIP,
        )
        self.advanced_button = IconButton(
            "closed", "Selection, mutation, local search, stopping and first tours"
        )
        self.advanced_button.setObjectName("heading")
        self.advanced_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.advanced_button.clicked.connect(self._toggle_advanced)
        self.size_note, self.warnings_note = label(wrap=True), label(style="muted", wrap=True)
        self.plan_note = label(wrap=True)
        self.user_components = self.contenders.user_components
        self.user_components.changed.connect(
            lambda: self.advanced.set_user_components(self.user_components.specs)
        )
        self.tour_buttons = TourButtons(session, self.use_component)
        self._advanced_area = scroll_area(
            column(self.parameters, self.advanced, self.tour_buttons, STRETCH)
        )
        self._advanced_area.hide()
        notes = column(
            self.size_note, self.plan_note, self.textbook_button, self.warnings_note, STRETCH
        )
        notes.setSpacing(0)
        self._notes = scroll_area(notes)
        parts = (
            self.instances,
            self.contenders,
            self.main,
            row(self.advanced_button, STRETCH, self.preset),
            self._advanced_area,
        )
        layout = column(*parts, self._notes, stretch_index=1)
        layout.setStretchFactor(self._advanced_area, 100)  # it grows first, up to its maximum
        layout.setContentsMargins(10, 6, 0, 6)
        self.setLayout(layout)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("Stop at best known") + 150)
        self.reset()
        for part in (self.instances, self.contenders, self.main, self.advanced, self.parameters):
            part.edited.connect(self._refresh)
        self.instances.instance_selected.connect(session.select_instance)
        session.instance_selected.connect(lambda: self.instances.select(session.instance))
        session.study_replaced.connect(self._refresh)
        session.study_finished.connect(self._refresh)
        self._refresh()

    def study(self) -> Study:
        """Returns the study that the sidebar describes. Raises InputError if it is not valid."""
        contenders = contender_specs.ticked_contenders(
            self.contenders.specs, self.shared_texts(), self.user_components.specs
        )
        if not self.instances.ticked:
            raise InputError("open or tick an instance")
        if not contenders:
            raise InputError("tick at least one contender")
        texts = _DEFAULT_TEXTS | self.main.texts()
        runs, seed = RUNS.parse(texts["runs"]), SEED.parse(texts["seed"])
        return Study(self.instances.ticked, contenders, runs, seed)

    def when_unambiguous(self, proceed: Callable[[], object]) -> None:
        """Calls `proceed` once the user has resolved every ambiguous comma in the settings."""
        resolve_ambiguous_commas(self, self.main.fields | self.advanced.fields, proceed)

    def load_study(self, study: Study, plugins: Sequence[Plugin]) -> None:
        """Sets the instances, contenders and settings so that Run would run exactly this study."""
        specs, shared = contender_specs.specs_for_editing(study, self.contenders.specs, plugins)
        self.user_components.store(contender_specs.user_components_of(study.contenders))
        self.parameters.set_texts(shared)
        self._set_texts(
            shared | {"runs": format_setting(study.runs), "seed": format_setting(study.seed)}
        )
        self.contenders.set_specs(specs)
        self.instances.load_instances(study.instances)
        self.instances.select(self._session.instance)

    def use_component(self, spec: ComponentSpec) -> None:
        """Makes one of the user's components the value of its shared setting."""
        if not isinstance(spec, Plugin):  # a plug-in is available only while its file is loaded
            self.user_components.store([spec])
        self.advanced.fields[spec.kind].setText(spec.name)
        if spec.kind == Kind.LOCAL_SEARCH:
            self.advanced.fields["local_search"].setText("on")

    def uses_plugin(self, plugin: Plugin) -> bool:
        """Returns whether a plug-in is ticked as a contender, or is a value of its setting."""
        if plugin.kind.makes_contender:
            return any(x.ticked and x.plugin == plugin for x in self.contenders.specs)
        return plugin.name in self._words(plugin.kind)

    def set_plugin_used(self, plugin: Plugin, used: bool) -> None:
        """Ticks or unticks a plug-in. As a setting's value, it replaces only the default."""
        if plugin.kind.makes_contender:
            specs = contender_specs.with_plugins(self.contenders.specs, self.user_components.loaded)
            self.contenders.set_specs(
                [replace(x, ticked=used) if x.plugin == plugin else x for x in specs]
            )
            return
        default = _DEFAULT_TEXTS[plugin.kind]
        words = [word for word in self._words(plugin.kind) if word != plugin.name]
        words = [*([] if words == [default] else words), plugin.name] if used else words
        self.advanced.fields[plugin.kind].setText(", ".join(words) or default)
        if plugin.kind == Kind.LOCAL_SEARCH:
            self.advanced.fields["local_search"].setText(format_setting(bool(words)))

    def reset(self) -> None:
        """Restores the paper's settings and crossovers. The user's contenders stay, unticked."""
        self.parameters.set_texts({})
        self._set_texts({})
        self.contenders.reset()

    def use_preset(self, name: str) -> None:
        """Applies the rates and operators of a preset."""
        self._set_texts(self._texts() | _preset_texts(name))

    def explicit_texts(self) -> dict[str, str]:
        """Returns the shared settings that differ from the defaults and from the current preset."""
        preset = self.preset.currentText()
        defaults = (_DEFAULT_TEXTS | _preset_texts(preset)) if preset else _DEFAULT_TEXTS
        return {
            name: text for name, text in self.shared_texts().items() if text != defaults.get(name)
        }

    def save_state(self) -> dict[str, Any]:
        """Returns the settings and contenders as JSON data for the preferences.

        The user's components are left out, because the next launch will not have them.
        """
        texts = self._texts()
        for name in (name for name, option in OPTIONS.items() if option.user_values):
            user_names = {
                spec.name.lower() for spec in self.user_components.specs if spec.kind == name
            }
            words = [word for word in self._words(name) if word.lower() not in user_names]
            texts[name] = ", ".join(words) or _DEFAULT_TEXTS[name]
        return {"settings": texts, "contenders": self.contenders.save_state()}

    def restore_state(self, state: dict[str, Any]) -> None:
        """Restores the settings and contenders from the result of `save_state`."""
        if isinstance(texts := state.get("settings"), dict):
            self._set_texts(texts)
        if isinstance(specs := state.get("contenders"), list):
            self.contenders.restore_state(specs)

    def _texts(self) -> dict[str, str]:
        return self.main.texts() | self.advanced.texts()

    def _words(self, name: str) -> list[str]:
        """Returns the values in a setting's field."""
        return list(filter(None, map(str.strip, self._texts().get(name, "").split(","))))

    def _set_texts(self, texts: dict[str, Any]) -> None:
        for form in (self.main, self.advanced):
            form.set_texts(_DEFAULT_TEXTS | texts)

    def shared_texts(self) -> dict[str, str]:
        """Returns the texts of the shared settings and parameters, without runs and seed."""
        settings = {name: text for name, text in self._texts().items() if name in OPTIONS}
        return settings | self.parameters.texts()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._distribute_height(expanded=not self._advanced_area.isHidden())

    def _toggle_advanced(self) -> None:
        expanded = self._advanced_area.isHidden()
        self._advanced_area.hide()  # first, so that the sidebar never needs both heights
        self._distribute_height(expanded)
        self._advanced_area.setVisible(expanded)
        self.advanced_button.set_icon("opened" if expanded else "closed")

    def _distribute_height(self, expanded: bool) -> None:
        line_height = self.fontMetrics().lineSpacing()
        tall = self.height() >= _TALL_PANEL_LINES * line_height
        self.instances.setVisible(tall or not expanded)
        self._notes.setFixedHeight(line_height * (_TALL_NOTES_LINES if tall else _NOTES_LINES) + 2)
        preferred = min(
            round(_ADVANCED_FRACTION * self.height()), self.advanced.sizeHint().height()
        )
        self._advanced_area.setMaximumHeight(
            max(preferred, self._advanced_area.minimumSizeHint().height())
        )

    def _refresh(self) -> None:
        self.parameters.set_components(self.contenders.plugins_in_use())
        changed = sum(text != _DEFAULT_TEXTS[name] for name, text in self.advanced.texts().items())
        changed += len(self.parameters.texts().keys() & self.parameters.fields.keys())
        self.advanced_button.setText(f"Advanced ({changed})" if changed else "Advanced")
        self.preset.select_matching(_DEFAULT_TEXTS | self._texts())
        notes: list[str] = []
        wants_textbook = False
        plan_text = ""
        try:
            study = self.study()
        except InputError as error:
            self.size_note.setText(as_sentence(str(error)))
            set_style(self.size_note, "danger")
        else:
            sizes = (len(study.instances), len(study.contenders), study.runs)
            self.size_note.setText(
                f"{format_count(study.total_runs, 'run')} ({' × '.join(map(str, sizes))})"
            )
            self.size_note.setToolTip("Instances × contenders × runs of each")
            set_style(self.size_note, "heading")
            change = self._session.preview_change(study)
            self.contenders.set_styles(colours.contender_styles(change.results.study.contenders))
            plan_text = self._describe_change(change)
            notes, wants_textbook = study.duplicates() + study.cautions(), study.wants_textbook
        self.textbook_button.setVisible(wants_textbook and self.preset.currentText() != _TEXTBOOK)
        self.plan_note.setText(plan_text)
        self.plan_note.setVisible(bool(plan_text))
        self.warnings_note.setText("\n".join(notes))
        self.warnings_note.setVisible(bool(notes))
        self.edited.emit()

    def _describe_change(self, change: StudyChange) -> str:
        """Returns a note on what Run would do to the current study."""
        session = self._session
        if not session.results or session.running:
            return ""
        if change.is_extension:
            return str(change)
        if session.previous_file_for(change.results.study):
            return f"{change}. Run will return to an earlier study."
        runs = format_count(change.results.study.total_runs, "run")
        reused = f", reusing {change.kept:,}" if change.kept else ""
        current = "stays in History" if session.file else "is not saved"
        return f"Run will start a new study of {runs}{reused}. The current one {current}."


def _preset_texts(preset: str) -> dict[str, str]:
    """Returns the texts of the settings that a preset determines."""
    settings = PRESETS[preset.lower()].settings
    return {name: format_setting(getattr(settings, name)) for name in _PRESET_SETTINGS}


class PresetBox(QComboBox):
    """A combo box that applies a preset, and shows which preset the settings match."""

    preset_selected = Signal(str)

    def __init__(self) -> None:
        super().__init__(placeholderText="Your own")
        self.addItems([_PAPER, _TEXTBOOK])
        self.setAccessibleName("Preset")
        hints = (f"{name}: {PRESETS[name.lower()].summary}." for name in (_PAPER, _TEXTBOOK))
        self.setToolTip(
            tooltip_html("\n".join(["Sets the rates, selection, mutation and elitism.", *hints]))
        )
        self.textActivated.connect(self.preset_selected)

    def select_matching(self, texts: Mapping[str, str]) -> None:
        """Shows the preset that the settings match, or the placeholder if they match none."""
        matching = (
            name for name in (_PAPER, _TEXTBOOK) if _preset_texts(name).items() <= texts.items()
        )
        self.setCurrentIndex(self.findText(next(matching, "")))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling past it must not change the settings


class TourButtons(QWidget):
    """The buttons that take a run's first tours from files or from the opened tour."""

    def __init__(self, session: Session, use_tours: Callable[[ComponentSpec], object]) -> None:
        super().__init__()
        self._session, self._use_tours = session, use_tours
        self.files_button = button(
            "Tour files...", self._choose_files, tooltip="Start from tours of the selected instance"
        )
        self.opened_button = button(
            "Opened tour", self._use_opened, tooltip="Start from the tour opened with File > Open"
        )
        self.setLayout(row(self.files_button, self.opened_button))
        session.instance_selected.connect(self._update_buttons)
        session.view_changed.connect(self._update_buttons)
        self._update_buttons()

    def load_files(self, paths: list[Path]) -> None:
        """Reads tours of the selected instance in the background, and uses them as first tours."""
        if instance := self._session.instance:
            run_with_progress(
                self.window(),
                "Reading the tours",
                lambda _: given_tours.from_files(paths, instance),
                self._use_tours,
            )

    def _choose_files(self) -> None:
        file_dialogs.ask_open_files(
            self.window(), "First tours", "Tours (*.tour);;All files (*)", self.load_files
        )

    def _use_opened(self) -> None:
        if instance := self._session.instance:
            self._use_tours(
                given_tours.from_arrays(
                    [self._session.opened_tours[instance.fingerprint]], instance
                )
            )

    def _update_buttons(self) -> None:
        instance, tours = self._session.instance, self._session.opened_tours
        self.files_button.setEnabled(instance is not None)
        self.opened_button.setEnabled(instance is not None and instance.fingerprint in tours)
