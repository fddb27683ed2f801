"""The list of crossovers and presets to tick, with the user's variations and components."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import QTreeWidgetItem

from tspga.algorithms.options import format_setting
from tspga.algorithms.settings import OPTIONS, find_option
from tspga.errors import InputError
from tspga.formatting import unique_name
from tspga.operators.components import MIX_SIGN, SETTING_KINDS, ComponentSpec, Kind
from tspga.operators.registry import CROSSOVERS, EAX
from tspga.plugins.loading import Plugin
from tspga.study import contender_specs
from tspga.study.contender_specs import ContenderSpec
from tspga_gui.dialogs.contender import ContenderDialog
from tspga_gui.sidebar.section import ListSection
from tspga_gui.style.icons import swatch
from tspga_gui.style.theme import ContenderStyle, current_theme
from tspga_gui.widgets.basics import tooltip_html
from tspga_gui.widgets.tick_list import FullHeightTickList, is_ticked, set_ticked

_LAYOUT_MILLISECONDS = 30


class UserComponents(QObject):
    """Holds the loaded plug-ins, and the components from opened studies and tour files."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._stored: dict[tuple[Kind, str], ComponentSpec] = {}
        self.loaded: Sequence[Plugin] = ()

    @property
    def specs(self) -> list[ComponentSpec]:
        """All components. Loaded ones come last, so they replace stored ones of the same name."""
        return [*self._stored.values(), *self.loaded]

    @property
    def stored_names(self) -> list[tuple[Kind, str]]:
        """The kinds and names of the components of opened studies."""
        return list(self._stored)

    def store(self, specs: Sequence[ComponentSpec]) -> None:
        """Adds components that stay until the window is closed."""
        self._stored |= {(spec.kind, spec.name): spec for spec in specs}
        self.changed.emit()

    def set_loaded(self, plugins: Sequence[Plugin]) -> None:
        """Replaces the plug-ins that are loaded from files."""
        self.loaded = plugins
        self.changed.emit()


