"""The crossovers and presets to tick, and the user's own variations of them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtWidgets import QTreeWidgetItem, QWidget

from tspga.algorithms.settings import OPTIONS
from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.plugins.loading import Plugin
from tspga.study import contender_specs
from tspga.study.contender_specs import ContenderSpec
from tspga_gui.dialogs.contender import ContenderDialog
from tspga_gui.state.user_components import UserComponents
from tspga_gui.style import theme
from tspga_gui.style.icons import swatch
from tspga_gui.style.theme import ContenderStyle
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


class ContenderList(QWidget):
    edited = Signal()

    def __init__(self, shared: Callable[[], Mapping[str, str]]) -> None:
        super().__init__()
        self._shared = shared
        self.user_components = UserComponents(self)
        self._rows: list[tuple[ContenderSpec, QTreeWidgetItem]] = []
        self._looks: Mapping[str, ContenderStyle] = {}
        self.tree = tick_list("Contenders")
        self.tree.setExpandsOnDoubleClick(True)
        self.tree.setMinimumHeight(4 * self.fontMetrics().height())
        self._settled = QTimer(self, singleShot=True)  # a group's tick changes many items
        self._settled.timeout.connect(self.edited)
        self.tree.itemChanged.connect(lambda: self._settled.start())
        self.tree.currentItemChanged.connect(self._enable)
        self.tree.itemDoubleClicked.connect(self.edit)
        self._tools = (
            IconButton("copy", "Duplicate this contender", self.duplicate),
            IconButton("edit", "Rename it, or give it settings of its own", self.edit),
            IconButton("remove", "Remove this contender", self._remove),
        )
        self.tree.addActions([tool.as_action() for tool in self._tools])
        layout = column(row(label("Contenders", "heading"), STRETCH, *self._tools), self.tree)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.fill(contender_specs.built_in_specs())

    @property
    def entries(self) -> list[ContenderSpec]:
        return [replace(entry, ticked=is_ticked(item)) for entry, item in self._rows]

    def fill(self, entries: list[ContenderSpec], current: str = "") -> None:
        opened = {e.group for e, item in self._rows if (top := item.parent()) and top.isExpanded()}
        opened |= {e.group for e in entries if e.ticked} | {
            contender_specs.SOLVERS,
            contender_specs.OWN,
        }
        self._rows = []
        self.tree.clear()
        for group in contender_specs.GROUPS:
            if members := [entry for entry in entries if entry.group == group]:
                parent = QTreeWidgetItem(self.tree, [group])
                parent.setFlags(parent.flags() | Qt.ItemFlag.ItemIsAutoTristate)
                set_ticked(parent, False)
                self._rows += [(entry, self._item(parent, entry)) for entry in members]
                parent.setExpanded(group in opened)
        self.select(current)
        self._enable()
        self.edited.emit()
        # Only now, as the swatches that follow an edit make the rows taller.
        ticked = (item for entry, item in self._rows if entry.ticked)
        if wanted := self.tree.currentItem() or next(ticked, None):
            self.tree.doItemsLayout()
            self.tree.scrollToItem(wanted)

    def reset(self) -> None:
        entries = contender_specs.built_in_specs()
        for entry in self.entries:
            if entry.group == contender_specs.OWN:
                name = unique_name(entry.label, [other.label for other in entries])
                entries.append(replace(entry, label=name, ticked=False))
        self.fill(entries)

    def plugins_in_use(self) -> list[Plugin]:
        """The user's crossovers and mutations that ticked entries name."""
        ticked = [entry for entry in self.entries if entry.ticked]
        plugins = [entry.plugin for entry in ticked if entry.plugin]
        for spec in self.user_components.specs:
            texts = ({**self._shared(), **entry.overrides}.get(spec.kind, "") for entry in ticked)
            names = {word.strip().lower() for text in texts for word in text.split(",")}
            if isinstance(spec, Plugin) and spec.name.lower() in names:
                plugins.append(spec)
        return plugins

    def select(self, name: str) -> None:
        for entry, item in self._rows:
            if entry.label == name:
                self.tree.setCurrentItem(item)

    def show_looks(self, looks: Mapping[str, ContenderStyle]) -> None:
        self._looks = looks
        self.tree.blockSignals(True)
        for entry, item in self._rows:
            swept = (look for name, look in looks.items() if name.startswith(f"{entry.label}, "))
            look = looks.get(entry.label, next(swept, None)) if is_ticked(item) else None
            item.setIcon(0, swatch(look, theme.current()))
        self.tree.blockSignals(False)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self.show_looks(self._looks)

    def edit(self) -> None:
        if entry := self._current():
            self._ask(entry, replacing=entry.label)

    def duplicate(self) -> None:
        if entry := self._current():
            name = unique_name(entry.label, [other.label for other in self.entries])
            self._ask(replace(entry, label=name, group=contender_specs.OWN), replacing="")

    def state(self) -> list[Any]:
        return [
            [entry.label, entry.crossover, entry.group, dict(entry.overrides), entry.ticked]
            for entry in self.entries
            if not entry.plugin  # code runs only when the user loads it
        ]

    def restore(self, state: list[Any]) -> None:
        entries = {entry.label: entry for entry in contender_specs.built_in_specs()}
        for line in state:
            with suppress(InputError, ValueError, TypeError, LookupError, AttributeError):
                name, crossover, group, own, ticked = line
                known = entries.get(name) if group != contender_specs.OWN else None
                entry = replace(
                    known or ContenderSpec(name, crossover), overrides=own, ticked=bool(ticked)
                )
                entry.contenders({})
                entries[name] = entry
        self.fill(list(entries.values()))

    def _item(self, parent: QTreeWidgetItem, entry: ContenderSpec) -> QTreeWidgetItem:
        own = ", ".join(
            f"{OPTIONS[name].title.lower()} {text}" for name, text in entry.overrides.items()
        )
        item = QTreeWidgetItem(parent, [f"{entry.label} *" if own else entry.label])
        lines = [entry.label, entry.summary or entry.crossover]
        if own:
            lines.append(f"* Own settings: {own}")
        item.setToolTip(0, tip("\n".join(lines)))
        set_ticked(item, entry.ticked)
        return item

    def _current(self) -> ContenderSpec | None:
        return next((e for e, item in self._rows if item is self.tree.currentItem()), None)

    def _enable(self) -> None:
        entry = self._current()
        for tool in self._tools:
            tool.setEnabled(entry is not None)
        self._tools[-1].setEnabled(entry is not None and entry.group == contender_specs.OWN)

    def _remove(self) -> None:
        if (entry := self._current()) and entry.group == contender_specs.OWN:
            self.fill([other for other in self.entries if other.label != entry.label])

    def _ask(self, entry: ContenderSpec, replacing: str) -> None:
        def keep(changed: ContenderSpec) -> None:
            entries = self.entries
            if changed.label != replacing and entry.group != contender_specs.OWN:
                # A built-in that is renamed becomes the user's, and the original stays on offer.
                entries = [replace(e, ticked=e.ticked and e.label != replacing) for e in entries]
                entries.append(replace(changed, group=contender_specs.OWN))
            elif replacing:
                entries = [changed if e.label == replacing else e for e in entries]
            else:
                entries.append(changed)
            self.fill(entries, changed.label)

        taken = [other.label for other in self.entries if other.label != replacing]
        ContenderDialog(self, entry, self._shared(), taken, keep, self.user_components.specs).open()
