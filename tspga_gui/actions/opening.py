"""Opens instances, studies and tours from files, the library and the clipboard."""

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
from tspga.service import is_study_file
from tspga.type_aliases import Nodes, Progress
from tspga_gui.dialogs.import_preview import ImportDialog
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.plots.tour_widget import describe_length
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state import preferences
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import as_sentence
from tspga_gui.widgets.notifications import Banner, show_error


class FileOpener:
    """Opens files one after another, off the UI thread. A bad file does not stop the rest."""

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
        self._warnings: list[str] = []  # about all the files that were opened together
        self._preview_open = False
        self.busy = False

    def open(self, sources: Sequence[str | Path]) -> None:
        """Opens paths, or names of library instances. Studies are opened first and tours last."""
        priorities = {".tspga": -1, ".tour": 1}
        self._queue += sorted(sources, key=lambda source: priorities.get(Path(source).suffix, 0))
        if not self.busy:
            self._warnings = []
            self._open_next()

    def paste(self, text: str) -> None:
        """Shows the import preview for a pasted table, unless files are being opened."""
        if not self.busy:
            self._warnings = []
            self._open_preview(Source("pasted table", text.encode(errors="replace")))

    def add_instance(self, instance: Instance, warnings: Sequence[str] = ()) -> None:
        """Adds an instance to the sidebar, and shows any warnings about it in the banner."""
        name = self._sidebar.instances.add(instance).name
        if not self.busy:
            self._warnings = []
        self._warnings += [as_sentence(f"{name}: {warning}") for warning in warnings]
        self._banner.show_notice(" ".join(self._warnings))

    def _open_next(self) -> None:
        self.busy = bool(self._queue) or self._preview_open
        if not self._queue or self._preview_open:
            return
        source = self._queue.pop(0)
        path = Path(source)
        if path.suffix == ".py":
            show_error(
                self._parent, f"{path.name} is code; run it with Study > Load your operators"
            )
            self._open_next()
        elif is_study_file(path):
            self._open_study(path, self._open_next)
        elif is_tour_file(path):
            self._open_tour(path)
        else:
            self._open_instance(source)

    def _open_instance(self, source: str | Path) -> None:
        def on_read(result: ReadResult | None) -> None:
            if result is None:
                self._open_preview(Source.file(source))
                return
            if Path(source).is_file():
                preferences.remember_file(Path(source))
            self.add_instance(result.instance, result.warnings)

        def read(progress: Progress) -> ReadResult | None:
            if os.path.isfile(source) and preview(Source.file(source)):  # noqa: PTH113
                return None
            return local.resolve(source, progress=progress)

        run_with_progress(
            self._parent, f"Reading {Path(source).name}", read, on_read, self._open_next
        )

    def _open_preview(self, source: Source) -> None:
        def on_read(result: ReadResult) -> None:
            if isinstance(source.content, Path):
                preferences.remember_file(source.content)
            self.add_instance(result.instance)

        self.busy = self._preview_open = True
        dialog = ImportDialog(self._parent, source, on_read)
        dialog.finished.connect(self._on_preview_closed)
        dialog.open()

    def _on_preview_closed(self) -> None:
        self._preview_open = False
        self._open_next()

    def _open_tour(self, path: Path) -> None:
        instance = self._session.instance
        if instance is None:
            show_error(self._parent, f"{path.name} is a tour; open its instance first")
            self._open_next()
            return

        def show(tour: Nodes) -> None:
            self._session.set_overlay(instance, tour)
            text = f"{path.name} is drawn over the tours of {instance.name}."
            if not instance.missing_in(tour):
                length = f"{describe_length(instance, tour)} on {instance.name}"
                text = f"{path.name} has length {length}, and is drawn over its tours."
            if warning := tour_warnings.tour_warning(instance, tour):
                text += f" It {warning}."
            self._banner.show_notice(
                text,
                "Remove overlay",
                lambda: self._session.set_overlay(instance, None),
            )

        run_with_progress(
            self._parent,
            f"Reading {path.name}",
            lambda _: read_tour(path, instance),
            show,
            self._open_next,
        )
