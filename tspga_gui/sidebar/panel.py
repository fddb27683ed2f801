"""The sidebar, which turns instances, contenders and settings into a study."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Signal
from PySide6.QtWidgets import QWidget

from tspga.algorithms.options import format_setting
from tspga.algorithms.settings import OPTIONS, RUNS, SEED
from tspga.errors import InputError
from tspga.formatting import format_count, join_names
from tspga.operators.components import ComponentSpec, Kind, split_mix
from tspga.operators.registry import LIMITS
from tspga.plugins.loading import Plugin
from tspga.service import StudyChange
from tspga.study import contender_specs, descriptions
from tspga.study.contender_specs import ContenderSpec
from tspga.study.plan import Study
from tspga_gui.sidebar.contenders import ContenderList
from tspga_gui.sidebar.form import resolve_ambiguous_commas
from tspga_gui.sidebar.instances import InstanceList
from tspga_gui.sidebar.settings import DEFAULT_TEXTS, PAPER, TEXTBOOK, SettingsSection
from tspga_gui.state import colours, plugin_records
from tspga_gui.state.session import Session
from tspga_gui.style.theme import scaled
from tspga_gui.widgets.basics import (
    STRETCH,
    UNLIMITED_LINES,
    ElidedLabel,
    as_sentence,
    button,
    column,
    framed,
    link_button,
    row,
    scroll_area,
    set_style,
)

_PREFERRED_WIDTH = 285
_TEXTBOOK_TOOLTIP = (
    "Under the paper's selection, classic crossovers are hardly better than random search"
)


class Sidebar(QWidget):
    """The panel in which the next study is set up.

    Its sections share one scroll area. The footer below that is always in view, with the size of
    the study and the stopping rules. Notes come after the fields in the scroll area and before
    them in the footer, so that no field moves while the user types.

    Attributes:
        differences: Phrases for how the study that it describes differs from the current one.
    """

    edited = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.differences: list[str] = []
        self.instances = InstanceList()
        self.contenders = ContenderList(self._all_shared_texts)
        self.settings = SettingsSection(session, self.use_component)
        self.parameters = self.settings.parameters
        self.user_components = self.contenders.user_components
        self.user_components.changed.connect(
            lambda: self.settings.advanced.set_user_components(self.user_components.specs)
        )
        self._build_layout()
        self.reset()
        for part in (self.instances, self.contenders, self.settings):
            part.edited.connect(self._refresh)
        session.open_instances = lambda: self.instances.all
        self.instances.instance_selected.connect(session.select_instance)
        session.instance_selected.connect(lambda: self.instances.select(session.instance))
        session.study_replaced.connect(self._refresh)
        session.study_finished.connect(self._refresh)
        self._refresh()

    def _build_layout(self) -> None:
        use_textbook = partial(self.settings.use_preset, TEXTBOOK)
        self.textbook_button = button(
            "Use the textbook settings", use_textbook, tooltip=_TEXTBOOK_TOOLTIP
        )
        self.warnings_note = ElidedLabel("muted", UNLIMITED_LINES)
        notes = (self.settings.departures_note, self.warnings_note, self.textbook_button)
        sections = column(self.instances, self.contenders, self.settings, *notes, STRETCH)
        sections.setContentsMargins(10, 4, 4, 6)
        self.scroll_area = scroll_area(sections)
        self.size_note, self.plan_note = ElidedLabel(max_lines=4), ElidedLabel(max_lines=3)
        self.size_note.setToolTip("Instances × contenders × runs of each")
        self.limits_note = ElidedLabel("changed", max_lines=2)
        self.notes_button = link_button("", self._scroll_to_notes, "Show the notes on this study")
        footer = column(
            row(self.size_note, self.notes_button),
            self.plan_note,
            self.limits_note,
            self.settings.stopping,
        )
        footer.setSpacing(2)
        footer.setContentsMargins(10, 5, 4, 6)
        layout = column(self.scroll_area, framed(footer, "footer"), stretch_index=0)
        layout.setSpacing(0)
        self.setLayout(layout)

    def sizeHint(self) -> QSize:
        return QSize(scaled(_PREFERRED_WIDTH), 0)

    def minimumSizeHint(self) -> QSize:
        content, size = self.scroll_area.widget(), super().minimumSizeHint()
        assert content
        bar = self.scroll_area.verticalScrollBar().sizeHint().width()
        return size.expandedTo(QSize(content.minimumSizeHint().width() + bar, 0))

    def study(self) -> Study:
        """Returns the study that the sidebar describes. Raises InputError if it is not valid."""
        contenders = contender_specs.ticked_contenders(
            self.contenders.specs, self.shared_texts(), self.user_components.specs
        )
        if not self.instances.ticked:
            raise InputError("open or tick an instance")
        if not contenders:
            raise InputError("tick at least one contender")
        texts = self.settings.texts()
        runs, seed = RUNS.parse(texts["runs"]), SEED.parse(texts["seed"])
        return Study(self.instances.ticked, contenders, runs, seed)

    def shared_texts(self, specs: Sequence[ContenderSpec] = ()) -> dict[str, str]:
        """Returns the texts of the parameters, and of the settings that are shown for `specs`.

        By default those are the ticked contenders.
        """
        shown = self._shown_settings(specs)
        return {
            key: text
            for key, text in self._all_shared_texts().items()
            if key in shown or key not in OPTIONS
        }

    def explicit_texts(self, specs: Sequence[ContenderSpec] = ()) -> dict[str, str]:
        """Like `shared_texts`, but without the settings that have the preset's value."""
        changed = contender_specs.departures(self.shared_texts(specs), self.settings.preset)
        return changed | self.parameters.texts()

    def when_unambiguous(self, proceed: Callable[[], object]) -> None:
        """Calls `proceed` once the user has resolved every ambiguous comma in the settings."""
        resolve_ambiguous_commas(self, self.settings.fields, proceed)

    def load_study(self, study: Study, plugins: Sequence[Plugin], own_code: bool = False) -> None:
        """Sets the instances, contenders and settings so that Run would run this study.

        Loaded plug-ins replace its own of the same name, just as if they were loaded afterwards.
        With `own_code`, it keeps its own versions.
        """
        specs, shared = contender_specs.specs_for_editing(study, self.contenders.specs, plugins)
        if not own_code:
            specs = [contender_specs.with_loaded_code(x, plugins) if x.ticked else x for x in specs]
        with QSignalBlocker(self.settings):
            self.user_components.store(contender_specs.user_components_of(study.contenders))
            self.parameters.set_texts(shared)
            self.settings.replace_texts(shared | {"runs": study.runs, "seed": study.seed})
        self.contenders.set_specs(specs)
        self.instances.load_instances(study.instances)
        self.instances.select(self._session.instance)

    def use_component(self, spec: ComponentSpec) -> None:
        """Makes one of the user's components the value of its shared setting."""
        if not isinstance(spec, Plugin):  # a plug-in is available only while its file is loaded
            self.user_components.store([spec])
        self._set_words(spec.kind, [spec.name])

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
        words = [word for word in self._words(plugin.kind) if word != plugin.name]
        if used:
            words = [*([] if words == [DEFAULT_TEXTS[plugin.kind]] else words), plugin.name]
        self._set_words(plugin.kind, words)

    def reset(self) -> None:
        """Restores the paper's settings and crossovers. The user's contenders stay, unticked."""
        self.parameters.set_texts({})
        self.settings.replace_texts({}, PAPER)
        self.contenders.reset()

    def save_state(self) -> dict[str, Any]:
        """Returns the settings and contenders as JSON data for the preferences.

        The plug-ins in use are named, and the next launch asks for their code when it is needed.
        The user's other components are left out.
        """
        texts, plugins = self.settings.texts(), self.contenders.plugins_in_use()
        for name in (name for name, option in OPTIONS.items() if option.user_values):
            user_names = {
                spec.name.lower() for spec in self.user_components.specs if spec.kind == name
            } - {plugin.name.lower() for plugin in plugins if plugin.kind == name}
            words = [
                word for word in self._words(name) if user_names.isdisjoint(split_mix(word.lower()))
            ]
            texts[name] = ", ".join(words) or DEFAULT_TEXTS[name]
        return {
            "settings": texts,
            "preset": self.settings.preset,
            "contenders": self.contenders.save_state(),
            "plugins": plugin_records.to_records(plugins),
            "parameters": self.parameters.texts() if plugins else {},
        }

    def restore_state(self, state: dict[str, Any]) -> None:
        """Restores the settings and contenders from the result of `save_state`."""
        self.user_components.store(plugin_records.from_records(state.get("plugins")))
        if isinstance(parameters := state.get("parameters"), dict):
            self.parameters.set_texts({key: str(text) for key, text in parameters.items()})
        if isinstance(texts := state.get("settings"), dict):
            self.settings.replace_texts(texts, state.get("preset"))
        if isinstance(specs := state.get("contenders"), list):
            self.contenders.restore_state(specs)

    def _all_shared_texts(self) -> dict[str, str]:
        settings = {name: text for name, text in self.settings.texts().items() if name in OPTIONS}
        return settings | self.parameters.texts()

    def _shown_settings(self, specs: Sequence[ContenderSpec] = ()) -> set[str]:
        """Returns the limits, the settings in use, and any that multiply the contenders."""
        texts = self._all_shared_texts()
        specs = specs or [spec for spec in self.contenders.specs if spec.ticked]
        in_use = contender_specs.shared_settings_in_use(
            specs or contender_specs.built_in_specs(), texts, self.user_components.specs
        )
        return {*LIMITS, *in_use, *(name for name, text in texts.items() if "," in text)}

    def _words(self, name: str) -> list[str]:
        """Returns the values in a setting's field."""
        return list(filter(None, map(str.strip, self.settings.texts()[name].split(","))))

    def _set_words(self, kind: Kind, words: Sequence[str]) -> None:
        """Sets the components of a kind, and any switch that they need. With none, it resets."""
        texts = {kind.value: ", ".join(words) or DEFAULT_TEXTS[kind]}
        if switch := OPTIONS[kind].requires:
            texts[switch] = format_setting(bool(words))
        self.settings.update_texts(texts)

    def _scroll_to_notes(self) -> None:
        bar = self.scroll_area.verticalScrollBar()
        bar.setValue(bar.maximum())

    def _refresh(self) -> None:
        plugins = self.contenders.plugins_in_use()
        self.parameters.set_components(plugins)
        self.settings.show_in_use(self._shown_settings())
        notes, plan_text, wants_textbook = self._own_settings_notes(), "", False
        if names := [plugin.name for plugin in plugins if not plugin.has_code]:
            notes.append(f"The code of {join_names(names)} is not loaded. New runs will need it.")
        results = self._session.results
        try:
            study = self.study()
        except InputError as error:
            self.size_note.setText(as_sentence(str(error)))
            set_style(self.size_note, "danger")
            self.differences = ["a set-up that is not complete or not valid"] if results else []
        else:
            sizes = (len(study.instances), len(study.contenders), study.runs)
            self.size_note.setText(
                f"{format_count(study.total_runs, 'run')} ({' × '.join(map(str, sizes))})"
            )
            set_style(self.size_note, "heading")
            coloured = colours.assign_colours(study, self._session.styles)
            self.contenders.set_styles(colours.contender_styles(coloured.contenders))
            self.differences = descriptions.differences(results.study, study) if results else []
            plan_text = self._describe_run(study)
            wants_textbook = study.wants_textbook and self._textbook_helps()
            notes += study.duplicates() + study.cautions()
        self.textbook_button.setVisible(wants_textbook)
        count = len(notes) + bool(self.settings.departures_note.text()) + wants_textbook
        self.notes_button.setText(format_count(count, "note"))
        self.notes_button.setVisible(bool(count))
        for note, text in (
            (self.plan_note, plan_text),
            (self.limits_note, self._own_limits_note()),
            (self.warnings_note, "\n".join(notes)),
        ):
            note.setText(text)
            note.setVisible(bool(text))
        self.edited.emit()

    def _textbook_helps(self) -> bool:
        """Returns whether a contender hardly evolves under a selection that a preset replaces."""
        specs = (x for x in self.contenders.specs if Kind.SELECTION not in x.overrides)
        contenders = contender_specs.ticked_contenders(
            specs, self.shared_texts(), self.user_components.specs
        )
        return any(item.hardly_evolves for item in contenders)

    def _own_settings_notes(self) -> list[str]:
        labels = [x.label for x in self.contenders.specs if x.ticked and x.overrides]
        verb = "have settings of their" if labels[1:] else "has settings of its"
        return [f"{join_names(labels, letters=80)} {verb} own, marked *."] if labels else []

    def _own_limits_note(self) -> str:
        labels = [
            x.label for x in self.contenders.specs if x.ticked and x.overrides.keys() & LIMITS
        ]
        verb = "have limits of their" if labels[1:] else "has a limit of its"
        return f"{join_names(labels)} {verb} own." if labels else ""

    def _describe_run(self, study: Study) -> str:
        """Returns a note on what Run would do to the current study."""
        session = self._session
        if not session.results or session.running:
            return ""
        if session.results.complete and not self.differences:  # which is quick to tell
            return str(StudyChange(session.results, left_out=0, is_extension=True))
        change = session.preview_change(study)
        if change.is_extension:
            return str(change)
        if session.previous_file_for(change.results.study):
            return f"{change}. Run will return to an earlier study."
        runs = format_count(change.results.study.total_runs, "run")
        reused = f", reusing {change.kept:,}" if change.kept else ""
        current = "stays in History" if session.file else "is not saved"
        return f"Run will start a new study of {runs}{reused}. The current one {current}."
