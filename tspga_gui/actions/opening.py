"""Opens instances, studies and tours from files, the library and the clipboard."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.instances import tour_warnings
from tspga.instances.model import Instance
from tspga.io.library import local
from tspga.io.options import ReadOptions, ReadResult
from tspga.io.reader import preview
from tspga.io.text import Source
from tspga.io.tsplib.tours import is_path_file, is_tour_file, read_tour
from tspga.routes.problem import RouteProblem
from tspga.routes.route import Route
from tspga.routes.saved import saved_route
from tspga.service import is_study_file
from tspga.type_aliases import Progress
from tspga_gui.actions.changed_files import FileWatcher, find_outdated, matching_node
from tspga_gui.dialogs.import_preview import ImportDialog
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.plots.tour_widget import describe_length
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state import preferences
from tspga_gui.state.instance_store import FileOrigin, KeptRoute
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
        self.watcher = FileWatcher(
            parent, banner, sidebar.instances, lambda: session.instance, self.read_again
        )
        session.instance_selected.connect(self.watcher.check)

    def open(self, sources: Sequence[str | Path]) -> None:
        """Opens paths, or names of library instances. Studies are opened first and tours last."""
        priorities = {".tspga": -1, ".tour": 1, ".sol": 1}
        self._queue += sorted(sources, key=lambda source: priorities.get(Path(source).suffix, 0))
        if not self.busy:
            self._warnings = []
            self._open_next()

    def paste(self, text: str) -> None:
        """Shows the import preview for a pasted table, unless files are being opened."""
        if not self.busy:
            self._warnings = []
            self._open_preview(Source("pasted table", text.encode(errors="replace")))

    def read_again(self, instance: Instance, then: Callable[[], object] = lambda: None) -> None:
        """Previews an instance's file with the same options. `then` follows its import."""
        if not self.busy and (origin := self._sidebar.instances.origin_of(instance)):
            self._warnings = []
            self._open_preview(Source.file(origin.path), origin.options, instance, then)

    def add_instance(
        self,
        instance: Instance,
        warnings: Sequence[str] = (),
        origin: FileOrigin | None = None,
        outdated: Instance | None = None,
    ) -> Instance:
        """Adds an instance to the sidebar and returns it as it is listed.

        Its warnings stay beside its results. The banner has those of earlier files in a batch.
        """
        instance = self._sidebar.instances.add(instance, origin, outdated)
        self._session.set_warnings(instance, [as_sentence(warning) for warning in warnings])
        if not self.busy:
            self._warnings = []
        self._banner.show_notice("\n".join(self._warnings))
        self._warnings += [as_sentence(f"{instance.name}: {warning}") for warning in warnings]
        return instance

    def _add_result(
        self, result: ReadResult, origin: FileOrigin | None, outdated: Instance | None = None
    ) -> None:
        """Adds what was read. It replaces what an earlier version of the same table gave."""
        instances, instance = self._sidebar.instances, result.instance
        if origin and (outdated := outdated or find_outdated(instances, instance, origin)):
            self._replace(outdated, result, origin)
            return
        if origin and (sheet := origin.options.sheet):
            namesake = next((x for x in instances.all if x.name == instance.name), None)
            other = instances.origin_of(namesake) if namesake else None
            if other and other.path == origin.path and other.options.sheet != sheet:
                instance = replace(instance, name=f"{instance.name} ({sheet})")
        self.add_instance(instance, result.warnings, origin)

    def _replace(self, old: Instance, result: ReadResult, origin: FileOrigin) -> None:
        """Replaces an instance, and carries over those ends of its route that still exist."""
        instances, new = self._sidebar.instances, result.instance
        earlier = (instances.origin_of(old) or origin).ends
        ends, closed = earlier[:2], earlier[2]
        if kept := self._session.route_of(old):
            ends, closed = (kept.problem.start, kept.problem.end), kept.problem.closed
        start, end = (None if node is None else matching_node(old, node, new) for node in ends)
        new = self.add_instance(
            new, result.warnings, origin._replace(ends=(start, end, closed)), old
        )
        text = f"{new.name} was read again from {origin.path.name}, and has {new.nodes:,} nodes."
        if new.fingerprint == old.fingerprint:
            self._banner.show_notice(text)
            return
        for role, before, after in zip(("start", "end"), ends, (start, end), strict=True):
            if before is not None and after is None:
                text += f" The route's {role}, {old.label(before)}, is no longer among them."
        if kept:
            text += " Its route must be found again."
        self._banner.show_notice(text, "Keep the earlier one too", partial(instances.add, old))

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
        def on_read(outcome: tuple[ReadResult, Route | None] | None) -> None:
            if outcome is None:
                self._open_preview(Source.file(source))
                return
            if Path(source).is_file():
                preferences.remember_file(Path(source))
            result, route = outcome
            if route:
                self._add_route(route, result.warnings)
            else:
                self._add_result(result, origin)

        def read(progress: Progress) -> tuple[ReadResult, Route | None] | None:
            table = preview(Source.file(source)) if os.path.isfile(source) else None  # noqa: PTH113
            if table and not table.is_saved_route:
                return None
            result = local.resolve(source, progress=progress)
            if result.is_doubtful and not table:  # the preview offers what the warning suggests
                return None
            return result, saved_route(result, Path(source).name, open_instances)

        open_instances = list(self._sidebar.instances.all)
        origin = FileOrigin.of(Path(source)) if os.path.isfile(source) else None  # noqa: PTH113
        run_with_progress(
            self._parent, f"Reading {Path(source).name}", read, on_read, self._open_next
        )

    def _add_route(self, route: Route, warnings: Sequence[str]) -> None:
        """Selects or adds a route's instance, and keeps the route with it."""
        if route.instance in self._sidebar.instances.all:
            warnings = self._session.warnings_on(route.instance)
        self._keep_route(replace(route, instance=self.add_instance(route.instance, warnings)))

    def _keep_route(self, route: Route) -> None:
        """Keeps a route that was read. If it is the kept one, that stays, with its proof."""
        session, kept = self._session, self._session.route_of(route.instance)
        if kept and kept.route.closed == route.closed and (kept.route.stops == route.stops).all():
            route = kept.route
        else:
            start, end = route.stops[[0, -1]].tolist()
            problem = RouteProblem(
                route.instance, start, None if route.closed else end, route.closed
            )
            session.keep_route(KeptRoute(problem, route))
        place = "Tours" if session.selected_cells else "Live"
        text = f"The route through {route.instance.name} is in the {place} tab: {route.verdict}."
        if kept and route is not kept.route:
            self._banner.show_notice(
                text, "Keep the earlier one", partial(session.keep_route, kept)
            )
        else:
            self._banner.show_notice(text)

    def _open_preview(
        self,
        source: Source,
        options: ReadOptions | None = None,
        outdated: Instance | None = None,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        def on_read(result: ReadResult) -> None:
            if isinstance(source.content, Path):
                preferences.remember_file(source.content)
            origin = dialog.origin
            is_same_sheet = origin and options and origin.options.sheet == options.sheet
            self._add_result(result, origin, outdated if is_same_sheet else None)

        self.busy = self._preview_open = True
        dialog = ImportDialog(self._parent, source, on_read, options)
        dialog.accepted.connect(then)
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

        def show(route: Route) -> None:
            tour = route.stops
            has_tours = self._session.route or self._session.selected_cells
            if not route.closed or not has_tours:
                self._keep_route(route)
            if not route.closed:
                return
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
            lambda _: Route(
                instance, read_tour(path, instance), not is_path_file(path), source=path.name
            ),
            show,
            self._open_next,
        )
