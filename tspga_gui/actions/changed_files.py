"""Notices that an instance's file has changed, and relates its new version to the old one."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

from tspga.instances.model import Instance
from tspga_gui.sidebar.instances import InstanceList
from tspga_gui.state.instance_store import FileOrigin
from tspga_gui.widgets.notifications import Banner, ErrorMessage

_TOPIC = "changed file"


class FileWatcher(QObject):
    """Says in a banner that an instance's file has changed, and offers to read it again.

    It checks on request, and whenever the user returns to the window.

    Args:
        window: The window, which owns the watcher.
        banner: The window's banner.
        instances: The open instances.
        watched: Returns the instance whose file matters now, or None.
        read_again: Reads an instance's file again.
    """

    def __init__(
        self,
        window: QWidget,
        banner: Banner,
        instances: InstanceList,
        watched: Callable[[], Instance | None],
        read_again: Callable[[Instance], object],
    ) -> None:
        super().__init__(window)
        self._banner, self._instances = banner, instances
        self._watched, self._read_again = watched, read_again
        self._reported: object = None  # a message that was dismissed does not return unprompted
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Checks the file when the window is activated."""
        if event.type() == QEvent.Type.WindowActivate:
            self.check()
        return False

    def check(self) -> None:
        """Shows or removes the message, unless it was already shown for this change."""
        instance = self._watched()
        origin = self._instances.origin_of(instance) if instance else None
        if not (instance and origin and origin.has_changed()):
            self._reported = None
            self._banner.clear_error(_TOPIC)
        elif (change := (instance.name, FileOrigin.of(origin.path))) != self._reported:
            self._reported = change
            message = ErrorMessage(
                f"{origin.path.name} has changed since it was read.",
                f"{instance.name} still has the earlier data.",
                {"Read it again...": partial(self._read_again, instance)},
            )
            self._banner.show_error(_TOPIC, message)

    def remind(self) -> None:
        """Like `check`, but also repeats a message that was dismissed."""
        self._reported = None
        self.check()


def find_outdated(instances: InstanceList, read: Instance, origin: FileOrigin) -> Instance | None:
    """Returns the open instance that is the same table in an earlier version of the file."""

    def table(instance: Instance, of: FileOrigin) -> tuple[object, ...]:
        return of.path, of.options.sheet, of.options.range, of.options.index, instance.distance

    for item in instances.all:
        old = instances.origin_of(item)
        if old and old.stamp != origin.stamp and table(item, old) == table(read, origin):
            return item
    return None


def matching_node(old: Instance, node: int, new: Instance) -> int | None:
    """Returns the node of `new` that has the name of a node of `old`, or else its position.

    Numbers shift when a row is inserted, so they count only if there is nothing else.
    """
    placed: list[int] = []
    before, after = old.coordinates, new.coordinates
    if before is not None and after is not None and before.shape[1] == after.shape[1]:
        placed = np.flatnonzero((after == before[node]).all(axis=1)).tolist()
    if not old.labels and before is not None:
        return next(iter(placed), None)
    named = [other for other in range(new.nodes) if new.label(other) == old.label(node)]
    if both := [other for other in named if other in placed]:
        return both[0]
    return next((found[0] for found in (named, placed) if len(found) == 1), None)
