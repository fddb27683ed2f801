"""Runs, extends, opens and closes studies. No finished run is lost without confirmation."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tspga.analysis import paper
from tspga.errors import InputError
from tspga.formatting import join_names
from tspga.service import StudyChange, StudyFile, StudySummary, unverified_cells, verify_plugins
from tspga.study import descriptions
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga_gui.actions.plugin_files import PluginFiles
from tspga_gui.actions.plugin_prompts import PluginPrompts
from tspga_gui.dialogs.history import HistoryDialog, describe_study
from tspga_gui.dialogs.library import LibraryDialog
from tspga_gui.dialogs.progress import run_with_progress
from tspga_gui.sidebar.panel import Sidebar
from tspga_gui.state import autosave
from tspga_gui.state.session import Session
from tspga_gui.widgets.basics import as_sentence
from tspga_gui.widgets.notifications import Banner, ErrorMessage, confirm, show_error

_UNSAVED, _TRANSIENT_ERROR = "unsaved", "transient_error"  # topics of errors


class StudyActions:
    """The commands that act on a whole study."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        sidebar: Sidebar,
        banner: Banner,
        plugins: PluginFiles,
        code: PluginPrompts,
    ) -> None:
        self._parent, self._session, self._sidebar = parent, session, sidebar
        self._banner, self._plugins, self._code = banner, plugins, code
        session.file_lost.connect(self._on_file_lost)
        session.study_finished.connect(self._report_outcome)
        session.study_replaced.connect(self._clear_errors)
        session.state_changed.connect(self._clear_unsaved_error)

    def run(self) -> None:
        """Runs the study that the sidebar describes, after any questions about its settings."""
        run = partial(self._run, self._sidebar.study, self.run)
        self._sidebar.when_unambiguous(lambda: self._plugins.when_up_to_date(run))

    def run_study(self, study: Study) -> None:
        """Runs a study, and reuses any of its runs that are already finished."""
        self._run(lambda: study, partial(self.run_study, study))

    def resume(self) -> None:
        """Runs what the current study still lacks."""
        if results := self._session.results:
            self.run_study(results.study)

    def reproduce_paper(self) -> None:
        """Runs the paper's study. If instances are missing, it opens the library first."""

        def start(study: Study) -> None:
            self._sidebar.load_study(study, self._plugins.loaded)
            self.run_study(study)

        if paper.missing_instances():
            LibraryDialog(self._parent, lambda _: self.reproduce_paper(), for_paper=True).open()
        else:
            text = "Reading the paper's instances"
            run_with_progress(
                self._parent, text, lambda progress: paper.build_study(progress=progress), start
            )

    def new_study(self) -> None:
        """Closes the current study and keeps the sidebar's settings."""

        def clear() -> None:
            history_note = " The previous one is in File > History." if self._session.file else ""
            self._session.clear()
            self._banner.show_notice(
                f"Started a new study with the same set-up and no runs.{history_note}"
            )

        self.confirm_if_unsaved("Start a new study", clear)

    def open(self, path: Path, on_finished: Callable[[], object] = lambda: None) -> None:
        """Opens a study file. `on_finished` is called whatever the outcome."""
        file = StudyFile(path)

        def show(results: StudyResults) -> None:
            if self._session.running:
                show_error(self._parent, "stop the running study before you open another")
                on_finished()
            else:
                self.confirm_if_unsaved("Open", partial(make_current, results), on_finished)

        def make_current(results: StudyResults) -> None:
            self._session.open(results, file)
            self._sidebar.load_study(results.study, self._plugins.loaded)
            changes = self._code.describe_changes(results.study.contenders)
            self._banner.show_notice(changes)
            self._report_outcome(changes)
            on_finished()

        run_with_progress(
            self._parent, f"Opening {path.name}", file.read, show, on_failure=on_finished
        )

    def show_history(self) -> None:
        """Opens the dialog that lists earlier studies."""

        def show(studies: list[StudySummary]) -> None:
            HistoryDialog(self._parent, studies, self.open).open()

        run_with_progress(self._parent, "Looking for studies", autosave.history, show)

    def offer_last_study(self) -> None:
        """Offers in the banner to reopen the study that was used last."""
        if study := autosave.last_study():
            self._banner.show_notice(
                f"Your last study: {describe_study(study)}.",
                "Reopen it",
                partial(self.open, study.path),
                partial(autosave.remember_last_study, None),
            )

    def confirm_if_unsaved(
        self,
        verb: str,
        action: Callable[[], object],
        on_cancel: Callable[[], object] = lambda: None,
    ) -> None:
        """Calls `action`, but asks first if the current study is unsaved."""
        if self._session.unsaved:
            question = (
                "The current study is not saved, and would be lost. "
                "To keep it, cancel and choose File > Save study as."
            )
            confirm(self._parent, question, f"{verb} anyway", action, on_cancel)
        else:
            action()

    def _run(self, get_study: Callable[[], Study], retry: Callable[[], object]) -> None:
        """`retry` repeats the user's command, once the code that it lacked is loaded."""
        try:
            change = self._session.preview_change(get_study())
        except InputError as error:
            show_error(self._parent, error)
            return
        study = change.results.study
        try:
            results = change.results.with_plugins(self._plugins.loaded)
        except InputError:
            unfinished = (cell.contender for cell in change.results if not cell.complete)
            start_anew = partial(self._run_with_loaded_code, study)
            self._code.ask_for(self._code.missing(unfinished)[0], "study", retry, start_anew)
        else:
            start = partial(self._verify_and_start, results, change)
            self._code.when_edits_are_known(study.contenders, start, retry)

    def _run_with_loaded_code(self, study: Study) -> None:
        self._sidebar.load_study(study, self._plugins.loaded)
        self.run()

    def _verify_and_start(self, results: StudyResults, change: StudyChange) -> None:
        session = self._session
        start = partial(self._start, results, change.is_extension)
        if not change.is_extension:
            start = partial(self.confirm_if_unsaved, "Run", start)
        if unverified_cells(session.reusable_results, results.study):
            check = partial(verify_plugins, session.reusable_results, results.study)
            run_with_progress(self._parent, "Checking your operators", check, lambda _: start())
        else:
            start()

    def _start(self, results: StudyResults, same_study: bool) -> None:
        session, previous_file = self._session, self._session.file
        if session.running:
            return
        self._sidebar.instances.keep_sample()
        previous = session.results.study if session.results else results.study
        session.start(results, same_study)
        if previous_file and not same_study:
            changed = join_names(descriptions.changed_code(previous, results.study))
            reason = f" with other code for {changed}" if changed else ""
            text = f"Started a new study{reason}. The previous one is in File > History."
            self._banner.show_notice(
                text, "Reopen previous", partial(self.open, previous_file.path)
            )
        elif same_study and not {x.label for x in previous.contenders} <= {*results.labels}:
            self._banner.show_notice(
                "This extends the study, which keeps all its runs under the new labels and "
                "remains one entry in File > History."
            )
        elif results.complete:
            self._banner.show_notice(
                "All runs are already finished. Tick more, raise Runs or change the seed. "
                f"Study > New starts again with no runs. {self._describe_code(results)}".strip()
            )
        else:
            self._banner.show_notice(self._code.describe_changes(results.study.contenders))

    def _describe_code(self, results: StudyResults) -> str:
        """Says why finished runs may not be those of the user's present code."""
        contenders = results.study.contenders
        names = join_names([plugin.name for plugin in self._code.missing(contenders)])
        unchecked = f"Load the file of {names} to check that its code is still the same."
        return self._code.describe_changes(contenders) or (unchecked if names else "")

    def _on_file_lost(self, reason: str) -> None:
        if self._session.file:
            self._banner.show_notice(
                f"{as_sentence(reason)} The study continues in a copy, which is in File > History."
            )
        else:
            remedy = "When it ends, save it with File > Save study as."
            self._banner.show_error(
                _UNSAVED, ErrorMessage(f"The study is not being saved: {reason}.", remedy)
            )

    def _clear_unsaved_error(self) -> None:
        if self._session.file:
            self._banner.clear_error(_UNSAVED)

    def _clear_errors(self) -> None:
        """Clears the previous study's errors. Any that still apply will be reported again."""
        self._banner.clear_error(_UNSAVED)
        self._banner.clear_error(_TRANSIENT_ERROR)
        self._plugins.show_failures(None)

    def _report_outcome(self, remark: str = "") -> None:
        results = self._session.results
        if results and results.resumable:
            text = f"This study is unfinished, with {results.tally}. {remark}".strip()
            if results.transient_errors:
                causes = "\n".join(map(as_sentence, results.transient_errors))
                remedy = "Close other programs and resume, or choose a smaller population."
                if self._session.cluster:
                    remedy = (
                        "Fix the cluster, or choose this computer in Study > Run on. Then resume."
                    )
                message = ErrorMessage(f"{text} {causes}", remedy, {"Resume": self.resume})
                self._banner.show_error(_TRANSIENT_ERROR, message)
            else:
                self._banner.show_notice(text, "Resume", self.resume)
        self._plugins.show_failures(results)
