"""The open instances. Those that are ticked take part in the next study."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QInputDialog, QTreeWidgetItem, QWidget

from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.instances.model import Instance
from tspga.reports.result_tables import describe_instance
from tspga_gui.widgets.basics import (
    STRETCH,
    IconButton,
    column,
    is_ticked,
    label,
    row,
    set_ticked,
    tick_list,
    tip,
)
from tspga_gui.widgets.notifications import show_error

_MOST_ROWS = 5


class InstanceList(QWidget):
    edited = Signal()
    picked = Signal(object)  # the user selected this Instance, or None is left
    best_wanted = Signal()  # for the selected one

    def __init__(self) -> None:
        super().__init__()
        self._instances: list[Instance] = []
        self._sample: Instance | None = None
        self.tree = tick_list("Instances")
        self.tree.setRootIsDecorated(False)
        self.tree.setColumnCount(2)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.tree.itemChanged.connect(lambda: self.edited.emit())
        self.tree.currentItemChanged.connect(self._pick)
        self.tree.itemClicked.connect(self._pick)
        self.tree.itemDoubleClicked.connect(self._ask_best_known)
        self.about = label(style="muted", wrap=True)
        hint = "Find the best length, and prove it if time allows, to measure excess from"
        self.find_best = IconButton("run", hint, self.best_wanted.emit)
        self.find_best.setText("Find best")
        self.find_best.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.find_best.setObjectName("link")
        self._tools = (
            IconButton("edit", "Type the best-known length", self._ask_best_known),
            IconButton("remove", "Close this instance", self._remove),
        )
        self.tree.addActions([tool.as_action() for tool in self._tools])
        layout = column(
            row(label("Instances", "heading"), STRETCH, self.find_best, *self._tools), self.tree
        )
        layout.addWidget(self.about)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.edited.connect(self._describe)
        self._describe()

    @property
    def all(self) -> Sequence[Instance]:
        return self._instances

    @property
    def ticked(self) -> list[Instance]:
        return [instance for instance, line in self._lines() if is_ticked(line)]

    @property
    def current(self) -> Instance | None:
        index = self.tree.currentIndex().row()
        return self._instances[index] if 0 <= index < len(self._instances) else None

    def offer(self, sample: Instance) -> None:
        """Something to run at the first launch. It steps aside when the user opens their own."""
        self.add(sample)
        self._sample = sample

    def keep_sample(self) -> None:
        self._sample = None

    def add(self, instance: Instance) -> Instance:
        """Ticks and selects it, under a name that no other has. Those that were ticked stay so."""
        instances = list(self._instances)
        ticks = [is_ticked(line) and item is not self._sample for item, line in self._lines()]
        self._sample = None
        place = next((i for i, item in enumerate(instances) if _is_reopened(item, instance)), None)
        if place is None:
            place = len(instances)
            instances.append(_named_apart(instance, instances))
            ticks.append(True)
        else:
            listed = instances[place]
            known = instance if instance.best_known else listed
            instances[place] = replace(instance, name=listed.name).with_best_known_of(known)
            ticks[place] = True
        self._fill(instances, ticks, place)
        self.picked.emit(self.current)
        return instances[place]

    def show_study(self, instances: Sequence[Instance]) -> None:
        """Ticks these alone. The others stay in the list."""
        listed = list(instances)
        for item in self._instances:
            if item is not self._sample and not any(map(item.is_same, instances)):
                listed.append(_named_apart(item, listed))
        self._fill(listed, [place < len(instances) for place in range(len(listed))], 0)

    def select(self, instance: Instance | None) -> None:
        """Follows a selection that was made elsewhere."""
        line = next((line for item, line in self._lines() if item.is_same(instance)), None)
        self.tree.blockSignals(True)
        self.tree.setCurrentIndex(self.tree.indexFromItem(line) if line else QModelIndex())
        self.tree.blockSignals(False)
        self._describe()

    def _pick(self) -> None:
        self._describe()
        self.picked.emit(self.current)

    def _lines(self) -> list[tuple[Instance, QTreeWidgetItem]]:
        return list(zip(self._instances, self._items(), strict=True))

    def _items(self) -> list[QTreeWidgetItem]:
        root = self.tree.invisibleRootItem()
        return [item for i in range(root.childCount()) if (item := root.child(i))]

    def _fill(self, instances: list[Instance], ticks: list[bool], current: int) -> None:
        self.tree.blockSignals(True)
        self.tree.clear()
        self._instances = instances
        for instance, ticked in zip(instances, ticks, strict=True):
            item = QTreeWidgetItem(self.tree, [instance.name, f"{instance.nodes:,}"])
            item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            item.setToolTip(0, tip(f"{instance.name}: {describe_instance(instance)}"))
            item.setToolTip(1, "Nodes")
            set_ticked(item, ticked)
        if instances:
            self.tree.setCurrentItem(self._items()[min(current, len(instances) - 1)])
        self.tree.blockSignals(False)
        self.edited.emit()

    def _describe(self) -> None:
        current = self.current
        advice = "" if self._instances else "Open a file, or use the library"
        self.about.setText(describe_instance(current) if current else advice)
        self.find_best.setVisible(current is not None and current.best_known is None)
        for tool in self._tools:
            tool.setEnabled(current is not None)
        rows = min(max(len(self._instances), 2), _MOST_ROWS)
        line = max(self.tree.sizeHintForRow(0), self.fontMetrics().height())
        self.tree.set_height(least=2 * line + 6, wanted=rows * line + 6)

    def _remove(self) -> None:
        if (index := self.tree.currentIndex().row()) >= 0:
            ticks = [is_ticked(item) for item in self._items()]
            del ticks[index]
            self._fill(self._instances[:index] + self._instances[index + 1 :], ticks, index)
            self.picked.emit(self.current)

    def _ask_best_known(self) -> None:
        if (instance := self.current) is None:
            return
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Best-known length")
        dialog.setLabelText("Measure excess from this length (empty for none):")
        dialog.setTextValue("" if instance.best_known is None else str(instance.best_known))
        dialog.textValueSelected.connect(self.set_best_known)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def set_best_known(self, text: str) -> None:
        assert self.current
        try:
            measured = self.current.with_best_known(float(text) if text.strip() else None)
        except ValueError as error:
            known = isinstance(error, InputError)
            show_error(self, error if known else f"type a length such as 428.87, not {text!r}")
            return
        if measured.best_known != self.current.best_known:  # the same length keeps its proof
            self.take_best_known(measured)

    def take_best_known(self, measured: Instance) -> None:
        instances = [measured if item.is_same(measured) else item for item in self._instances]
        ticks = [is_ticked(item) for item in self._items()]
        self._fill(instances, ticks, self.tree.currentIndex().row())
        self.picked.emit(self.current)


def _named_apart(instance: Instance, others: Sequence[Instance]) -> Instance:
    name = unique_name(instance.name, [other.name for other in others])
    return instance if name == instance.name else replace(instance, name=name)


def _is_reopened(listed: Instance, opened: Instance) -> bool:
    same_name = listed.name == opened.name or listed.name.startswith(f"{opened.name} (")
    return same_name and listed.fingerprint == opened.fingerprint
