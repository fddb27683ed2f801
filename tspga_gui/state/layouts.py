"""The positions at which nodes are drawn, with the orientation that the user gave them."""

import math
from contextlib import suppress

import numpy as np
from PySide6.QtCore import QObject, Signal

from tspga.instances.layout import Layout, lay_out
from tspga.instances.model import Instance
from tspga.type_aliases import Floats
from tspga_gui.state import preferences
from tspga_gui.state.jobs import BackgroundJob, ignore_error

_TURN = math.radians(15)
ROTATION = np.array([[math.cos(_TURN), -math.sin(_TURN)], [math.sin(_TURN), math.cos(_TURN)]])
REFLECTION = np.array([[-1.0, 0.0], [0.0, 1.0]])


class Layouts(QObject):
    """A cache of layouts. Those that follow from costs are computed in the background.

    Costs do not say which way is up, so such a layout can be turned. The preferences remember how.
    """

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._layouts: dict[str, Layout | None] = {}  # by the instance's fingerprint

    @property
    def busy(self) -> bool:
        """True while a layout is being computed."""
        return None in self._layouts.values()

    def get(self, instance: Instance) -> Layout | None:
        """Returns the instance's layout, or None while it is being computed."""
        if instance.coordinates is not None:
            return lay_out(instance)
        key = instance.fingerprint
        if key not in self._layouts:
            self._layouts[key] = None

            def store(layout: Layout) -> None:
                self._store(key, layout, _saved_orientation(key))

            BackgroundJob(self, lambda _: lay_out(instance), store, ignore_error)
        return self._layouts[key]

    def transform(self, instance: Instance, matrix: Floats) -> None:
        """Applies `ROTATION` or `REFLECTION` to a layout that was computed from costs."""
        if layout := self._layouts.get(key := instance.fingerprint):
            preferences.put_entry("orientations", key, (_saved_orientation(key) @ matrix).tolist())
            self._store(key, layout, matrix)

    def _store(self, key: str, layout: Layout, matrix: Floats) -> None:
        self._layouts[key] = layout._replace(points=layout.points @ matrix)
        self.changed.emit()


def _saved_orientation(fingerprint: str) -> Floats:
    with suppress(ValueError, TypeError, LookupError):
        matrix = np.array(preferences.get("orientations", dict[str, object]())[fingerprint], float)
        if matrix.shape == (2, 2) and np.allclose(matrix @ matrix.T, np.eye(2)):
            return matrix
    return np.eye(2)
