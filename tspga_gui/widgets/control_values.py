"""Reads the values of named controls for the preferences, and puts stored values back."""

from collections.abc import Mapping
from typing import TypeAlias

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSpinBox

Control: TypeAlias = QCheckBox | QComboBox | QLineEdit | QSpinBox


def read_values(controls: Mapping[str, Control]) -> dict[str, object]:
    """Returns each control's value under its name."""
    return {name: _value_of(control) for name, control in controls.items()}


def write_values(controls: Mapping[str, Control], values: Mapping[str, object]) -> None:
    """Sets the controls without signals, and skips any value that its control cannot have."""
    for name, control in controls.items():
        with QSignalBlocker(control):
            match control, values.get(name):
                case QCheckBox() as box, bool(checked):
                    box.setChecked(checked)
                case QComboBox() as choices, str(text):
                    choices.setCurrentText(text)
                case QLineEdit() as field, str(text):
                    field.setText(text)
                case QSpinBox() as spin, int(number) if spin.minimum() <= number <= spin.maximum():
                    spin.setValue(number)


def _value_of(control: Control) -> object:
    if isinstance(control, QCheckBox):
        return control.isChecked()
    if isinstance(control, QComboBox):
        return control.currentText()
    return control.value() if isinstance(control, QSpinBox) else control.text()
