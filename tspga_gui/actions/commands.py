"""What the user can ask for, and what each request sets in motion."""

from functools import partial

from PySide6.QtWidgets import QApplication, QWidget

from tspga.instances.generator import generate
from tspga_gui.actions import routes, saving
from tspga_gui.actions.opening import Opener
from tspga_gui.actions.plugins import PluginFiles
from tspga_gui.actions.studies import StudyActions
from tspga_gui.actions.tuning import TuningActions
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.cluster import ClusterDialog
from tspga_gui.dialogs.export import ExportDialog
from tspga_gui.dialogs.generate import GenerateDialog
from tspga_gui.dialogs.library import LibraryDialog
from tspga_gui.dialogs.progress import with_progress
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state.session import Session
from tspga_gui.widgets.notifications import Banner, show_error

_KINDS = (
    "All files (*);;TSPLIB (*.tsp *.atsp *.tour *.gz);;Tables (*.csv *.tsv *.txt *.xlsx);;"
    "Studies (*.tspga)"
)


class Commands:
    def __init__(self, parent: QWidget, session: Session, sidebar: Sidebar, banner: Banner) -> None:
        self._parent, self.session, self.sidebar, self._banner = parent, session, sidebar, banner
        self.plugins = PluginFiles(parent, sidebar, banner)
        self.studies = StudyActions(parent, session, sidebar, banner, self.plugins)
        self.tunings = TuningActions(
            parent, sidebar, banner, self.plugins, self.studies.run_study, session
        )
        self.opener = Opener(parent, session, sidebar, banner, self.studies.open)
        sidebar.instances.best_wanted.connect(self.find_best_length)

    def open(self) -> None:
        file_dialogs.files(self._parent, "Open", _KINDS, self.opener.open)

    def library(self) -> None:
        LibraryDialog(self._parent, self.opener.open).open()

    def paste(self) -> None:
        if text := QApplication.clipboard().text():
            self.opener.paste(text)
        else:
            show_error(self._parent, "the clipboard holds no text; copy a table first")

    def generate(self) -> None:
        def make(kind: str, nodes: int, seed: int) -> None:
            work = partial(generate, kind, nodes, seed)
            with_progress(self._parent, "Generating", work, self.opener.add)

        GenerateDialog(self._parent, make).open()

    def export(self) -> None:
        if results := self.session.results:
            write = partial(saving.export, self._parent, self.session)
            ExportDialog(self._parent, results, self.session.focus.analysis_options, write).open()

    def save_study(self) -> None:
        saving.study(self._parent, self.session)

    def save_instance(self) -> None:
        if instance := self.session.instance:
            saving.instance(self._parent, instance)

    def choose_workers(self) -> None:
        ClusterDialog(self._parent, self.session, self._banner.say).open()

    def find_route(self) -> None:
        if instance := self.sidebar.instances.current or self.session.instance:
            routes.find(self._parent, instance)

    def find_best_length(self) -> None:
        if instance := self.sidebar.instances.current:
            routes.find_best_length(self._parent, self.sidebar.instances, self._banner, instance)
