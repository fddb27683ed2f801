"""A form of settings, built from their declarations."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLabel, QLineEdit, QWidget

from tspga.algorithms.options import START, Option, format_setting
from tspga.algorithms.parameters import is_parameter, parameter_options
from tspga.algorithms.settings import OPTIONS
from tspga.errors import InputError
from tspga.formatting import join_names
from tspga.operators.components import ComponentSpec
from tspga_gui.widgets.basics import column, label, make_editable, set_style, tooltip_html
from tspga_gui.widgets.notifications import ask_choice

_SWEEP_HINT = "Separate several values with commas to get one contender for each."


class NoWheelComboBox(QComboBox):
    """A combo box that ignores the mouse wheel."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling past a setting must not change it


class SettingsForm(QWidget):
    """A form with a field for each option. An empty field takes the value shown in grey."""

    edited = Signal()

    def __init__(self, options: Mapping[str, Option], headings: bool = False) -> None:
        super().__init__()
        self._options = options
        self._components: Sequence[ComponentSpec] = ()
        self._boxes: dict[str, QComboBox] = {}
        self._titles: dict[str, QLabel] = {}
        self._headings: dict[str, QLabel] = {}  # by group
        self.fields: dict[str, QLineEdit] = {}
        self._form = form = QFormLayout(self, verticalSpacing=4)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        editors = {name: self._create_editor(name, option) for name, option in options.items()}
        # The group of first tours comes last, as their buttons may follow the form.
        groups = [*(option.group for option in options.values() if option.group != START), START]
        for name, option in sorted(options.items(), key=lambda item: groups.index(item[1].group)):
            if headings and option.group not in self._headings:
                self._headings[option.group] = label(option.group, "muted", wrap=True)
                form.addRow(self._headings[option.group])
            title, editor = self._titles.setdefault(name, label(option.title)), editors[name]
            title.setBuddy(editor)
            editor.setAccessibleName(option.title)
            for part in (title, editor):
                part.setToolTip(setting_tooltip(name, option))
            form.addRow(title, editor)
        self._align_titles()

    def _create_editor(self, name: str, option: Option) -> QWidget:
        field = QLineEdit(placeholderText=format_setting(option.default))
        field.textChanged.connect(lambda: self._validate(name))
        self.fields[name] = field
        choices = ("off", "on") if option.kind is bool else option.choices
        if not choices:
            return field
        box = self._boxes[name] = NoWheelComboBox()
        box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        make_editable(box, field)
        self._set_choices(name, choices)
        return box

    def _set_choices(self, name: str, choices: Sequence[str]) -> None:
        """Lists each choice, and then all of them together. The field keeps its text."""
        box, field = self._boxes[name], self.fields[name]
        with QSignalBlocker(field):
            text = field.text()
            box.clear()
            box.addItems([*choices, ", ".join(choices)] if choices[1:] else choices)
            box.setCurrentIndex(-1)
            field.setText(text)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 8)

    def _align_titles(self) -> None:
        """Gives the titles the same width in every form, so that the fields line up."""
        width = max(self.fontMetrics().horizontalAdvance(item.title) for item in OPTIONS.values())
        for title in self._titles.values():
            title.setMinimumWidth(max(width, self.fontMetrics().horizontalAdvance(title.text())))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._align_titles()

    def show_only(self, names: Collection[str]) -> None:
        """Shows the rows of these settings and their headings. The others keep their texts."""
        groups = {option.group for name, option in self._options.items() if name in names}
        for labels, shown in ((self._titles, names), (self._headings, groups)):
            for key, widget in labels.items():
                if widget.isHidden() == (key in shown):
                    self._form.setRowVisible(widget, key in shown)

    def mark_changed(self, names: Collection[str]) -> None:
        """Sets the titles of these settings apart from the others."""
        for name, title in self._titles.items():
            set_style(title, "changed" if name in names else "")

    def set_user_components(self, components: Sequence[ComponentSpec]) -> None:
        """Lists the user's components after the built-in choices."""
        self._components = components
        for name in (name for name in self._boxes if self._options[name].user_values):
            own = dict.fromkeys(spec.name for spec in components if spec.kind == name)
            self._set_choices(name, [*self._options[name].choices, *own])
            self._validate(name)

    def texts(self) -> dict[str, str]:
        """Returns the text of each field that is not empty, by the name of its setting."""
        return {name: text for name, field in self.fields.items() if (text := field.text().strip())}

    def set_texts(self, texts: Mapping[str, object]) -> None:
        """Sets the text of every field. Fields that `texts` lacks are cleared."""
        for name, field in self.fields.items():
            if field.text() != (text := str(texts.get(name, ""))):
                field.setText(text)
                field.setCursorPosition(0)

    def set_inherited(self, texts: Mapping[str, str]) -> None:
        """Sets the values that empty fields show in grey."""
        for name in texts.keys() & self.fields.keys():
            self.fields[name].setPlaceholderText(texts[name])

    def _validate(self, name: str) -> None:
        mark_validity(self.fields[name], name, self._options[name], self._components)
        self.edited.emit()


