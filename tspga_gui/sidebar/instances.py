"""The list of open instances. The ticked ones take part in the next study."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QModelIndex, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QInputDialog, QTreeWidgetItem

from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.instances.model import Instance
from tspga.reports.result_tables import describe_instance
from tspga_gui.sidebar.section import ListSection
from tspga_gui.state.instance_store import FileOrigin, StoredInstance, as_opened
from tspga_gui.widgets.basics import ElidedLabel, framed, link_button, row, tooltip_html
from tspga_gui.widgets.notifications import show_error
from tspga_gui.widgets.tick_list import FullHeightTickList, is_ticked, set_ticked


class InstanceList(ListSection):
    """The list of open instances, with a description of the selected one."""

    edited = Signal()
    instance_selected = Signal(object)  # the Instance, or None if the list is now empty
    best_length_requested = Signal()  # for the selected instance

    def __init__(self) -> None:
        super().__init__("Instances")
        self._instances: list[Instance] = []
        self._origins: dict[str, FileOrigin] = {}  # by the names of the instances
        self.sample: Instance | None = None  # while it is listed only for the first run
        self.tree = FullHeightTickList("Instances")
        self.tree.setRootIsDecorated(False)
        self.tree.setColumnCount(2)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.tree.itemChanged.connect(lambda: self.edited.emit())
        self.tree.currentItemChanged.connect(self._on_item_selected)
        self.tree.itemClicked.connect(self._on_item_selected)
        self.tree.itemDoubleClicked.connect(self._ask_best_known)
        self.description = ElidedLabel("muted", max_lines=3)
        hint = "Find the best length, from which excess is measured, and prove it if time allows"
        self.find_best = link_button("Find best", self.best_length_requested.emit, hint)
        self._commands = (
            self.add_command("Type its best-known length...", self._ask_best_known),
            self.add_command("Close it", self._close_current),
        )
        self.add_command("Close all that are not ticked", lambda: self._keep_only(self.ticked))
        self.set_list(self.tree, framed(row(self.description, self.find_best)))
        self.edited.connect(self._refresh)
        self._refresh()

    @property
    def all(self) -> Sequence[Instance]:
        """All open instances."""
        return self._instances

    @property
    def ticked(self) -> list[Instance]:
        """The ticked instances."""
        return [instance for instance, tree_item in self._rows() if is_ticked(tree_item)]

    @property
    def current(self) -> Instance | None:
        """The selected instance, or None."""
        index = self.tree.currentIndex().row()
        return self._instances[index] if 0 <= index < len(self._instances) else None

    def add_sample(self, sample: Instance) -> None:
        """Adds a sample to run at launch. It is unticked when the user opens another instance."""
        self.add(sample)
        self.sample = sample

    def restore(self, entries: Sequence[StoredInstance], selected: str) -> None:
        """Lists an earlier launch's instances. Selects the named one, or the last ticked one."""
        instances, ticks = [x.instance for x in entries], [x.ticked for x in entries]
        self._origins = {x.instance.name: x.origin for x in entries if x.origin}
        last_ticked = max((index for index, tick in enumerate(ticks) if tick), default=0)
        current = next((i for i, x in enumerate(instances) if x.name == selected), last_ticked)
        self._set_instances(instances, ticks, current)
        self.instance_selected.emit(self.current)

    def origin_of(self, instance: Instance) -> FileOrigin | None:
        """Returns the file from which an open instance was read, or None if it has none."""
        is_open = any(map(instance.is_same, self._instances))
        return self._origins.get(instance.name) if is_open else None

    def keep_sample(self) -> None:
        """Treats the sample as an ordinary instance from now on."""
        if self.sample:
            self.sample = None
            self.edited.emit()

    def add(
        self, instance: Instance, origin: FileOrigin | None = None, outdated: Instance | None = None
    ) -> Instance:
        """Adds, ticks and selects an instance, and returns it under a unique name.

        An instance that is already open is updated instead. With `outdated`, it takes that
        instance's place and name. Other instances keep their ticks, except for the sample.
        """
        instances = list(self._instances)
        ticks = [
            is_ticked(tree_item) and item is not self.sample for item, tree_item in self._rows()
        ]
        self.sample = None
        matches = [item for item in instances if item.is_same(outdated)]
        matches += [item for item in instances if _is_reopened(item, instance)]
        index = instances.index(matches[0]) if matches else None
        if index is None:
            index = len(instances)
            instances.append(_with_unique_name(instance, instances))
            ticks.append(True)
        else:
            existing = instances[index]
            has_other_data = existing.fingerprint != instance.fingerprint
            best_known_source = instance if instance.best_known or has_other_data else existing
            instances[index] = replace(instance, name=existing.name).with_best_known_of(
                best_known_source
            )
            ticks[index] = True
        if origin:
            self._origins[instances[index].name] = origin
        self._set_instances(instances, ticks, index)
        self.instance_selected.emit(self.current)
        return instances[index]

    def load_instances(self, instances: Sequence[Instance]) -> None:
        """Lists a study's instances first and ticks only them. Other open instances stay listed."""
        merged, origins = [as_opened(item, self._instances) for item in instances], {}
        for item in self._instances:
            name = item.name
            if item is not self.sample and not any(map(item.is_same, instances)):
                merged.append(_with_unique_name(item, merged))
                name = merged[-1].name
            if origin := self._origins.get(item.name):
                origins[name] = origin
        self._origins = origins
        self._set_instances(merged, [index < len(instances) for index in range(len(merged))], 0)

    def tick_all(self, ticked: bool) -> None:
        """Ticks or unticks every instance."""
        self.sample = None
        ticks = [ticked] * len(self._instances)
        self._set_instances(self._instances, ticks, self.tree.currentIndex().row())

    def select(self, instance: Instance | None) -> None:
        """Selects an instance without a signal, to follow a selection made elsewhere."""
        tree_item = next(
            (tree_item for item, tree_item in self._rows() if item.is_same(instance)), None
        )
        with QSignalBlocker(self.tree):
            self.tree.setCurrentIndex(
                self.tree.indexFromItem(tree_item) if tree_item else QModelIndex()
            )
        self._refresh()

    def _on_item_selected(self) -> None:
        self._refresh()
        self.instance_selected.emit(self.current)

    def _rows(self) -> list[tuple[Instance, QTreeWidgetItem]]:
        return list(zip(self._instances, self._items(), strict=True))

    def _items(self) -> list[QTreeWidgetItem]:
        root = self.tree.invisibleRootItem()
        return [item for i in range(root.childCount()) if (item := root.child(i))]

    def _set_instances(self, instances: list[Instance], ticks: list[bool], current: int) -> None:
        with QSignalBlocker(self.tree):
            self.tree.clear()
            self._instances = instances
            names = {instance.name for instance in instances}
            self._origins = {name: x for name, x in self._origins.items() if name in names}
            for instance, ticked in zip(instances, ticks, strict=True):
                item = QTreeWidgetItem(self.tree, [instance.name, f"{instance.nodes:,}"])
                item.setTextAlignment(
                    1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                )
                item.setToolTip(0, tooltip_html(f"{instance.name}: {describe_instance(instance)}"))
                item.setToolTip(1, "Nodes")
                set_ticked(item, ticked)
            if instances and current >= 0:
                self.tree.setCurrentItem(self._items()[min(current, len(instances) - 1)])
        self.edited.emit()

    def _refresh(self) -> None:
        current = self.current
        hint = "" if self._instances else "Open a file, or use the library"
        self.description.setText(describe_instance(current) if current else hint)
        self.find_best.setVisible(current is not None and current.best_known is None)
        for command in self._commands:
            command.setEnabled(current is not None)
        self.tree.setVisible(bool(self._instances))
        self.show_count(len(self.ticked), len(self._instances))

    def _close_current(self) -> None:
        self._keep_only([item for item in self._instances if item is not self.current])

    def _keep_only(self, kept: list[Instance]) -> None:
        """Closes the other instances. If the selected one is among them, the next is selected."""
        ticks = [is_ticked(tree_item) for item, tree_item in self._rows() if item in kept]
        earlier = self._instances[: max(0, self.tree.currentIndex().row())]
        self._set_instances(kept, ticks, sum(item in kept for item in earlier))
        self.instance_selected.emit(self.current)

    def _ask_best_known(self) -> None:
        if (instance := self.current) is None:
            return
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Best-known length")
        dialog.setLabelText("Measure excess from this length (empty for none):")
        dialog.setTextValue("" if instance.best_known is None else str(instance.best_known))
        dialog.textValueSelected.connect(self._set_best_known)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _set_best_known(self, text: str) -> None:
        """Sets the selected instance's best-known length from typed text, or shows an error."""
        assert self.current
        try:
            updated = self.current.with_best_known(float(text) if text.strip() else None)
        except ValueError as error:
            is_input_error = isinstance(error, InputError)
            show_error(
                self, error if is_input_error else f"type a length such as 428.87, not {text!r}"
            )
            return
        if updated.best_known != self.current.best_known:  # the same length keeps its proof
            self.update_instance(updated)

    def update_instance(self, updated: Instance) -> None:
        """Replaces an open instance with a copy that has another best-known length."""
        instances = [updated if item.is_same(updated) else item for item in self._instances]
        ticks = [is_ticked(item) for item in self._items()]
        self._set_instances(instances, ticks, self.tree.currentIndex().row())
        self.instance_selected.emit(self.current)


def _with_unique_name(instance: Instance, others: Sequence[Instance]) -> Instance:
    name = unique_name(instance.name, [other.name for other in others])
    return instance if name == instance.name else replace(instance, name=name)


def _is_reopened(existing: Instance, opened: Instance) -> bool:
    same_name = existing.name == opened.name or existing.name.startswith(f"{opened.name} (")
    return same_name and existing.fingerprint == opened.fingerprint
