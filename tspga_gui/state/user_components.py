"""The user's own mutations and first tours, which the settings' fields may name."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from tspga.algorithms.settings import Own, OwnValues


class UserComponents(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._kept: dict[str, dict[str, Own]] = {}  # by setting, then by name
        self._loaded: Sequence[Own] = ()  # mutations with code, which win over their namesakes

    @property
    def values(self) -> OwnValues:
        found = {setting: list(named.values()) for setting, named in self._kept.items()}
        return found | {"mutation": [*found.get("mutation", ()), *self._loaded]}

    def keep(self, values: OwnValues) -> None:
        for setting, items in values.items():
            self._kept.setdefault(setting, {}).update({str(item): item for item in items})
        self.changed.emit()

    def set_loaded(self, mutations: Sequence[Own]) -> None:
        self._loaded = mutations
        self.changed.emit()
