"""Fields for settings, made from their declarations."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from tspga.algorithms.settings import OPTIONS, Option, show
from tspga.errors import InputError
from tspga.formatting import join_names
from tspga.operators.components import ComponentSpec
from tspga_gui.widgets.basics import label, restyle, tip
from tspga_gui.widgets.notifications import choose

_SWEEP = "Several values with commas between them make a contender for each."


def ask_about_commas(
    parent: QWidget, fields: Mapping[str, QLineEdit], proceed: Callable[[], object]
) -> None:
    """Asks whether a text such as 1,500 is one number or a list, writes the answer to its field,
    and proceeds once no such text is left. `fields` are by their settings' names."""
    for name in (name for name in fields if name in OPTIONS):
        option, field = OPTIONS[name], fields[name]
        if not (number := option.as_one_number(field.text())):
            continue
        try:
            values = [show(value) for value in option.parse_list(field.text())]
        except InputError:  # whose message will say how to write one number
            continue

        def use(text: str, field: QLineEdit = field) -> None:
            field.setText(text)
            ask_about_commas(parent, fields, proceed)

        question = (
            f"{option.title} is “{field.text().strip()}”, and a comma separates values. "
            "Which did you mean?"
        )
        answers = {number: number, join_names(values): ", ".join(values)}
        choose(parent, question, {f"Use {k}": partial(use, text) for k, text in answers.items()})
        return
    proceed()


class _Choices(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling past a setting must not change it


class SettingsForm(QWidget):
    """An empty field takes the value that it shows in grey."""

    edited = Signal()

    def __init__(self, options: Mapping[str, Option], headings: bool = False) -> None:
        super().__init__()
        self._options = options
        self._own: Sequence[ComponentSpec] = ()
        self._boxes: dict[str, QComboBox] = {}
        self.fields: dict[str, QLineEdit] = {}
        form = QFormLayout(self, verticalSpacing=4)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        width = max(self.fontMetrics().horizontalAdvance(item.title) for item in OPTIONS.values())
        editors = {name: self._editor(name, option) for name, option in options.items()}
        group, groups = "", [option.group for option in options.values()]
        for name, option in sorted(options.items(), key=lambda item: groups.index(item[1].group)):
            if headings and option.group != group:
                group = option.group
                form.addRow(label(group, "muted"))
            title, editor = label(option.title), editors[name]
            title.setMinimumWidth(width)
            title.setBuddy(editor)
            editor.setAccessibleName(option.title)
            hint = f"{option.help}.\n{_SWEEP}" if name in OPTIONS else f"{option.help}."
            for part in (title, editor):
                part.setToolTip(tip(hint))
            form.addRow(title, editor)

    def _editor(self, name: str, option: Option) -> QWidget:
        field = QLineEdit(placeholderText=show(option.default))
        field.textChanged.connect(lambda: self._check(name))
        self.fields[name] = field
        choices = ("off", "on") if option.kind is bool else option.choices
        if not choices:
            return field
        box = self._boxes[name] = _Choices(insertPolicy=QComboBox.InsertPolicy.NoInsert)
        box.addItems([*choices, ", ".join(choices)])
        box.setCurrentIndex(-1)
        box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        box.setLineEdit(field)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 8)
        return box

    def offer(self, own: Sequence[ComponentSpec]) -> None:
        """Lists the user's own values after the built-in choices."""
        self._own = own
        for name in (name for name in self._boxes if self._options[name].user_values):
            box, text = self._boxes[name], self.fields[name].text()
            choices = [
                *self._options[name].choices,
                *dict.fromkeys(x.name for x in own if x.kind == name),
            ]
            with QSignalBlocker(self.fields[name]):
                box.clear()
                box.addItems([*choices, ", ".join(choices)])
                box.setCurrentIndex(-1)
                self.fields[name].setText(text)
            self._check(name)

    def texts(self) -> dict[str, str]:
        return {name: text for name, field in self.fields.items() if (text := field.text().strip())}

    def set_texts(self, texts: Mapping[str, object]) -> None:
        for name, field in self.fields.items():
            field.setText(str(texts.get(name, "")))

    def set_inherited(self, texts: Mapping[str, str]) -> None:
        for name in texts.keys() & self.fields.keys():
            self.fields[name].setPlaceholderText(texts[name])

    def _check(self, name: str) -> None:
        field, option = self.fields[name], self._options[name]
        try:
            parse = option.parse_list if name in OPTIONS else option.parse
            if field.text().strip():
                parse(field.text(), self._own)
            restyle(field, "")
        except InputError:
            restyle(field, "wrong")
        self.edited.emit()