class ParametersForm(QWidget):
    """A form for the parameters of the user's functions. It keeps the texts of hidden ones."""

    edited = Signal()

    def __init__(self, headings: bool = True) -> None:
        super().__init__()
        self._headings = headings
        self._options: dict[str, Option] = {}
        self._texts: dict[str, str] = {}
        self._form = SettingsForm({})
        self._layout = column(self._form)
        self.setLayout(self._layout)
        self.hide()

    @property
    def fields(self) -> dict[str, QLineEdit]:
        """The field of each parameter that is shown, by its key."""
        return self._form.fields

    def set_components(self, components: Sequence[ComponentSpec]) -> None:
        """Shows a field for each parameter of these components."""
        if (options := parameter_options(components)) != self._options:
            self._options, old = options, self._form
            self._form = SettingsForm(options, self._headings)
            self._layout.replaceWidget(old, self._form)
            old.hide()
            old.deleteLater()
            self.set_texts(self._texts)
            self._form.edited.connect(self._on_edited)
            self.setVisible(bool(options))

    def texts(self) -> dict[str, str]:
        """Returns the text of each parameter that has one, by its key."""
        return dict(self._texts)

    def set_texts(self, texts: Mapping[str, str]) -> None:
        """Replaces the texts of all parameters, without a signal. It ignores those of settings."""
        self._texts = {key: text for key, text in texts.items() if is_parameter(key)}
        with QSignalBlocker(self._form):
            self._form.set_texts(self._texts)

    def _on_edited(self) -> None:
        hidden = {key: text for key, text in self._texts.items() if key not in self.fields}
        self._texts = hidden | self._form.texts()
        self.edited.emit()


def setting_tooltip(key: str, option: Option) -> str:
    """Returns the tooltip of a setting's field."""
    return tooltip_html(f"{option.help}.\n{_SWEEP_HINT}" if _can_sweep(key) else f"{option.help}.")


def mark_validity(
    field: QLineEdit, key: str, option: Option, components: Sequence[ComponentSpec] = ()
) -> None:
    """Shows a field's text in red unless it is empty or a valid value of the setting."""
    try:
        if field.text().strip():
            (option.parse_list if _can_sweep(key) else option.parse)(field.text(), components)
        set_style(field, "")
    except InputError:
        set_style(field, "invalid")


def _can_sweep(key: str) -> bool:
    return key in OPTIONS or is_parameter(key)


def resolve_ambiguous_commas(
    parent: QWidget, fields: Mapping[str, QLineEdit], proceed: Callable[[], object]
) -> None:
    """Asks whether each text such as "1,500" is one number or a list, and then calls `proceed`.

    Each answer is written to its field. The keys of `fields` are the names of settings.
    """
    for name in (name for name in fields if name in OPTIONS):
        option, field = OPTIONS[name], fields[name]
        if not (number := option.as_one_number(field.text())):
            continue
        try:
            values = [format_setting(value) for value in option.parse_list(field.text())]
        except InputError:  # the error's message will explain how to write one number
            continue

        def use(text: str, field: QLineEdit = field) -> None:
            field.setText(text)
            resolve_ambiguous_commas(parent, fields, proceed)

        question = (
            f"{option.title} is “{field.text().strip()}”, and a comma separates values. "
            "Which did you mean?"
        )
        answers = {number: number, join_names(values): ", ".join(values)}
        ask_choice(
            parent, question, {f"Use {k}": partial(use, text) for k, text in answers.items()}
        )
        return
    proceed()
