"""The section of the settings that all contenders share, with its preset."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from tspga.algorithms.options import MAIN, format_setting
from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import OPTIONS, RUNS, SEED
from tspga.operators import given_tours
from tspga.operators.components import ComponentSpec, Kind
from tspga.operators.registry import LIMITS
from tspga.study.contender_specs import departures, preset_texts
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.sidebar.form import NoWheelComboBox, ParametersForm, SettingsForm
from tspga_gui.sidebar.section import Section
from tspga_gui.sidebar.stopping import StoppingRules
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import UNLIMITED_LINES, ElidedLabel, button, row, tooltip_html

PAPER, TEXTBOOK = _PRESETS = ("paper", "textbook")  # the other presets are contenders
_STUDY_OPTIONS = {"runs": RUNS, "seed": SEED}
DEFAULT_TEXTS = {
    name: format_setting(option.default) for name, option in (OPTIONS | _STUDY_OPTIONS).items()
}


class SettingsSection(Section):
    """The forms of the shared settings, which follow from their declarations.

    `stopping` belongs to it too, but the sidebar places that where it is always in view. The limits
    are the study's budget, so like the runs and the seed they are no part of a preset.
    """

    edited = Signal()

    def __init__(self, session: Session, use_tours: Callable[[ComponentSpec], object]) -> None:
        super().__init__("Settings")
        options = {name: option for name, option in OPTIONS.items() if name not in LIMITS}
        main = {name: option for name, option in options.items() if option.group == MAIN}
        self.main, self.parameters = SettingsForm(main | _STUDY_OPTIONS), ParametersForm()
        self.advanced = SettingsForm({x: options[x] for x in options if x not in main}, True)
        self.stopping, self.tour_buttons = StoppingRules(), TourButtons(session, use_tours)
        self._forms = (self.main, self.advanced, self.stopping)
        self.advanced_section = Section("Advanced")
        self.advanced_section.set_content([], self.advanced, self.tour_buttons)
        self.advanced_section.set_expanded(False)
        self.preset, self.preset_box = PAPER, _create_preset_box()
        self.preset_box.activated.connect(lambda index: self.use_preset(_PRESETS[index]))
        self.departures_note = ElidedLabel("changed", UNLIMITED_LINES)
        self.set_content([self.preset_box], self.main, self.parameters, self.advanced_section)
        for form in (*self._forms, self.parameters):
            form.edited.connect(self.edited)

    @property
    def fields(self) -> dict[str, QLineEdit]:
        """The field of each setting by its name. A limit has one only while it is in force."""
        return {name: field for form in self._forms for name, field in form.fields.items()}

    def texts(self) -> dict[str, str]:
        """Returns the text of every setting, with runs and seed. An empty field has the default."""
        return DEFAULT_TEXTS | {x: text for form in self._forms for x, text in form.texts().items()}

    def update_texts(self, texts: Mapping[str, object]) -> None:
        """Replaces the texts of some settings, and keeps the others."""
        merged = {**self.texts(), **texts}
        with QSignalBlocker(self):
            for form in self._forms:
                form.set_texts(merged)
        self.edited.emit()

    def replace_texts(self, texts: Mapping[str, object], preset: object = None) -> None:
        """Replaces all texts. Without a known preset, they are measured against the nearest."""
        merged = DEFAULT_TEXTS | {name: str(text) for name, text in texts.items()}
        nearest = min(_PRESETS, key=lambda name: len(departures(merged, name)))
        self.preset = next((name for name in _PRESETS if name == preset), nearest)
        self.update_texts(merged)

    def use_preset(self, name: str) -> None:
        """Gives every setting its value in a preset. The limits, runs and seed stay."""
        self.preset = name
        self.update_texts({x: text for x, text in preset_texts(name).items() if x not in LIMITS})

    def show_in_use(self, names: Collection[str]) -> None:
        """Shows only these settings, and lists those of them that depart from the preset."""
        texts = {x: text for x, text in self.texts().items() if x in names and x not in LIMITS}
        exact = (name for name in (self.preset, *_PRESETS) if not departures(texts, name))
        self.preset = next(exact, self.preset)
        changed, title = departures(texts, self.preset), self.preset.capitalize()
        for form in (self.main, self.advanced):
            form.show_only({*names, *_STUDY_OPTIONS})
            form.mark_changed(changed)
        self.tour_buttons.setVisible(Kind.INITIALIZATION in names)
        self.advanced_section.setVisible(bool(self.advanced.fields.keys() & names))
        count = len(changed.keys() & self.advanced.fields.keys())
        self.advanced_section.heading.setText(f"Advanced ({count})" if count else "Advanced")
        self.preset_box.setPlaceholderText(f"{title}, changed")
        self.preset_box.setCurrentIndex(-1 if changed else _PRESETS.index(self.preset))
        listed = "; ".join(f"{OPTIONS[name].noun} {text}" for name, text in changed.items())
        self.departures_note.setText(f"Changed from {title}: {listed}." if changed else "")
        self.departures_note.setVisible(bool(changed))


def _create_preset_box() -> NoWheelComboBox:
    box = NoWheelComboBox()
    box.setPlaceholderText(f"{TEXTBOOK.capitalize()}, changed")
    box.addItems([name.capitalize() for name in _PRESETS])
    box.setMinimumContentsLength(len(box.placeholderText()) - 2)
    box.setAccessibleName("Preset")
    hints = (f"{name.capitalize()}: {PRESETS[name].summary}." for name in _PRESETS)
    effect = "Resets the shared settings, but not the runs, the seed or the stopping rules."
    box.setToolTip(tooltip_html("\n".join([effect, *hints])))
    return box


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
