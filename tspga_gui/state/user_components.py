"""The user's own components, which the settings' fields may name."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from tspga.operators.components import ComponentSpec, Kind


class UserComponents(QObject):
    """Holds the loaded plug-ins, and the components from opened studies and tour files."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._stored: dict[tuple[Kind, str], ComponentSpec] = {}
        self._loaded: Sequence[ComponentSpec] = ()

    @property
    def specs(self) -> list[ComponentSpec]:
        """All components. Loaded ones come last, so they replace stored ones of the same name."""
        return [*self._stored.values(), *self._loaded]

    def store(self, specs: Sequence[ComponentSpec]) -> None:
        """Adds components that stay until the window is closed."""
        self._stored |= {(spec.kind, spec.name): spec for spec in specs}
        self.changed.emit()

    def set_loaded(self, plugins: Sequence[ComponentSpec]) -> None:
        """Replaces the plug-ins that are loaded from files."""
        self._loaded = plugins
        self.changed.emit()
