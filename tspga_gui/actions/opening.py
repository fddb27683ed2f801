"""Opens whatever the user brings: instances, studies and tours."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.instances import tour_warnings
from tspga.instances.model import Instance
from tspga.io.library import local
from tspga.io.options import ReadResult
from tspga.io.reader import preview
from tspga.io.text import Source
from tspga.io.tsplib.tours import is_tour_file, read_tour
from tspga.service import holds_study
from tspga.type_aliases import Nodes, Progress
from tspga_gui.dialogs.import_preview import ImportDialog
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.plots.tour_widget import measured
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state import preferences
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import sentence
from tspga_gui.widgets.notifications import Banner, show_error


class Opener:
    """Files are opened one after another, off the UI thread. A bad one does not stop the rest."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        sidebar: Sidebar,
        banner: Banner,
        open_study: Callable[[Path, Callable[[], object]], object],
    ) -> None:
        self._parent, self._session, self._sidebar, self._banner = parent, session, sidebar, banner
        self._open_study = open_study
        self._queue: list[str | Path] = []
        self._remarks: list[str] = []  # on all the files that came together
        self._asking = False  # an import preview is open
        self.busy = False

    def open(self, sources: Sequence[str | Path]) -> None:
        """Each is a path, or a name in the library. A study goes first, and tours go last."""
        places = {".tspga": -1, ".tour": 1}
        self._queue += sorted(sources, key=lambda source: places.get(Path(source).suffix, 0))
        if not self.busy:
            self._remarks = []
            self._next()

    def paste(self, text: str) -> None:
        if not self.busy:
            self._remarks = []
            self._preview(Source("pasted table", text.encode(errors="replace")))

    def add(self, instance: Instance, remarks: Sequence[str] = ()) -> None:
        name = self._sidebar.instances.add(instance).name
        if not self.busy:
            self._remarks = []
        self._remarks += [sentence(f"{name}: {remark}") for remark in remarks]
        self._banner.say(" ".join(self._remarks))

    def _next(self) -> None:
        self.busy = bool(self._queue) or self._asking
        if not self._queue or self._asking:
            return
        source = self._queue.pop(0)
        path = Path(source)
        if path.suffix == ".py":
            show_error(
                self._parent, f"{path.name} is code; run it with Study > Load your crossover"
            )
            self._next()
        elif holds_study(path):
            self._open_study(path, self._next)
        elif is_tour_file(path):
            self._tour(path)
        else:
            self._instance(source)

    def _instance(self, source: str | Path) -> None:
        def keep(reading: ReadResult | None) -> None:
            if reading is None:
                self._preview(Source.file(source))
                return
            if Path(source).is_file():
                preferences.remember_file(Path(source))
            self.add(reading.instance, reading.warnings)

        def read(progress: Progress) -> ReadResult | None:
            if os.path.isfile(source) and preview(Source.file(source)):  # noqa: PTH113
                return None
            return local.resolve(source, progress=progress)

        with_progress(self._parent, f"Reading {Path(source).name}", read, keep, self._next)

    def _preview(self, source: Source) -> None:
        def keep(reading: ReadResult) -> None:
            if isinstance(source.content, Path):
                preferences.remember_file(source.content)
            self.add(reading.instance)

        self.busy = self._asking = True
        dialog = ImportDialog(self._parent, source, keep)
        dialog.finished.connect(self._answered)
        dialog.open()

    def _answered(self) -> None:
        self._asking = False
        self._next()

    def _tour(self, path: Path) -> None:
        instance = self._session.instance
        if instance is None:
            show_error(self._parent, f"{path.name} is a tour; open its instance first")
            self._next()
            return

        def show(tour: Nodes) -> None:
            self._session.lay_over(instance, tour)
            text = f"{path.name} is laid over the tours of {instance.name}."
            if not instance.missing_in(tour):
                length = f"{measured(instance, tour)} on {instance.name}"
                text = f"{path.name} has length {length}, and is laid over its tours."
            if remark := tour_warnings.tour_warning(instance, tour):
                text += f" It {remark}."
            self._banner.say(
                text,
                "Take it off",
                lambda: self._session.lay_over(instance, None),
            )

        with_progress(
            self._parent,
            f"Reading {path.name}",
            lambda _: read_tour(path, instance),
            show,
            self._next,
        )
