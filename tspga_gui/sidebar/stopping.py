"""The control for the rules that end a run."""

from collections.abc import Mapping
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from tspga.algorithms.settings import OPTIONS
from tspga_gui.sidebar.form import NoWheelComboBox, mark_validity, setting_tooltip
from tspga_gui.widgets.basics import STRETCH, IconButton, column, label, link_button, row

_OFF, _ON = "off", "on"


class _Unit(NamedTuple):
    """How a limit is named beside its amount, and the amount with which it starts."""

    text: str
    amount: str


_UNITS = {
    "generations": _Unit("generations", "1000"),
    "max_evaluations": _Unit("evaluations", "50000"),
    "time_limit": _Unit("seconds", "1"),
    "stagnation": _Unit("stagnant generations", "100"),
    "stop_at_best_known": _Unit("the best-known tour", _ON),
}


class StoppingRules(QWidget):
    """A row for each limit that is in force, so that none can be out of sight."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[RuleRow] = []
        self._heading = label(style="heading")
        self.add_button = link_button(
            "Add a rule", self._add_rule, "A run ends as soon as any of its rules is met"
        )
        self._layout = column(row(self._heading, STRETCH, self.add_button))
        self._layout.setSpacing(3)
        self.setLayout(self._layout)
        self.set_texts({})

    @property
    def fields(self) -> dict[str, QLineEdit]:
        """The field of each limit that is in force, by the name of its setting."""
        return {rule.name: rule.amount for rule in self.rows}

    def texts(self) -> dict[str, str]:
        """Returns the text of every limit, which is "off" for one without a row."""
        return dict.fromkeys(_UNITS, _OFF) | {rule.name: rule.text for rule in self.rows}

    def set_texts(self, texts: Mapping[str, object]) -> None:
        """Shows the limits that are not off. With none, it shows that generations are off."""
        amounts = {name: str(texts.get(name, _OFF)).strip() for name in _UNITS}
        amounts = {name: text for name, text in amounts.items() if text.lower() != _OFF}
        with QSignalBlocker(self):
            while self.rows:
                self._remove_row(self.rows[-1])
            for name, text in (amounts or {"generations": _OFF}).items():
                self._add_row(name, text)
        self._on_edited()

    def _add_rule(self) -> None:
        name = next(name for name in _UNITS if name not in self.fields)
        self._add_row(name, _UNITS[name].amount)
        self.rows[-1].unit.setFocus()

    def _add_row(self, name: str, text: str) -> None:
        rule = RuleRow(name, text)
        rule.edited.connect(self._on_edited)
        rule.remove_button.clicked.connect(lambda: self._remove_row(rule))
        previous: QWidget = self.rows[-1].remove_button if self.rows else self.add_button
        self.rows.append(rule)
        self._layout.addWidget(rule)
        for widget in (rule.amount, rule.unit, rule.remove_button):
            self.setTabOrder(previous, widget)
            previous = widget
        self._on_edited()

    def _remove_row(self, rule: "RuleRow") -> None:
        self.rows.remove(rule)
        rule.hide()
        rule.deleteLater()
        self._on_edited()

    def _on_edited(self) -> None:
        self._heading.setText("Stop after the first of" if self.rows[1:] else "Stop after")
        self.add_button.setEnabled(len(self.rows) < len(_UNITS))
        for rule in self.rows:
            rule.remove_button.setVisible(len(self.rows) > 1)
            rule.offer_units([x for x in _UNITS if x == rule.name or x not in self.fields])
        self.edited.emit()


class RuleRow(QWidget):
    """One limit: an amount and its unit. `name` is the name of its setting."""

    edited = Signal()

    def __init__(self, name: str, text: str) -> None:
        super().__init__()
        self.amount, self.unit = QLineEdit(), NoWheelComboBox()
        self.unit.setAccessibleName("What the limit counts")
        self.unit.setSizeAdjustPolicy(self.unit.SizeAdjustPolicy.AdjustToContents)
        self.remove_button = IconButton("remove", "Remove this rule")
        layout = row(self.amount, self.unit, self.remove_button)
        layout.setSpacing(4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._set_rule(name, text)
        self.amount.textChanged.connect(self._on_amount_changed)
        self.unit.activated.connect(self._on_unit_chosen)

    @property
    def text(self) -> str:
        """The amount as typed, or else the one shown in grey."""
        return self.amount.text().strip() or self.amount.placeholderText()

    def offer_units(self, names: list[str]) -> None:
        """Lists the units of these settings."""
        if names != [self.unit.itemData(index) for index in range(self.unit.count())]:
            self.unit.clear()
            for index, name in enumerate(names):
                self.unit.addItem(_UNITS[name].text, name)
                self.unit.setItemData(index, OPTIONS[name].help, Qt.ItemDataRole.ToolTipRole)
        self.unit.setCurrentIndex(names.index(self.name))

    def _set_rule(self, name: str, text: str) -> None:
        self.name, option = name, OPTIONS[name]
        self.amount.setPlaceholderText(_UNITS[name].amount)
        self.amount.setAccessibleName(option.title)
        for widget in (self.amount, self.unit):
            widget.setToolTip(setting_tooltip(name, option))
        with QSignalBlocker(self.amount):
            self.amount.setText(text)
        self.amount.setHidden(option.kind is bool and text == _ON)
        self._on_amount_changed()

    def _on_amount_changed(self) -> None:
        mark_validity(self.amount, self.name, OPTIONS[self.name])
        self.edited.emit()

    def _on_unit_chosen(self) -> None:
        if (name := self.unit.currentData()) != self.name:
            self._set_rule(name, _UNITS[name].amount)
