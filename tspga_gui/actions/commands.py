"""Connects each of the user's commands to the dialog or action that carries it out."""

from functools import partial

from PySide6.QtWidgets import QApplication, QWidget

from tspga.instances.generator import generate
from tspga.study.plan import Study
from tspga_gui.actions import exchange, routes, saving
from tspga_gui.actions.instance_autosave import InstanceAutosave
from tspga_gui.actions.opening import FileOpener
from tspga_gui.actions.plugin_files import PluginFiles
from tspga_gui.actions.plugin_prompts import PluginPrompts
from tspga_gui.actions.studies import StudyActions
from tspga_gui.actions.tuning import TuningActions
from tspga_gui.dialogs import file_dialogs
from tspga_gui.dialogs.base import bring_to_front
from tspga_gui.dialogs.cluster import ClusterDialog
from tspga_gui.dialogs.code_output import CodeOutputDialog
from tspga_gui.dialogs.export import ExportDialog
from tspga_gui.dialogs.generate import GenerateDialog
from tspga_gui.dialogs.library import LibraryDialog
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state.measurements import Measurements
from tspga_gui.state.session import Session
from tspga_gui.widgets.notifications import Banner, show_error

_OPEN_FILTERS = (
    "All files (*);;TSPLIB (*.tsp *.atsp *.vrp *.xml *.tour *.sol *.gz);;"
    "Tables (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.json);;Arrays (*.npy *.npz *.mat);;"
    "Studies (*.tspga)"
)


class Commands:
    """The commands of the main window. Larger groups of them are in its attributes."""

    def __init__(self, parent: QWidget, session: Session, sidebar: Sidebar, banner: Banner) -> None:
        self._parent, self.session, self.sidebar, self._banner = parent, session, sidebar, banner
        self.plugins = PluginFiles(parent, sidebar, banner, session.code_output)
        self.measurements = Measurements(session, lambda: self.plugins.loaded)
        self.plugins.changed.connect(session.view_changed)
        code = PluginPrompts(parent, self.plugins)
        self.studies = StudyActions(parent, session, sidebar, banner, self.plugins, code)
        self.tunings = TuningActions(
            parent, sidebar, banner, self.plugins, code, self.studies.run_study, session
        )
        self.opener = FileOpener(parent, session, sidebar, banner, self.studies.open)
        self.instance_autosave = InstanceAutosave(session, sidebar.instances, banner)
        sidebar.instances.best_length_requested.connect(self.find_best_length)

    def open_files(self) -> None:
        """Asks for files and opens them."""
        file_dialogs.ask_open_files(self._parent, "Open", _OPEN_FILTERS, self.opener.open)

    def open_library(self) -> None:
        """Opens the dialog of the instance library."""
        LibraryDialog(self._parent, self.opener.open).open()

    def paste_table(self) -> None:
        """Imports the table on the clipboard as an instance."""
        if text := QApplication.clipboard().text():
            self.opener.paste(text)
        else:
            show_error(self._parent, "the clipboard holds no text; copy a table first")

    def generate_instance(self) -> None:
        """Asks for the parameters of a random instance, and adds it."""

        def generate_and_add(kind: str, nodes: int, seed: int) -> None:
            work = partial(generate, kind, nodes, seed)
            run_with_progress(self._parent, "Generating", work, self.opener.add_instance)

        GenerateDialog(self._parent, generate_and_add).open()

    def export_results(self) -> None:
        """Asks for the export options, and exports the current results."""
        if results := self.session.results:
            write = partial(saving.export_results, self._parent, self.session, self.measurements)
            coded = results.with_code(self.plugins.loaded)
            ExportDialog(self._parent, coded, self.session.view_state, write).open()

    def import_results(self) -> None:
        """Asks for a table of another program's results, and adds it to the study."""
        exchange.import_results(self._parent, self.session, self._banner)

    def remove_imported_results(self) -> None:
        """Removes the imported results from the study."""
        exchange.remove_imported_results(self._parent, self.session, self._banner)

    def verify_runs(self) -> None:
        """Repeats the study's runs, and says whether they are equal."""
        exchange.verify_runs(self._parent, self.session, self.plugins.loaded)

    def save_study(self) -> None:
        """Asks for a file name, and saves the current study."""
        saving.save_study(self._parent, self.session)

    def save_instance(self) -> None:
        """Asks for a file name, and saves the selected instance as a TSPLIB file."""
        if instance := self.session.instance:
            saving.save_instance(self._parent, instance)

    def choose_cluster(self) -> None:
        """Asks whether runs are made on this computer or on a cluster."""
        ClusterDialog(self._parent, self.session, self._banner.show_notice).open()

    def show_code_output(self) -> None:
        """Opens the log of what the user's code prints, or brings it to the front."""
        dialog = self._parent.findChild(CodeOutputDialog)
        bring_to_front(dialog or CodeOutputDialog(self._parent, self.session.code_output))

    def find_route(self) -> None:
        """Opens the route dialog for the selected instance."""
        instances = self.sidebar.instances
        routes.open_route_dialog(self._parent, self.session, instances, self.opener.read_again)

    def save_route(self) -> None:
        """Saves the kept route, or the best tour that is shown."""
        routes.save_chosen_route(self._parent, self.session)

    def restore_set_up(self, study: Study) -> None:
        """Puts a study's instances, contenders and settings back in the sidebar."""
        self.sidebar.load_study(study, self.plugins.loaded, own_code=True)

    def find_best_length(self) -> None:
        """Solves the selected instance, and uses the result as its best-known length."""
        if instance := self.sidebar.instances.current:
            routes.find_best_length(
                self._parent, self.session, self.sidebar.instances, self._banner, instance
            )
