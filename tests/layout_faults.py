"""Finds widgets that overlap, are clipped, or show only a part of their text."""

from itertools import combinations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractScrollArea,
    QAbstractSpinBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QMenuBar,
    QScrollArea,
    QSplitter,
    QStyle,
    QStyleOptionComboBox,
    QTabBar,
    QWidget,
)

from tspga_gui.widgets.basics import ElidedLabel

# Qt arranges the parts of these itself.
LEAVES = (QAbstractScrollArea, QAbstractSpinBox, QComboBox, QLineEdit, QMenuBar, QTabBar)


def layout_faults(widget, usual_font=True):
    """With a larger font on a small screen, pages may scroll sideways and long texts be elided."""
    faults = [f"{describe(widget)} {fault}" for fault in own_faults(widget, usual_font)]
    if isinstance(widget, QScrollArea):
        return faults + layout_faults(widget.widget(), usual_font)
    if isinstance(widget, LEAVES):
        return faults
    direct = widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    children = [x for x in direct if x.isVisible() and not x.isWindow()]
    if isinstance(widget, QSplitter):  # a pane that was dragged shut is moved out of sight
        children = [widget.widget(i) for i, size in enumerate(widget.sizes()) if size]
    for first, second in combinations(children, 2):
        if first.geometry().intersects(second.geometry()):
            faults.append(f"{describe(first)} overlaps {describe(second)}")
    for child in children:
        if not child.geometry().isEmpty() and not widget.rect().contains(child.geometry()):
            faults.append(f"{describe(child)} reaches out of {describe(widget)}")
        faults += layout_faults(child, usual_font)
    return faults


def own_faults(widget, usual_font):
    if isinstance(widget, QLabel | QAbstractButton | QLineEdit | QComboBox | QAbstractSpinBox):
        needed = widget.minimumSizeHint()
        if widget.hasHeightForWidth():
            needed.setHeight(widget.heightForWidth(widget.width()))
        if widget.width() < needed.width() or widget.height() < needed.height():
            yield f"needs {needed.toTuple()}"
    if not usual_font:
        return
    if isinstance(widget, ElidedLabel) and widget.is_elided:
        yield "is elided"
    if isinstance(widget, QScrollArea) and widget.horizontalScrollBar().maximum():
        yield "scrolls sideways"
    if isinstance(widget, QComboBox) and not widget.isEditable():
        option = QStyleOptionComboBox()
        widget.initStyleOption(option)
        part = QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField
        text = widget.currentText() or widget.placeholderText()
        if widget.fontMetrics().horizontalAdvance(text) > (
            widget.style().subControlRect(*part, widget).width()
        ):
            yield f"clips {text!r}"


def describe(widget):
    text = widget.text() if isinstance(widget, QLabel | QAbstractButton) else ""
    name = text[:50] or widget.accessibleName()
    return f"{type(widget).__name__}({name!r}, {widget.size().toTuple()})"