class ContenderList(ListSection):
    """The grouped list of contenders, with commands to duplicate, edit and remove them."""

    edited = Signal()

    def __init__(self, get_shared_texts: Callable[[], Mapping[str, str]]) -> None:
        super().__init__("Contenders")
        self._get_shared_texts = get_shared_texts
        self.user_components = UserComponents(self)
        self._rows: list[tuple[ContenderSpec, QTreeWidgetItem]] = []
        self._styles: Mapping[str, ContenderStyle] = {}
        self.tree = FullHeightTickList("Contenders")
        self._edit_timer = QTimer(self, singleShot=True)  # merges the changes from a group's tick
        self._edit_timer.timeout.connect(self.edited)
        self.tree.itemChanged.connect(lambda: self._edit_timer.start())
        self.tree.currentItemChanged.connect(self._update_commands)
        self.tree.itemDoubleClicked.connect(self.edit_current)
        self._commands = (
            self.add_command("Rename it, or give it settings of its own...", self.edit_current),
            self.add_command("Duplicate it...", self.duplicate_current),
            self.add_command("Remove it", self._remove_current),
        )
        self._mix_command = self.add_command("Mix the ticked crossovers...", self.mix_ticked)
        self.edited.connect(lambda: self._mix_command.setEnabled(len(self._mixable()) > 1))
        self.set_list(self.tree)
        self.edited.connect(
            lambda: self.show_count(sum(spec.ticked for spec in self.specs), len(self._rows))
        )
        self.set_specs(contender_specs.built_in_specs())

    @property
    def specs(self) -> list[ContenderSpec]:
        """The specs of all listed contenders, with their current ticks."""
        return [replace(spec, ticked=is_ticked(item)) for spec, item in self._rows]

    def set_specs(self, specs: list[ContenderSpec], current: str = "") -> None:
        """Replaces the list's contents, and selects the contender whose label is `current`.

        A folded group opens only if it gains a tick or one of the user's own contenders.
        """
        expanded = {
            other.group for other, item in self._rows if (top := item.parent()) and top.isExpanded()
        }
        was_ticked = {spec.label: spec.ticked for spec in self.specs}
        expanded |= {x.group for x in specs if x.ticked and not was_ticked.get(x.label)}
        expanded |= {x.group for x in specs if x.label not in was_ticked} & {contender_specs.OWN}
        self._rows = []
        self.tree.clear()
        for group, description in contender_specs.GROUPS.items():
            if members := [spec for spec in specs if spec.group == group]:
                parent = QTreeWidgetItem(self.tree, [group])
                parent.setFlags(parent.flags() | Qt.ItemFlag.ItemIsAutoTristate)
                parent.setToolTip(0, tooltip_html(description))
                set_ticked(parent, False)
                self._rows += [(spec, self._create_item(parent, spec)) for spec in members]
                parent.setExpanded(group in expanded)
        self.select(current)
        self._update_commands()
        self._edit_timer.stop()
        self.edited.emit()
        if current:  # once the list has its new height
            QTimer.singleShot(_LAYOUT_MILLISECONDS, self, self.tree.reveal_current)

    def tick_all(self, ticked: bool) -> None:
        """Ticks or unticks every contender."""
        self.set_specs([replace(spec, ticked=ticked) for spec in self.specs])

    def reset(self) -> None:
        """Restores the built-in contenders. The user's own are kept, but unticked."""
        specs = contender_specs.built_in_specs()
        for spec in self.specs:
            if spec.group == contender_specs.OWN:
                name = unique_name(spec.label, [other.label for other in specs])
                specs.append(replace(spec, label=name, ticked=False))
        self.set_specs(specs)

    def plugins_in_use(self) -> list[Plugin]:
        """Returns the plug-ins that the ticked contenders use."""
        return list(
            dict.fromkeys(x for spec in self.specs if spec.ticked for x in self._plugins_of(spec))
        )

    def _plugins_of(self, spec: ContenderSpec) -> list[Plugin]:
        if spec.plugin and spec.plugin.kind == Kind.ALGORITHM:
            return [spec.plugin]
        texts = {**self._get_shared_texts(), **spec.overrides}
        texts[Kind.CROSSOVER] = spec.crossover if MIX_SIGN in spec.crossover else ""
        available = {(x.kind, x.name.lower()): x for x in self.user_components.specs}
        words = (
            (kind, word)
            for kind in SETTING_KINDS
            for word in re.split("[,+]", texts.get(kind, "").lower())
        )
        named = (available.get((kind, word.strip())) for kind, word in words)
        return [item for item in (spec.plugin, *named) if isinstance(item, Plugin)]

    def select(self, name: str) -> None:
        """Selects the contender with the given label."""
        for spec, item in self._rows:
            if spec.label == name:
                self.tree.setCurrentItem(item)

    def set_styles(self, styles: Mapping[str, ContenderStyle]) -> None:
        """Shows each ticked contender's swatch. A sweep shows that of its first contender."""
        self._styles = styles
        with QSignalBlocker(self.tree):
            for spec, item in self._rows:
                sweep_styles = (
                    style for name, style in styles.items() if name.startswith(f"{spec.label}, ")
                )
                style = (
                    styles.get(spec.label, next(sweep_styles, None)) if is_ticked(item) else None
                )
                item.setIcon(0, swatch(style, current_theme()))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self.set_styles(self._styles)

    def edit_current(self) -> None:
        """Opens the dialog that edits the selected contender."""
        if spec := self._current_spec():
            self._open_dialog(spec, replacing=spec.label)

    def duplicate_current(self) -> None:
        """Opens the dialog that adds a copy of the selected contender."""
        if spec := self._current_spec():
            name = unique_name(spec.label, [other.label for other in self.specs])
            self._open_dialog(replace(spec, label=name, group=contender_specs.OWN), replacing="")

    def mix_ticked(self) -> None:
        """Opens the dialog that adds a contender which draws from all ticked crossovers."""
        mix = MIX_SIGN.join(self._mixable())
        name = unique_name(mix, [other.label for other in self.specs])
        summary = "A mix. Each pair of parents is crossed by one of its crossovers"
        self._open_dialog(ContenderSpec(name, mix, summary=summary), replacing="")

    def _mixable(self) -> list[str]:
        """Returns the names of the ticked crossovers that a mix can have."""
        names = (
            spec.crossover
            for spec in self.specs
            if spec.ticked
            and (
                spec.plugin.kind == Kind.CROSSOVER if spec.plugin else spec.crossover in CROSSOVERS
            )
        )
        return [name for name in dict.fromkeys(names) if name != EAX]

    def save_state(self) -> list[Any]:
        """Returns the list as JSON data for the preferences, without unticked plug-ins."""
        return [
            [x.label, x.crossover, x.group, dict(x.overrides), x.ticked]
            + ([x.plugin.kind.value] if x.plugin else [])
            for x in self.specs
            if x.ticked or not x.plugin
        ]

    def restore_state(self, state: list[Any]) -> None:
        """Restores the list from the result of `save_state`, and skips invalid records.

        The plug-ins that it names must be among the user's components.
        """
        components = self.user_components.specs
        plugins = {x.key: x for x in components if isinstance(x, Plugin)}
        specs = {spec.label: spec for spec in contender_specs.built_in_specs()}
        for record in state:
            with suppress(InputError, ValueError, TypeError, LookupError, AttributeError):
                name, crossover, group, overrides, ticked, *kind = record
                built_in = specs.get(name) if group != contender_specs.OWN else None
                spec = replace(
                    built_in or ContenderSpec(name, crossover),
                    overrides=overrides,
                    ticked=bool(ticked),
                    plugin=plugins[Kind(kind[0]), crossover] if kind else None,
                )
                spec.contenders({}, components)
                specs[name] = spec
        self.set_specs(list(specs.values()))

    def _create_item(self, parent: QTreeWidgetItem, spec: ContenderSpec) -> QTreeWidgetItem:
        summary = _describe_overrides(spec)
        text = f"{spec.label} *" if summary else spec.label
        if spec.plugin and not spec.plugin.has_code:
            text += " (not loaded)"
        item = QTreeWidgetItem(parent, [text])
        lines = [spec.label, spec.summary or spec.crossover]
        if summary:
            lines.append(f"* Own settings: {summary}")
        item.setToolTip(0, tooltip_html("\n".join(lines)))
        item.setIcon(0, swatch(None, current_theme()))  # a row without an icon would be lower
        set_ticked(item, spec.ticked)
        return item

    def _current_spec(self) -> ContenderSpec | None:
        return next((spec for spec, item in self._rows if item is self.tree.currentItem()), None)

    def _update_commands(self) -> None:
        spec = self._current_spec()
        for command in self._commands:
            command.setEnabled(spec is not None)
        self._commands[-1].setEnabled(spec is not None and spec.group == contender_specs.OWN)

    def _remove_current(self) -> None:
        if (spec := self._current_spec()) and spec.group == contender_specs.OWN:
            self.set_specs([other for other in self.specs if other.label != spec.label])

    def _open_dialog(self, spec: ContenderSpec, replacing: str) -> None:
        def on_accepted(changed: ContenderSpec) -> None:
            specs = self.specs
            if changed.label != replacing and spec.group != contender_specs.OWN:
                # A renamed built-in becomes the user's own, and the original stays in the list.
                specs = [
                    replace(other, ticked=other.ticked and other.label != replacing)
                    for other in specs
                ]
                specs.append(replace(changed, group=contender_specs.OWN))
            elif replacing:
                specs = [changed if other.label == replacing else other for other in specs]
            else:
                specs.append(changed)
            self.set_specs(specs, changed.label)

        taken_labels = [other.label for other in self.specs if other.label != replacing]
        ContenderDialog(
            self,
            spec,
            self._get_shared_texts(),
            taken_labels,
            on_accepted,
            self.user_components.specs,
            self._plugins_of(spec),
        ).open()


def _describe_overrides(spec: ContenderSpec) -> str:
    """Lists a contender's own settings, without the defaults that a tuning has fixed."""
    phrases = [
        f"{find_option(name).noun} {text}"
        for name, text in spec.overrides.items()
        if not (spec.tuned_from and name in OPTIONS)
        or text != format_setting(OPTIONS[name].default)
    ]
    if len(phrases) < len(spec.overrides):
        phrases.append("otherwise the paper's" if phrases else "the paper's")
    return ", ".join(phrases)
